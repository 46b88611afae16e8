/**
 * A ticket is a link that a token issues to its own browser, for one file or one zip, and that ends with the token. It
 * opens only when its `binding` is given again.
 */

import type { Bytes } from "../../crypto/bytes.ts";
import type { Secret } from "../content/protection.ts";
import { unlock } from "../content/unlock.ts";
import { hashSecret } from "../encoding.ts";
import { findFile } from "../files/files.ts";
import { layoutAlong, type Reading } from "../files/layouts.ts";
import { ownerOf } from "../files/reach.ts";
import type { ZipSelection } from "../files/zip-plan.ts";
import { replanned } from "../platform/commit.ts";
import { sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { insertRow, newSecret, protectedAsRead, protectionKeyIn, restrictedHash } from "./link-rows.ts";

export interface TicketTerms {
  expiresAt: number;
  binding: string;
}

/** What a ticket for a file grants. */
export interface Grant {
  fileId: number;
  protectionKey: Bytes | undefined;
}

/** Gives the ticket's secret. */
export function createTicket(
  store: Store,
  fileId: number,
  { expiresAt, binding }: TicketTerms,
  fileSecret: Secret | undefined,
): Promise<string> {
  const secret = newSecret();
  return replanned(async () => {
    const file = await findFile(store, fileId);
    const { protectionKey } = await unlock(store, file, fileSecret);
    const row = {
      secret,
      hash: hashSecret(secret + binding),
      issuer: store.actor.id,
      expiresAt,
      fileId,
      protectionKey,
    };
    return (await insertRow(store, row, [protectedAsRead(store, file)])) && secret;
  });
}

export async function findGrant(
  store: Store,
  secret: string,
  binding: string,
  reading?: Reading,
): Promise<Grant | undefined> {
  // The ticket of a folder's token ends when its file leaves that folder.
  const issuerReaches = sql`SELECT 1 FROM tokens t WHERE t.id = issuer AND (t.folder_id IS NULL OR EXISTS (
    SELECT 1 FROM folders home CROSS JOIN files f ON f.id = file_id
    WHERE home.id = t.folder_id AND home.trash_id IS NULL AND substr(f.path, 1, length(home.path)) = home.path))`;
  const key = hashSecret(secret + binding);
  // Whoever holds a ticket acts under no id.
  const select = sql`SELECT '' AS id, file_id AS fileId, wrapped_key AS wrappedKey FROM links WHERE hash = ${key}
    AND expires_at > ${Date.now()} AND (issuer = 'admin' OR EXISTS (${issuerReaches}))`;
  type Row = { id: string; fileId: number; wrappedKey: string | null };
  const along =
    reading &&
    layoutAlong<Row>(store, select, sql`f.id = credential.fileId`, reading.range, (row) => ({ id: row.fileId }));
  const row = await store.credentials.lookUp<Row>({ key: `ticket ${key}`, select, along });
  return row && { fileId: row.fileId, protectionKey: await protectionKeyIn(row, secret) };
}

/** The ticket holds the selection, which may be too long for a URL. */
export async function createZipTicket(
  store: Store,
  selection: ZipSelection,
  { expiresAt, binding }: TicketTerms,
): Promise<{ id: string; secret: string }> {
  const secret = newSecret();
  const reach = { issuer: store.actor.id, owner: ownerOf(store), folderId: store.folder?.id };
  const row = { ...reach, secret, hash: restrictedHash(secret + binding), expiresAt };
  return { id: (await insertRow(store, { ...row, selection: JSON.stringify(selection) }, [])) as string, secret };
}

/** The selection, and the store as the ticket's token sees it now. */
export async function openZipTicket(
  whole: Store,
  { id, secret, binding }: { id: string; secret: string; binding: string },
): Promise<{ store: Store; selection: ZipSelection } | undefined> {
  const row = await whole.db.first<{ owner: string; selection: string; folderId: string | null; path: string }>(
    sql`SELECT l.owner, l.selection, d.id AS folderId, d.path
      FROM links l LEFT JOIN folders d ON d.id = l.folder_id AND d.trash_id IS NULL
      WHERE l.id = ${id} AND l.hash = ${restrictedHash(secret + binding)} AND l.expires_at > ${Date.now()}
        AND d.id IS l.folder_id AND (l.issuer = 'admin' OR l.issuer IN (SELECT id FROM tokens))`,
  );
  if (!row) return undefined;
  const folder = row.folderId === null ? null : { id: row.folderId, path: row.path };
  return { store: { ...whole, owner: row.owner, folder }, selection: JSON.parse(row.selection) };
}

export async function revokeTickets(store: Store, issuer: string): Promise<void> {
  await store.db.all(sql`DELETE FROM links WHERE issuer = ${issuer}`);
}
