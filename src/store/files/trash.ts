/**
 * The trash holds what has left the tree: a file, or a folder with all that was in it, as one entry. Their rows stay as
 * they were and gain a `trash_id`, so they come back with their ids, versions and links. An entry is gone for good
 * once its `deleted_at` is 0 or its time is up; its rows are then removed in batches, by that request and the sweep.
 */
import type { TrashEntry } from "../../api/index.ts";
import { retireContents } from "../content/content.ts";
import { timeOrderedId } from "../encoding.ts";
import { VaultError } from "../errors.ts";
import { commitOnce, type Demand, demand, replanned } from "../platform/commit.ts";
import { inRoomThereIs } from "../platform/room.ts";
import { each, type Sql, sql } from "../platform/sql.ts";
import { hasCallsToSpare, type Store } from "../store.ts";
import { type Conditions, FOLDER_VALIDATORS, relianceUnder, requireConditions } from "./conditions.ts";
import { findEntry, isFile, nothingAt, type TreeEntry } from "./entries.ts";
import { asRead } from "./files.ts";
import { keepIfEmptied } from "./folder-rows.ts";
import { folderAsRead } from "./folders.ts";
import { dropLocks, unlocked } from "./locks.ts";
import { beneath, folderOf, foldersAbove, isFolderPath, parentOf, quoted } from "./paths.ts";
import { folderStands, inTree, ownerOf, requireInside, requireScope, stillHeld } from "./reach.ts";
import { dropVersions, keptSince } from "./versions.ts";

/** One transaction changes every row of a folder, and D1 gives it 30 seconds. */
const MAX_FOLDER_ENTRIES = 150_000;
const BATCH_ROWS = 2500;

export function withinOneCommit(store: Store, folder: string): Demand {
  const count = (table: Sql) =>
    sql`(SELECT count(*) FROM (SELECT 1 FROM ${table} WHERE ${inTree(store)} AND ${beneath(sql`path`, folder)} LIMIT ${MAX_FOLDER_ENTRIES + 2}))`;
  const detail = `${quoted(folder)} holds over ${MAX_FOLDER_ENTRIES} files and folders; do this to a part of it at a time`;
  return demand(
    sql`${count(sql`files`)} + ${count(sql`folders`)} <= ${MAX_FOLDER_ENTRIES + 1}`,
    () => new VaultError("operation_too_large", detail),
  );
}

/** Deletes files for good, with their versions and links. `ids` must select the same ones until they are deleted. */
export function destroyFiles(ids: Sql): Sql[] {
  const current = sql`SELECT content FROM files WHERE id IN (${ids})`;
  return [
    sql`DELETE FROM links WHERE file_id IN (${ids})`,
    sql`DELETE FROM uploads WHERE content IN (${current})`,
    ...dropVersions(sql`SELECT content FROM versions WHERE file_id IN (${ids})`),
    ...retireContents(current),
    sql`DELETE FROM files WHERE id IN (${ids})`,
  ];
}

/** Removes a batch of the rows of entries that are gone for good. The last statement finds a row if more are left. */
export function removeGone(rows = BATCH_ROWS): Sql[] {
  const gone = sql`SELECT id FROM trash WHERE deleted_at = 0 LIMIT ${rows}`;
  const some = (table: Sql) => sql`SELECT id FROM ${table} WHERE trash_id IN (${gone}) LIMIT ${rows}`;
  return [
    ...destroyFiles(some(sql`files`)),
    sql`DELETE FROM folders WHERE id IN (${some(sql`folders`)})`,
    sql`DELETE FROM trash WHERE id IN (${gone}) AND NOT EXISTS (SELECT 1 FROM files WHERE trash_id = trash.id)
      AND NOT EXISTS (SELECT 1 FROM folders WHERE trash_id = trash.id)`,
    sql`SELECT 1 FROM trash WHERE deleted_at = 0 LIMIT 1`,
  ];
}

