/**
 * The tree as S3 lists it: files and kept folders in one order, by the bytes of their whole paths. With a delimiter,
 * all the paths that agree up to its first occurrence after the prefix are one group. The query steps from one group to
 * the next in the index, so a page costs the same however much lies inside them.
 */
import { type ContentHashes, hashesOf, SEALED_COLUMN, type WithSealed } from "../content/attributes.ts";
import { type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { readTree } from "./adoption.ts";
import { type StoredFile, selectInTree } from "./files.ts";
import { type Folder, selectFolders } from "./folder-rows.ts";
import { compareBytes } from "./paths.ts";
import { inTree } from "./reach.ts";

/** In whole paths. `delimiter` is empty for none. */
export interface KeyRange {
  prefix: string;
  delimiter: string;
  after: string;
  limit: number;
}

export type ListedFile = StoredFile & { hashes: ContentHashes | undefined };

export interface KeyPage {
  objects: (ListedFile | Folder)[];
  groups: string[];
  /** The `after` of the next page, if there is one. */
  next?: string;
}

export function groupOf({ prefix, delimiter }: KeyRange, path: string): string | undefined {
  const at = delimiter && path.startsWith(prefix) ? path.indexOf(delimiter, prefix.length) : -1;
  return at < 0 ? undefined : path.slice(0, at + delimiter.length);
}

/** Sorts after every text that begins with this one, since UTF-8 has no byte FF. */
export const pastAll = (start: Sql | string) => sql`(${start} || X'FF')`;
/** The least path after this one, since none has a NUL. */
const justAfter = (path: Sql | string) => sql`(${path} || char(1))`;

/** Half-open bounds on the paths of a page, within what the caller can reach. */
export function boundsOf(store: Store, range: KeyRange): { start: Sql; end: Sql } {
  const [prefix, home, group] = [range.prefix, store.folder?.path ?? "", groupOf(range, range.after)];
  return {
    start: sql`max(${prefix}, ${home}, ${group === undefined ? justAfter(range.after) : pastAll(group)})`,
    end: sql`min(${pastAll(prefix)}, ${pastAll(home)})`,
  };
}

/** A query for one more path than a page has room for, each the first of its group. `rows` ends in a condition. */
function firstPaths(store: Store, range: KeyRange, rows: Sql): Sql {
  const { start, end } = boundsOf(store, range);
  const from = (bound: Sql, count: number) =>
    sql`SELECT path FROM ${rows} AND path >= ${bound} AND path < ${end} ORDER BY path LIMIT ${count}`;
  if (!range.delimiter) return from(start, range.limit + 1);
  const [prefixLength, delimiterLength] = [[...range.prefix].length, [...range.delimiter].length];
  const at = sql`instr(substr(seen, ${prefixLength + 1}), ${range.delimiter})`;
  const group = sql`substr(seen, 1, ${prefixLength + delimiterLength - 1} + ${at})`;
  return sql`WITH RECURSIVE walk (seen) AS (
      SELECT (${from(start, 1)})
      UNION ALL SELECT (${from(sql`iif(${at} > 0, ${pastAll(group)}, ${justAfter(sql`seen`)})`, 1)})
      FROM walk WHERE seen IS NOT NULL LIMIT ${range.limit + 1})
    SELECT seen FROM walk`;
}

export async function listKeys(store: Store, range: KeyRange): Promise<KeyPage> {
  const among = (rows: Sql) => firstPaths(store, range, rows);
  const [files, folders] = await readTree<[StoredFile & WithSealed, Folder]>(store, [
    selectInTree(store, sql`f.path IN (${among(sql`files WHERE ${inTree(store)}`)})`, sql`, ${SEALED_COLUMN}`),
    selectFolders(store, sql`path IN (${among(sql`folders INDEXED BY folders_kept WHERE ${inTree(store)} AND kept`)})`),
  ]);
  // A file whose path ends in a slash hides the folder of that path.
  const entries = new Map([...folders, ...files].map((row) => [groupOf(range, row.path) ?? row.path, row]));
  const sorted = [...entries].sort(([a], [b]) => compareBytes(a, b));
  const page: KeyPage = { objects: [], groups: [] };
  for (const [name, row] of sorted.slice(0, range.limit)) {
    if (groupOf(range, row.path) !== undefined) page.groups.push(name);
    else page.objects.push("uid" in row ? { ...row, hashes: await hashesOf(store.keyring, row) } : row);
  }
  return sorted.length > range.limit ? { ...page, next: sorted[range.limit - 1]?.[0] } : page;
}
