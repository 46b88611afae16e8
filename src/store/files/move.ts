/** Moving within the tree, and back into it from the trash. Each is one transaction, in which ids and links stay. */
import { mayEnter } from "../access/link-listing.ts";
import { VaultError } from "../errors.ts";
import { commitOnce, type Demand, demand, replanned } from "../platform/commit.ts";
import { guard, type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import type { Conditions } from "./conditions.ts";
import { findEntry, isFile, pathTaken, type Spot, survey, type TreeEntry } from "./entries.ts";
import { namedAs, type StoredFile, selectInTree } from "./files.ts";
import { type Folder, keepIfEmptied, parentIn, selectFolders } from "./folder-rows.ts";
import { entryAsRead } from "./folders.ts";
import { dropLocks, unlocked } from "./locks.ts";
import { claimPaths } from "./nearest-path.ts";
import {
  asFolder,
  beneath,
  folderOf,
  isFolderPath,
  MAX_PATH_BYTES,
  nameOf,
  parentOf,
  quoted,
  sizeOf,
  withoutSlash,
} from "./paths.ts";
import { inTree, requireInside, stillHeld } from "./reach.ts";
import { findInTrash, inTrashOf, requireMayOverwrite, trashEntry, withinOneCommit } from "./trash.ts";

export interface Transfer {
  from: string;
  to: string;
  overwrite?: boolean;
  /** On `from`. */
  conditions?: Conditions;
  /** Checked before anything is written, and again inside the commit. */
  demands?: Demand[];
}

export interface Transferred {
  entry: TreeEntry;
  /** Whether something stood at `to`. */
  overwrote: boolean;
}

function surveyFor(store: Store, to: string, folder: boolean, demands?: Demand[]): Promise<Spot> {
  if (to === "" || (!folder && isFolderPath(to))) {
    throw new VaultError(
      "invalid_name",
      `"to" must be the whole new path, with the ${folder ? "folder" : "file"}'s own name`,
    );
  }
  return survey(store, folder ? asFolder(to) : to, { demands });
}

/** Reads both ends of a move or a copy, and refuses what cannot be done. */
export async function surveyTransfer(store: Store, { from, to, overwrite, conditions, demands }: Transfer) {
  const source = await findEntry(store, from);
  const spot = await surveyFor(store, to, !isFile(source), demands);
  const occupant = spot.file ?? spot.folder;
  if (spot.path === source.path || (!isFile(source) && spot.path.startsWith(source.path))) {
    throw new VaultError("conflict", `${quoted(spot.path)} is ${quoted(source.path)} itself, or lies inside it`);
  }
  if (occupant && !overwrite) throw pathTaken(occupant);
  if (occupant && !isFile(occupant) && source.path.startsWith(occupant.path)) {
    throw new VaultError("conflict", `${quoted(occupant.path)} cannot be overwritten by something that lies inside it`);
  }
  if (occupant) requireInside(store, occupant.path);
  const sourceAsRead = entryAsRead(store, source, conditions);
  return { source, sourceAsRead, spot, occupant };
}

/** Sends whatever stands at the spot to the trash, and claims its path. */
export function clearSpot(store: Store, { path, file, folder }: Spot): Sql[] {
  const occupants = [file, folder].filter((entry) => entry !== undefined);
  if (occupants.length > 0) requireMayOverwrite(store);
  return [
    ...stillHeld(store),
    unlocked(store, [path], "place"),
    ...occupants.flatMap((entry) => trashEntry(store, entry).statements),
    ...claimPaths(store, [withoutSlash(path)]),
  ];
}

export function pathsTooLong(to: string): VaultError {
  return new VaultError("invalid_name", `In ${quoted(to)} some path would have over ${MAX_PATH_BYTES} bytes`);
}

/** Gives the files and folders that `rows` selects, which lie under `from`, the same places under `to`. */
function relocateFolder(rows: Sql, from: string, to: string): { fits: Demand[]; statements: Sql[] } {
  const moved = sql`(${to} || substr(path, length(${from}) + 1))`;
  const tooLong = (table: Sql) =>
    sql`EXISTS (SELECT 1 FROM ${table} WHERE ${rows} AND length(CAST(rtrim(${moved}, '/') AS BLOB)) > ${MAX_PATH_BYTES})`;
  const fits = demand(sql`NOT ${tooLong(sql`files`)} AND NOT ${tooLong(sql`folders`)}`, () => pathsTooLong(to));
  return {
    fits: sizeOf(to) > sizeOf(from) ? [fits] : [],
    statements: [
      sql`UPDATE files SET path = ${moved}, trash_id = NULL WHERE ${rows}`,
      sql`UPDATE folders SET path = ${moved}, parent = ${parentIn(moved)}, trash_id = NULL WHERE ${rows}`,
    ],
  };
}

/** Its time moves on, since a client may have cached another file under that path. */
function relocateFile(row: Sql, from: string, { path, file: occupant }: Spot): Sql {
  const renamed = path === from ? sql`` : sql`${namedAs(nameOf(path))},`;
  return sql`UPDATE files SET ${renamed} path = ${path}, trash_id = NULL, updated_at = ${Date.now()},
    earlier_at = max(coalesce(earlier_at, 0), ${occupant?.updatedAt ?? 0}) WHERE ${row}`;
}

/** Commits, and gives what then stands at the path. */
export async function commitAt(store: Store, path: string, statements: Sql[]): Promise<TreeEntry | undefined> {
  const there = isFolderPath(path)
    ? selectFolders(store, sql`path = ${path}`)
    : selectInTree(store, sql`f.path = ${path}`);
  const entry = await commitOnce<StoredFile | Folder>(store, statements, there);
  if (entry && !entry.id) throw new VaultError("conflict", `It was done, but ${quoted(path)} has changed again since`);
  return entry as TreeEntry | undefined;
}

/** `also` gives further statements for the end of the commit. */
export function move(store: Store, transfer: Transfer & { also?(source: TreeEntry): Sql[] }): Promise<Transferred> {
  return replanned(async () => {
    const { source, sourceAsRead, spot, occupant } = await surveyTransfer(store, transfer);
    const from = source.path;
    requireInside(store, from);
    const { fits, statements } = isFile(source)
      ? { fits: [], statements: [relocateFile(sql`id = ${source.id}`, from, spot)] }
      : relocateFolder(sql`${inTree(store)} AND ${beneath(sql`path`, from)}`, from, spot.path);
    const entry = await commitAt(store, spot.path, [
      sourceAsRead,
      ...(transfer.demands ?? []),
      ...(isFile(source) ? [] : [withinOneCommit(store, from), ...fits]),
      unlocked(store, [from], "place"),
      ...mayEnter(store, from, spot.path),
      ...clearSpot(store, spot),
      dropLocks(store, from),
      ...statements,
      ...keepIfEmptied(store, isFile(source) ? folderOf(from) : parentOf(from)),
      ...(transfer.also?.(source) ?? []),
    ]);
    return entry && { entry, overwrote: occupant !== undefined };
  });
}

/** Brings an entry of the trash back where it was, or to `to`. */
export function restoreFromTrash(store: Store, id: string, to?: string): Promise<TreeEntry> {
  return replanned(async () => {
    const { path: from } = await findInTrash(store, id);
    const folder = isFolderPath(from);
    const spot = await surveyFor(store, to ?? from, folder);
    const occupant = spot.file ?? spot.folder;
    if (occupant) throw pathTaken(occupant);
    const rows = sql`trash_id = ${id}`;
    const { fits, statements } = folder
      ? relocateFolder(rows, from, spot.path)
      : { fits: [], statements: [relocateFile(rows, from, spot)] };
    return commitAt(store, spot.path, [
      guard(sql`SELECT 1 FROM trash WHERE id = ${id} AND ${inTrashOf(store)}`),
      ...fits,
      ...mayEnter(store, "", spot.path),
      ...clearSpot(store, spot),
      ...statements,
      sql`DELETE FROM trash WHERE id = ${id}`,
    ]);
  });
}
