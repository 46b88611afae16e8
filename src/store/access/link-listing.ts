/** Links, as their owner sees and ends them. One that is used up or in the trash is listed too, since it is not over. */
import * as z from "zod";
import type { LinkInfo } from "../../api/index.ts";
import { VaultError } from "../errors.ts";
import { isFile, type TreeEntry } from "../files/entries.ts";
import { beneath, foldersAbove, parentOf } from "../files/paths.ts";
import { folderStands, inTree, lacksScope, may } from "../files/reach.ts";
import { type Demand, demand } from "../platform/commit.ts";
import { each, type Sql, sql } from "../platform/sql.ts";
import { type Store, visibleTo } from "../store.ts";
import { decodeCursor, encodeCursor } from "../upkeep/cursor.ts";
import { dropUploads } from "../uploads/uploads.ts";
import { uploadsThrough } from "./link-allowance.ts";

type Row = Omit<LinkInfo, "inTrash" | "hasPassword" | "createdAt" | "expiresAt"> &
  Record<"inTrash" | "hasPassword" | "createdAt" | "expiresAt" | "position", number>;

const CURSOR = z.tuple([z.int(), z.int()]);

/** An expression on the link `l`. */
export const LINK_KIND = sql`iif(l.folder_id IS NULL, 'file', iif(l.takes_uploads, 'upload', 'folder'))`;

const unexpired = () => sql`l.issuer IS NULL AND +l.expires_at > ${Date.now()}`;

/** A condition on the link `l`. */
export function linksTo(entry: TreeEntry): Sql {
  return sql`${isFile(entry) ? sql`l.file_id` : sql`l.folder_id`} = ${entry.id} AND ${unexpired()}`;
}

function selectLinks(store: Store, condition: Sql): Sql {
  const [owner, path] = [sql`coalesce(f.owner, d.owner)`, sql`coalesce(f.path, d.path)`];
  const inTrash = sql`(coalesce(f.trash_id, d.trash_id) IS NOT NULL)`;
  // In the trash a path may be that of an earlier folder, which only had the same name as the token's.
  const wasInside = (id: string) =>
    sql`EXISTS (SELECT 1 FROM trash WHERE id = coalesce(f.trash_id, d.trash_id) AND instr(within, ${id}))`;
  const held = store.folder
    ? sql`${folderStands(store)} AND iif(${inTrash}, ${wasInside(store.folder.id)}, ${beneath(path, store.folder.path)})`
    : sql`TRUE`;
  return sql`SELECT l.id, ${LINK_KIND} AS kind, ${owner} AS owner, coalesce(${path}, f.name) AS path,
      ${inTrash} AS inTrash, l.password_kdf IS NOT NULL AS hasPassword, l.uses, l.max_uses AS maxUses,
      l.max_bytes AS maxBytes, l.max_file_size AS maxFileSize, l.created_at AS createdAt, l.expires_at AS expiresAt,
      l.rowid AS position
    FROM links l LEFT JOIN files f ON f.id = l.file_id LEFT JOIN folders d ON d.id = l.folder_id
    WHERE ${unexpired()} AND ${owner} IS NOT NULL AND ${visibleTo(store, owner)} AND ${held} AND ${condition}`;
}

function describeLink({ position, ...row }: Row): LinkInfo {
  return {
    ...row,
    inTrash: Boolean(row.inTrash),
    hasPassword: Boolean(row.hasPassword),
    createdAt: new Date(row.createdAt).toISOString(),
    expiresAt: new Date(row.expiresAt).toISOString(),
  };
}

export async function findLink(store: Store, id: string, entry?: TreeEntry): Promise<LinkInfo> {
  const row = await store.db.first<Row>(
    selectLinks(store, sql`l.id = ${id} AND ${entry ? linksTo(entry) : sql`TRUE`}`),
  );
  if (!row) throw new VaultError("not_found", "There is no link with that id; list the links to see theirs");
  return describeLink(row);
}

/** Oldest first. */
export async function listLinksTo(store: Store, entry: TreeEntry): Promise<LinkInfo[]> {
  const rows = await store.db.all<Row>(sql`${selectLinks(store, linksTo(entry))} ORDER BY l.created_at, l.rowid`);
  return rows.map(describeLink);
}

/** Newest first. */
export async function listLinks(
  store: Store,
  { entry, limit, after }: { entry?: TreeEntry; limit: number; after?: string },
): Promise<{ links: LinkInfo[]; next?: string }> {
  const cursor = decodeCursor(CURSOR, after);
  const past = cursor ? sql`(l.created_at, l.rowid) < (${cursor[0]}, ${cursor[1]})` : sql`TRUE`;
  // This is only for the index: a link of format 1 names no owner.
  const among = entry ? linksTo(entry) : sql`(${visibleTo(store, sql`l.owner`)} OR l.owner IS NULL)`;
  const rows = await store.db.all<Row>(
    sql`${selectLinks(store, sql`${among} AND ${past}`)} ORDER BY l.created_at DESC, l.rowid DESC LIMIT ${limit + 1}`,
  );
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return { links: rows.slice(0, limit).map(describeLink), next: last && encodeCursor([last.createdAt, last.position]) };
}

/** Ends a link with its visits, and frees what its unfinished uploads held of the owner's quota. */
export async function revokeLink(store: Store, id: string, entry?: TreeEntry): Promise<void> {
  await findLink(store, id, entry);
  await store.db.batch([
    ...dropUploads(sql`SELECT u.id FROM uploads u WHERE ${uploadsThrough(id)}`),
    sql`DELETE FROM links WHERE id = ${id} OR issuer = ${id}`,
  ]);
}

/** Whoever holds a folder's link could read what is moved into that folder, so the mover must be able to read it too. */
export function mayEnter(store: Store, from: string, to: string): Demand[] {
  if (may(store, "read")) return [];
  const entered = sql`SELECT id FROM folders WHERE ${inTree(store)} AND path IN (${foldersAbove(each([parentOf(to)]))})
    AND substr(${from}, 1, length(path)) <> path`;
  const linked = sql`SELECT 1 FROM links l WHERE l.folder_id IN (${entered}) AND NOT l.takes_uploads AND ${unexpired()}`;
  return [demand(sql`NOT EXISTS (${linked})`, () => lacksScope("read", "to move something into a shared folder"))];
}
