/**
 * Every folder has a row, which gives it an id that links and tokens can follow, and lets one level be listed without
 * reading what lies deeper. A row is `kept` if its folder was made on purpose or has outlived its last file. Any other
 * has something beneath it, so S3, which shows only files and kept folders, sees the same tree as the other fronts.
 */
import { each, guard, type Sql, sql } from "../platform/sql.ts";
import { beneath, folderIn, foldersAbove } from "./paths.ts";
import { inTree, ownerOf, type Reach } from "./reach.ts";

export interface Folder {
  /** Empty for the root, which has no row. */
  id: string;
  path: string;
  kept: number;
  createdAt: number;
  modifiedAt: number;
}

export const ROOT: Folder = { id: "", path: "", kept: 1, createdAt: 0, modifiedAt: 0 };

export function selectFolders(store: Reach, condition: Sql, moreColumns = sql``): Sql {
  return sql`SELECT id, path, kept, created_at AS createdAt, modified_at AS modifiedAt ${moreColumns} FROM folders
    WHERE ${inTree(store)} AND ${condition}`;
}

export const parentIn = (folder: Sql) => folderIn(sql`substr(${folder}, 1, length(${folder}) - 1)`);

export const fileAt = (store: Reach, path: Sql) =>
  sql`EXISTS (SELECT 1 FROM files WHERE ${inTree(store)} AND path = ${path})`;
export const folderAt = (store: Reach, path: Sql) =>
  sql`EXISTS (SELECT 1 FROM folders WHERE ${inTree(store)} AND path = ${path})`;
/** A condition: a file or a folder has this path, given without its last slash. */
export const taken = (store: Reach, path: Sql) =>
  sql`(${fileAt(store, path)} OR ${folderAt(store, sql`${path} || '/'`)})`;

/** A query for the files that stand where a folder of one of these paths would. */
export function blockers(store: Reach, paths: readonly string[]): Sql {
  return sql`SELECT id, path FROM files WHERE ${inTree(store)}
    AND path IN (SELECT substr(folder, 1, length(folder) - 1) FROM (${foldersAbove(each(paths))}))`;
}

export const unblocked = (store: Reach, paths: readonly string[]) => guard(sql`NOT EXISTS (${blockers(store, paths)})`);

/** Makes whichever of the folders above these paths are missing, and the paths themselves if they are folders. */
export function makeFolders(store: Reach, paths: readonly string[]): Sql[] {
  if (!paths.some((path) => path.includes("/"))) return [];
  const now = Date.now();
  return [
    sql`INSERT INTO folders (id, owner, path, parent, kept, created_at, modified_at)
      SELECT lower(hex(randomblob(12))), ${ownerOf(store)}, folder, ${parentIn(sql`folder`)}, FALSE, ${now}, ${now}
      FROM (${foldersAbove(each(paths))}) WHERE NOT ${folderAt(store, sql`folder`)}`,
  ];
}

export function keepFolders(store: Reach, paths: readonly string[]): Sql {
  return sql`UPDATE folders SET kept = TRUE WHERE ${inTree(store)} AND NOT kept AND path IN (SELECT value FROM ${each(paths)})`;
}

/** Call after taking something out of a folder: an emptied folder stays, as on a disk. */
export function keepIfEmptied(store: Reach, folder: string): Sql[] {
  if (folder === "") return [];
  return [
    sql`UPDATE folders SET kept = TRUE WHERE ${inTree(store)} AND path = ${folder} AND NOT kept
      AND NOT EXISTS (SELECT 1 FROM files WHERE ${inTree(store)} AND ${beneath(sql`path`, folder)})
      AND NOT EXISTS (SELECT 1 FROM folders WHERE ${inTree(store)} AND parent = ${folder})`,
  ];
}

/** Call instead for S3, where a folder goes with the last key beneath it. A top-level one is a bucket, and stays. */
export function pruneEmptied(store: Reach, paths: readonly string[]): Sql[] {
  const under = sql`path >= up.path AND path < substr(up.path, 1, length(up.path) - 1) || '0'`;
  const emptied = sql`SELECT up.id FROM folders up WHERE ${inTree(store)} AND NOT up.kept
    AND up.path IN (${foldersAbove(each(paths))})
    AND NOT EXISTS (SELECT 1 FROM files WHERE ${inTree(store)} AND ${under})
    AND NOT EXISTS (SELECT 1 FROM folders WHERE ${inTree(store)} AND ${under} AND kept)`;
  return [
    sql`UPDATE folders SET kept = TRUE WHERE id IN (${emptied}) AND parent = ''`,
    sql`DELETE FROM folders WHERE id IN (${emptied})`,
  ];
}
