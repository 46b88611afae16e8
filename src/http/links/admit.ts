/** Letting a request in by the link in its path, and telling it no more than that link shows. */
import { Buffer } from "node:buffer";
import type { ErrorCode } from "../../api/index.ts";
import { type LinkReading, type OpenLink, resolveLink, storeThrough } from "../../store/access/link-access.ts";
import { linkEnded } from "../../store/access/link-allowance.ts";
import { requirePassword } from "../../store/access/link-password.ts";
import { VaultError } from "../../store/errors.ts";
import type { Store } from "../../store/store.ts";
import { decodeText } from "../input.ts";
import { type HeaderSet, header } from "../operation.ts";
import { API, type Call } from "../route.ts";

/** Where a link has the routes that its own address, which is for its content, has no room for. */
export const SHARED = `${API}/shared/:secret`;

export const PASSWORD_HEADER: HeaderSet = {
  Authorization: header("For a link that has a password: Basic, with any user name."),
};
export const ADMISSION_ERRORS: ErrorCode[] = ["unauthorized", "forbidden", "too_many_guesses"];

export function passwordIn({ headers }: Request): string | undefined {
  const [, credentials] = /^basic +(\S+)$/i.exec(headers.get("Authorization") ?? "") ?? [];
  const pair = decodeText(Buffer.from(credentials ?? "", "base64"));
  return pair.slice(pair.indexOf(":") + 1) || undefined;
}

export const linkIn = ({ c, store }: Pick<Call, "c" | "store">, reading?: LinkReading) =>
  resolveLink(store, c.req.param("secret") ?? "", reading);

export async function liveLinkIn(call: Pick<Call, "c" | "store">): Promise<OpenLink> {
  const link = await linkIn(call);
  if (!link || link.usesLeft === 0) throw linkEnded();
  return link;
}

const WRONG_KIND = {
  read: "This link only takes uploads; open its page in a browser, or PUT a file below it",
  upload: "This link takes no uploads",
};

/** Checks the link's password, and that it is for this purpose. Gives the store as its holder sees it. */
export async function admit(
  { c, store, settings }: Pick<Call, "c" | "store" | "settings">,
  link: OpenLink,
  purpose?: keyof typeof WRONG_KIND,
): Promise<Store> {
  await requirePassword(store, link, passwordIn(c.req.raw));
  if (purpose && (purpose === "upload") !== (link.kind === "upload")) {
    throw new VaultError("forbidden", WRONG_KIND[purpose]);
  }
  return storeThrough(link, store, settings.maxFileBytes);
}

type Rewording = Partial<Record<ErrorCode, [ErrorCode, string]>>;

const NOT_THERE: [ErrorCode, string] = ["not_found", "The shared folder has nothing at that path"];

/** The store's errors name whole paths and protected files, and give ways out that only the owner has. */
const REWORDED: Record<OpenLink["kind"], Rewording> = {
  file: {},
  folder: { not_found: NOT_THERE, passphrase_required: NOT_THERE },
  upload: {
    forbidden: ["forbidden", "The link cannot take this; if the name is very long, shorten it"],
    quota_exceeded: ["quota_exceeded", "The link's owner has no room for this; ask them to make some"],
  },
};

export async function reworded<Result>(link: OpenLink, work: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    const wording = error instanceof VaultError && REWORDED[link.kind][error.code];
    throw wording ? new VaultError(...wording) : error;
  }
}
