/** The `If` header of RFC 4918, section 10.4. It both sets conditions and submits lock tokens. */
import { VaultError } from "../../store/errors.ts";

/** Each resource that the header names costs a look at the database. */
const MAX_RESOURCES = 8;

interface Condition {
  negated: boolean;
  token?: string;
  etag?: string;
}

/** Conditions that must all hold of one resource: the one at `url`, or without it the request's own. */
export interface ConditionList {
  url: string | undefined;
  conditions: Condition[];
}

/** What a condition is compared with. */
export interface ResourceState {
  etag: string | undefined;
  lockTokens: readonly string[];
}

const LIST = /\s*(?:<([^<>]*)>\s*)?\(((?:\s*(?:not\s*)?(?:<[^<>]*>|\[[^[\]]*\]))+)\s*\)/giy;
const CONDITION = /(not\s*)?(?:<([^<>]*)>|\[([^[\]]*)\])/gi;

export function parseIf(header: string | null): ConditionList[] {
  if (header === null) return [];
  const matches = [...header.matchAll(LIST)];
  if (matches.length === 0 || matches.map(([text]) => text).join("") !== header) {
    throw new VaultError("invalid_request", 'The If header must be lists such as (<LOCK-TOKEN> ["ETAG"])');
  }
  let url: string | undefined;
  const lists = matches.map(([, tag, list = ""]) => {
    url = tag ?? url;
    const conditions = [...list.matchAll(CONDITION)].map(([, not, token, etag]) => ({ negated: !!not, token, etag }));
    return { url, conditions };
  });
  if (new Set(lists.map((list) => list.url)).size > MAX_RESOURCES) {
    throw new VaultError("invalid_request", `The If header may name at most ${MAX_RESOURCES} resources`);
  }
  return lists;
}

/** A token counts as submitted wherever it stands in the header. */
export function tokensIn(lists: readonly ConditionList[]): string[] {
  return [...new Set(lists.flatMap(({ conditions }) => conditions.flatMap(({ token }) => token ?? [])))];
}

export function listHolds({ conditions }: ConditionList, { etag, lockTokens }: ResourceState): boolean {
  return conditions.every((condition) => {
    const matches =
      condition.token === undefined ? condition.etag?.trim() === etag : lockTokens.includes(condition.token);
    return matches !== condition.negated;
  });
}