/** `entry` has the columns `id` and `path`. The ids of the folders above it say which folder tokens may see it. */
function insertEntries(store: Store, entries: Sql, size: Sql): Sql {
  const above = sql`SELECT group_concat(id, ' ') FROM folders WHERE ${inTree(store)}
    AND path IN (${foldersAbove(sql`(SELECT entry.path AS value)`)}) AND path <> entry.path`;
  return sql`INSERT INTO trash (id, owner, path, within, size, deleted_at)
    SELECT entry.id, ${ownerOf(store)}, entry.path, coalesce((${above}), ''), ${size}, ${store.keepMs > 0 ? Date.now() : 0}
    FROM (${entries}) entry WHERE ${size} IS NOT NULL`;
}

const sizeOfEntry = sql`(SELECT sum(c.size) FROM files f CROSS JOIN contents c ON c.uid = f.content WHERE f.trash_id = entry.id)`;
const unlessKept = (store: Store) => (store.keepMs > 0 ? [] : removeGone());

/** Puts whichever of these files exist into the trash, each as an entry of its own. */
export function trashFiles(store: Store, paths: readonly string[]): { ids: string[]; statements: Sql[] } {
  const rows = [...new Set(paths)].map((path) => [timeOrderedId(), path] as const);
  const entries = sql`SELECT value ->> 0 AS id, value ->> 1 AS path FROM ${each(rows)}`;
  return {
    ids: rows.map(([id]) => id),
    statements: [
      // Without the LIMIT, SQLite merges the two queries and reads every file.
      sql`UPDATE files SET trash_id = found.entry FROM (SELECT entry.id AS entry, f.id AS file FROM (${entries}) entry
          CROSS JOIN files f ON f.owner = ${ownerOf(store)} AND f.path = entry.path AND f.path IS NOT NULL AND f.trash_id IS NULL
          LIMIT -1) found
        WHERE files.id = found.file`,
      insertEntries(store, entries, sizeOfEntry),
      ...unlessKept(store),
    ],
  };
}

/** Puts a file or a folder into the trash, under guards that it is as it was read. */
export function trashEntry(store: Store, entry: TreeEntry, conditions?: Conditions): { id: string; statements: Sql[] } {
  const { path } = entry;
  const leaving = [unlocked(store, [path], "place"), dropLocks(store, path)];
  if (isFile(entry)) {
    const { ids, statements } = trashFiles(store, [path]);
    return {
      id: ids[0] ?? "",
      statements: [asRead(store, entry, relianceUnder(conditions, entry, "place")), ...leaving, ...statements],
    };
  }
  requireConditions(conditions, FOLDER_VALIDATORS);
  const id = timeOrderedId();
  const inside = sql`${inTree(store)} AND ${beneath(sql`path`, path)}`;
  return {
    id,
    statements: [
      folderAsRead(store, entry),
      withinOneCommit(store, path),
      ...leaving,
      sql`UPDATE files SET trash_id = ${id} WHERE ${inside}`,
      sql`UPDATE folders SET trash_id = ${id} WHERE ${inside}`,
      insertEntries(store, sql`SELECT ${id} AS id, ${path} AS path`, sql`coalesce(${sizeOfEntry}, 0)`),
      ...unlessKept(store),
    ],
  };
}

/** Where the trash keeps nothing, to overwrite is to delete. */
export function requireMayOverwrite(store: Store): void {
  if (store.keepMs === 0) requireScope(store, "delete", "to overwrite, since KEEP_DAYS is 0");
}

export interface TrashRequest {
  conditions?: Conditions;
  demands?: Demand[];
  /** A path with no slash at its end means a file and nothing else, so that a whole folder never goes by mistake. */
  kindAsSent?: boolean;
  /** Further statements for the end of the commit. */
  also?(entry: TreeEntry, trashId: string): Sql[];
}

