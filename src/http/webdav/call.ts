import type { Context } from "hono";
import { VaultError } from "../../store/errors.ts";
import { type Conditions, validatorsOf } from "../../store/files/conditions.ts";
import { isFile } from "../../store/files/entries.ts";
import { locksAt, stillAt } from "../../store/files/locking.ts";
import type { Demand } from "../../store/platform/commit.ts";
import type { Store } from "../../store/store.ts";
import { conditionsOf } from "../download/conditions.ts";
import { pathAfter } from "../placing.ts";
import { destinationOf, pathIn } from "./hrefs.ts";
import { type ConditionList, listHolds, parseIf, tokensIn } from "./if-header.ts";

/** What a method is given, once the request has passed its scope and its `If` header. */
export interface DavCall {
  c: Context;
  request: Request;
  /** Sees only the caller's tree, and knows the lock tokens that the request has submitted. */
  store: Store;
  path: string;
  /** What the request asks of the tree, to be decided again inside any commit. */
  terms: { conditions: Conditions | undefined; demands: Demand[] };
}

/** One of the lists must hold. Gives what keeps it true until a commit, where it rests on an entity tag. */
async function requireIf(c: Context, store: Store, ownPath: string, lists: ConditionList[]): Promise<Demand[]> {
  for (const [url, group] of Map.groupBy(lists, (list) => list.url)) {
    const path = url === undefined ? ownPath : pathIn(c, url, "If");
    if (path === undefined) continue;
    const { entry, locks } = await locksAt(store, path);
    // Some clients name the lock on a destination without saying that it is the destination's.
    if (url === undefined && ["COPY", "MOVE"].includes(c.req.method)) {
      locks.push(...(await locksAt(store, destinationOf(c))).locks);
    }
    const etag = entry && isFile(entry) ? validatorsOf(entry).etag : undefined;
    const met = group.find((list) => listHolds(list, { etag, lockTokens: locks.map((lock) => lock.token) }));
    if (met) return met.conditions.some((condition) => condition.etag) ? [stillAt(store, path, entry)] : [];
  }
  throw new VaultError("precondition_failed", "No list in the If header holds; a lock may have expired");
}

export async function callOf(c: Context, admitted: Store): Promise<DavCall> {
  const request = c.req.raw;
  if (request.url.includes("#")) throw new VaultError("invalid_name", "A # in a name must be sent as %23");
  const path = pathAfter(c, "/dav");
  const lists = parseIf(request.headers.get("If"));
  const store = { ...admitted, lockTokens: tokensIn(lists) };
  const demands = lists.length > 0 ? await requireIf(c, store, path, lists) : [];
  return { c, request, store, path, terms: { conditions: conditionsOf(request.headers), demands } };
}

/** The header's value in lower case, which must be one of these. The first is the default. */
export function choiceOf<const Choice extends string>(
  request: Request,
  name: string,
  choices: readonly [Choice, ...Choice[]],
): Choice {
  const sent = request.headers.get(name)?.toLowerCase() ?? choices[0];
  const choice = choices.find((one) => one === sent);
  if (choice) return choice;
  throw new VaultError("invalid_request", `${name} must be ${choices.join(" or ")} on a ${request.method}`);
}
