/**
 * A link lets whoever holds its secret read one file. For a protected file the secret wraps the protection key, not
 * the file key: the link then needs the master key like any other read, survives rotation untouched, and cannot
 * outlive a change of protection. A ticket is a link that a token issues to its own browser, and ends with the token.
 */
import type { LinkInfo } from "../../api/index.ts";
import { type Bytes, utf8 } from "../../crypto/bytes.ts";
import { deriveBytes, importWrappingKey, unwrapKey, wrapKey } from "../../crypto/keys/wrap.ts";
import type { Secret } from "../content/protection.ts";
import { unlock } from "../content/unlock.ts";
import { fromBase64, hashSecret, randomHex, toBase64 } from "../encoding.ts";
import { VaultError } from "../errors.ts";
import { findFile, type StoredFile, selectFiles } from "../files/files.ts";
import { guard, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";

const MAX_LINKS_PER_FILE = 1000;

export interface LinkRequest {
  expiresAt: number;
  /** Of a protected file. */
  secret: Secret | undefined;
  /** Makes it a ticket. It opens only when `binding` is given again. */
  ticket?: { issuer: string; binding: string };
}

/** What a link's secret grants. */
export interface Grant {
  fileId: number;
  protectionKey: Bytes | undefined;
}

interface LinkRow {
  id: string;
  createdAt: number;
  expiresAt: number;
}

function describeLink({ id, createdAt, expiresAt }: LinkRow): LinkInfo {
  return { id, createdAt: new Date(createdAt).toISOString(), expiresAt: new Date(expiresAt).toISOString() };
}

const keyBinding = (fileId: number) => `seekvault/1/link/${fileId}`;
const wrapperOf = async (secret: string) => importWrappingKey(await deriveBytes(utf8(secret), "seekvault/1/link-wrap"));
const sharedLinksOf = (fileId: number) =>
  sql`FROM links WHERE file_id = ${fileId} AND issuer IS NULL AND expires_at > ${Date.now()}`;

export async function createLink(
  store: Store,
  fileId: number,
  { expiresAt, secret: fileSecret, ticket }: LinkRequest,
): Promise<{ link: LinkInfo; secret: string; file: StoredFile }> {
  const file = await findFile(store, fileId);
  const { protectionKey } = await unlock(store, file, fileSecret);
  if (
    !ticket &&
    (await store.db.first(sql`SELECT 1 ${sharedLinksOf(fileId)} LIMIT 1 OFFSET ${MAX_LINKS_PER_FILE - 1}`))
  ) {
    throw new VaultError("conflict", `A file can have ${MAX_LINKS_PER_FILE} links; revoke some first`);
  }
  const secret = randomHex(24);
  const wrapped = protectionKey && toBase64(await wrapKey(await wrapperOf(secret), protectionKey, keyBinding(fileId)));
  const row = { id: randomHex(8), createdAt: Date.now(), expiresAt };
  const created = await store.db.commit(
    [
      guard(sql`EXISTS (${selectFiles(store, sql`f.id = ${fileId} AND c.protection IS ${file.protection}`)})`),
      sql`INSERT OR IGNORE INTO links (id, hash, file_id, issuer, wrapped_key, created_at, expires_at)
        VALUES (${row.id}, ${hashSecret(secret + (ticket?.binding ?? ""))}, ${fileId}, ${ticket?.issuer ?? null},
          ${wrapped ?? null}, ${row.createdAt}, ${expiresAt})`,
    ],
    sql`SELECT 1 FROM links WHERE id = ${row.id}`,
  );
  if (!created) {
    await findFile(store, fileId);
    throw new VaultError("conflict", "The file's protection was changed meanwhile; try again with the new one");
  }
  return { link: describeLink(row), secret, file };
}

/** Looks up a shared link's secret or, given its `binding`, a ticket's. */
export async function findGrant(store: Store, secret: string, binding?: string): Promise<Grant | undefined> {
  // The ticket of a folder's token ends when its file leaves that folder.
  const issuerReaches = sql`SELECT 1 FROM tokens t WHERE t.id = issuer AND (t.folder_id IS NULL OR EXISTS (
    SELECT 1 FROM folders home CROSS JOIN files f ON f.id = file_id
    WHERE home.id = t.folder_id AND home.trash_id IS NULL AND substr(f.path, 1, length(home.path)) = home.path))`;
  const kind = binding === undefined ? sql`issuer IS NULL` : sql`(issuer = 'admin' OR EXISTS (${issuerReaches}))`;
  const row = await store.db.first<{ fileId: number; wrappedKey: string | null }>(
    sql`SELECT file_id AS fileId, wrapped_key AS wrappedKey FROM links
      WHERE hash = ${hashSecret(secret + (binding ?? ""))} AND expires_at > ${Date.now()} AND ${kind}`,
  );
  if (!row) return undefined;
  const { fileId, wrappedKey } = row;
  if (wrappedKey === null) return { fileId, protectionKey: undefined };
  return {
    fileId,
    protectionKey: await unwrapKey(await wrapperOf(secret), fromBase64(wrappedKey), keyBinding(fileId)),
  };
}

export async function listLinks(store: Store, fileId: number): Promise<LinkInfo[]> {
  await findFile(store, fileId);
  const rows = await store.db.all<LinkRow>(
    sql`SELECT id, created_at AS createdAt, expires_at AS expiresAt ${sharedLinksOf(fileId)} ORDER BY rowid`,
  );
  return rows.map(describeLink);
}

export async function revokeLink(store: Store, fileId: number, id: string): Promise<void> {
  await findFile(store, fileId);
  if (!(await store.db.first(sql`SELECT 1 ${sharedLinksOf(fileId)} AND id = ${id}`))) {
    throw new VaultError("not_found", `File ${fileId} has no link with that id; list its links to see theirs`);
  }
  await store.db.all(sql`DELETE FROM links WHERE id = ${id}`);
}

export async function revokeTickets(store: Store, issuer: string): Promise<void> {
  await store.db.all(sql`DELETE FROM links WHERE issuer = ${issuer}`);
}