/** Gives the id of the entry in the trash. */
export function trashPath(
  store: Store,
  path: string,
  { conditions, demands = [], kindAsSent, also }: TrashRequest = {},
): Promise<string> {
  if (path === "") throw new VaultError("invalid_request", "The root cannot be deleted; delete what is in it");
  return replanned(async () => {
    const entry = await findEntry(store, path);
    if (kindAsSent && !isFile(entry) && !isFolderPath(path)) throw nothingAt(path);
    requireInside(store, entry.path);
    const { id, statements } = trashEntry(store, entry, conditions);
    const emptied = keepIfEmptied(store, isFile(entry) ? folderOf(entry.path) : parentOf(entry.path));
    return (
      (await commitOnce(store, [
        ...stillHeld(store),
        ...demands,
        ...statements,
        ...emptied,
        ...(also?.(entry, id) ?? []),
      ])) && id
    );
  });
}

export interface TrashRow extends Omit<TrashEntry, "deletedAt"> {
  deletedAt: number;
}

/** A condition on a row of `trash`: it exists for this caller. */
export function inTrashOf(store: Store): Sql {
  const held = store.folder ? sql`AND instr(within, ${store.folder.id}) AND ${folderStands(store)}` : sql``;
  return sql`owner = ${ownerOf(store)} AND +deleted_at > ${keptSince(store)} ${held}`;
}

const selectTrash = (store: Store, condition: Sql) =>
  sql`SELECT id, path, size, deleted_at AS deletedAt FROM trash WHERE ${inTrashOf(store)} AND ${condition}`;

export async function listTrash(
  store: Store,
  limit: number,
  after?: string,
): Promise<{ entries: TrashEntry[]; next?: string }> {
  const rows = await store.db.all<TrashRow>(
    sql`${selectTrash(store, after === undefined ? sql`TRUE` : sql`id < ${after}`)} ORDER BY id DESC LIMIT ${limit + 1}`,
  );
  const entries = rows.slice(0, limit).map((row) => ({ ...row, deletedAt: new Date(row.deletedAt).toISOString() }));
  return { entries, next: rows.length > limit ? entries.at(-1)?.id : undefined };
}

export async function findInTrash(store: Store, id: string): Promise<TrashRow> {
  const row = await store.db.first<TrashRow>(selectTrash(store, sql`id = ${id}`));
  if (!row) throw new VaultError("not_found", "The trash has no entry with that id; list it to see theirs");
  return row;
}

/** Deletes one entry for good, or all that the caller can see. */
export async function purgeTrash(store: Store, id?: string): Promise<void> {
  if (id !== undefined) await findInTrash(store, id);
  // The bound keeps a repeat of this batch from taking what has been deleted since.
  const chosen = id === undefined ? sql`deleted_at <= ${Date.now()}` : sql`id = ${id}`;
  let first = [sql`UPDATE trash SET deleted_at = 0 WHERE ${inTrashOf(store)} AND ${chosen}`];
  const step = () => inRoomThereIs(BATCH_ROWS, (rows) => store.db.batch([...first, ...removeGone(rows)]));
  while ((await step()).at(-1)?.length && hasCallsToSpare(store)) first = [];
}

/** For the sweep: one batch of the versions, trash and locks whose time is up. Gives whether there may be more. */
export async function expireKept(store: Store, rows: number): Promise<boolean> {
  const due = sql`SELECT content FROM versions WHERE replaced_at <= ${keptSince(store)} ORDER BY replaced_at LIMIT ${rows}`;
  const expired = sql`SELECT id FROM trash WHERE deleted_at > 0 AND deleted_at <= ${keptSince(store)}`;
  const results = await store.db.batch([
    sql`DELETE FROM locks WHERE expires_at <= ${Date.now()}`,
    ...dropVersions(due),
    sql`UPDATE trash SET deleted_at = 0 WHERE id IN (${expired} LIMIT ${rows})`,
    ...removeGone(rows),
    sql`SELECT 1 WHERE EXISTS (${due}) OR EXISTS (${expired})`,
  ]);
  return results.slice(-2).some((found) => found.length > 0);
}
