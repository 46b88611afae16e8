/** Making a link. It is bound to its file's or folder's id, so it follows a move and never opens a namesake. */
import type { LinkInfo, LinkRequest } from "../../api/index.ts";
import type { Secret } from "../content/protection.ts";
import { unlock } from "../content/unlock.ts";
import { hashSecret } from "../encoding.ts";
import { VaultError } from "../errors.ts";
import { findEntry, isFile, nothingAt, type TreeEntry } from "../files/entries.ts";
import { findFile } from "../files/files.ts";
import { keepFolders } from "../files/folder-rows.ts";
import { folderAsRead } from "../files/folders.ts";
import { isInReach, ownerOf, requireScope, stillHeld } from "../files/reach.ts";
import { demand, replanned } from "../platform/commit.ts";
import { sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { findLink, linksTo } from "./link-listing.ts";
import { newPassword } from "./link-password.ts";
import { insertRow, newSecret, protectedAsRead, restrictedHash } from "./link-rows.ts";

const MAX_LINKS_TO_ONE = 1000;

export interface Terms extends Omit<LinkRequest, "path" | "expiresIn"> {
  expiresAt: number;
  /** Of a protected file. */
  fileSecret: Secret | undefined;
}

const refuse = (detail: string) => new VaultError("invalid_request", detail);

/** A file by its id, or a file or a folder by its path. */
export async function findLinkable(store: Store, target: number | string): Promise<TreeEntry> {
  if (typeof target === "number") return findFile(store, target);
  if (target === "") throw refuse("The root cannot be shared; share a folder in it");
  const entry = await findEntry(store, target);
  // A folder's token can walk through the folders above its own.
  if (!isInReach(store, entry.path)) throw nothingAt(target);
  return entry;
}

function fewEnough(entry: TreeEntry) {
  return demand(
    sql`NOT EXISTS (SELECT 1 FROM links l WHERE ${linksTo(entry)} LIMIT 1 OFFSET ${MAX_LINKS_TO_ONE - 1})`,
    () => new VaultError("conflict", `A file or a folder can have ${MAX_LINKS_TO_ONE} links; revoke some first`),
  );
}

async function bindingTo(store: Store, entry: TreeEntry, { upload, fileSecret, maxFileSize = Infinity }: Terms) {
  if (isFile(entry)) {
    if (upload) throw refuse("An upload link needs a folder, not a file");
    const { protectionKey } = await unlock(store, entry, fileSecret);
    return {
      row: { fileId: entry.id, owner: entry.owner, protectionKey },
      statements: [protectedAsRead(store, entry)],
    };
  }
  // An upload link can do no more than the token that made it.
  const limit = upload ? { maxFileSize: Math.min(maxFileSize, store.maxFileBytes) } : {};
  return {
    row: { folderId: entry.id, owner: ownerOf(store), ...limit },
    statements: [...stillHeld(store), folderAsRead(store, entry), keepFolders(store, [entry.path])],
  };
}

export async function createLink(
  store: Store,
  target: number | string,
  terms: Terms,
): Promise<{ link: LinkInfo; secret: string; entry: TreeEntry }> {
  const { upload, maxUses, maxBytes, expiresAt } = terms;
  if (upload) requireScope(store, "add", "to make an upload link");
  else if ((maxBytes ?? terms.maxFileSize) !== undefined) throw refuse('Only a link with "upload" takes a size limit');
  const secret = newSecret();
  const password = terms.password === undefined ? undefined : await newPassword(terms.password, secret);

  return replanned(async () => {
    const entry = await findLinkable(store, target);
    const { row, statements } = await bindingTo(store, entry, terms);
    const hash = isFile(entry) && !password && !maxUses ? hashSecret(secret) : restrictedHash(secret);
    const whole = { ...row, secret, hash, expiresAt, upload, password, maxUses, maxBytes };
    const id = await insertRow(store, whole, [fewEnough(entry), ...statements]);
    return id === undefined ? undefined : { link: await findLink(store, id), secret, entry };
  });
}
