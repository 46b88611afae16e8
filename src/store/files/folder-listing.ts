import * as z from "zod";
import { type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { decodeCursor, encodeCursor } from "../upkeep/cursor.ts";
import { readTree } from "./adoption.ts";
import { canSeeFolder, nothingAt, spellingsOf } from "./entries.ts";
import { ENTRY_COLUMNS, FILES_AND_CONTENTS, type FileEntry, MODIFIED_AT } from "./files.ts";
import { type Folder, ROOT, selectFolders } from "./folder-rows.ts";
import { beneath, compareBytes, folderIn, foldersAbove } from "./paths.ts";
import { isInReach, ownerOf } from "./reach.ts";

export interface FolderQuery {
  limit: number;
  /** The `next` of the page before. */
  after?: string;
  /** Everything beneath the folder, not just one level. */
  recursive?: boolean;
  /** Folders first, and then files in this order. Without it, both are merged in the order of their paths. */
  sort?: keyof typeof SORT_KEYS;
  descending?: boolean;
  /** Leaves out protected files. */
  unprotected?: boolean;
  /** Without `sort`: further columns that files and folders both have, each after a comma. */
  moreColumns?: Sql;
}

export interface Listing {
  folder: Folder;
  folders: Folder[];
  files: FileEntry[];
  next: string | null;
}

const FOLDED = sql`coalesce(f.search_name, f.folded_name)`;
/** No index has these, so a sorted page reads its whole level. One for each would slow every write instead. */
const SORT_KEYS = {
  name: sql`substr(${FOLDED}, length(${folderIn(FOLDED)}) + 1)`,
  size: sql`c.size`,
  time: MODIFIED_AT,
};
const SORTED_CURSOR = z.tuple([z.enum(["folder", "file"]), z.union([z.string(), z.number()]), z.string()]);

type Keyed<Row> = Row & { sortKey: string | number };

/** The conditions on folders and on files that a listing of `path` shows. */
function membersOf(store: Store, path: string, { recursive, after, sort }: FolderQuery): { folders: Sql; files: Sql } {
  // SQLite seeks by only one lower bound, so the cursor takes the place of the folder's.
  const start = !sort && after !== undefined && compareBytes(after, path) >= 0 ? after : undefined;
  const past = (column: Sql) => (start === undefined ? sql`` : sql`${column} > ${start} AND`);
  const [inFolders, inFiles] = [past(sql`path`), past(sql`f.path`)];
  const tree = sql`f.owner = ${ownerOf(store)} AND f.path IS NOT NULL AND f.trash_id IS NULL`;
  const held = isInReach(store, path) ? undefined : store.folder?.path;
  const onTheWay = held === undefined ? sql`TRUE` : sql`path IN (${foldersAbove(sql`(SELECT ${held} AS value)`)})`;
  if (!recursive) {
    return {
      folders: sql`${inFolders} parent = ${path} AND ${onTheWay}`,
      files: held === undefined ? sql`${inFiles} ${tree} AND ${folderIn(sql`f.path`)} = ${path}` : sql`FALSE`,
    };
  }
  const shown = held === undefined ? sql`` : sql`AND (${onTheWay} OR ${beneath(sql`path`, held)})`;
  return {
    folders: sql`${inFolders} ${beneath(sql`path`, path)} AND path <> ${path} ${shown}`,
    files: sql`${inFiles} ${tree} AND ${beneath(sql`f.path`, held ?? path)}`,
  };
}

function pageQueries(store: Store, path: string, query: FolderQuery): Sql[] {
  const { folders, files: everyFile } = membersOf(store, path, query);
  const files = query.unprotected ? sql`${everyFile} AND c.protection IS NULL` : everyFile;
  const limit = sql`LIMIT ${query.limit + 1}`;
  if (!query.sort) {
    const { moreColumns = sql`` } = query;
    return [
      sql`${selectFolders(store, folders, moreColumns)} ORDER BY path ${limit}`,
      sql`SELECT ${ENTRY_COLUMNS} ${moreColumns} FROM ${FILES_AND_CONTENTS} WHERE ${files} ORDER BY f.path ${limit}`,
    ];
  }
  const [kind, key, last] = decodeCursor(SORTED_CURSOR, query.after) ?? [];
  const sorted = (select: Sql, own: typeof kind, descending: boolean | undefined) => {
    const [beyond, direction] = descending ? [sql`<`, sql`DESC`] : [sql`>`, sql`ASC`];
    const past = kind === own ? sql`(sortKey, path) ${beyond} (${key ?? ""}, ${last ?? ""})` : sql`TRUE`;
    return sql`SELECT * FROM (${select}) WHERE ${past} ORDER BY sortKey ${direction}, path ${direction} ${limit}`;
  };
  const folderKey = query.sort === "time" ? sql`modifiedAt` : sql`lower(rtrim(path, '/'))`;
  const someFolders = selectFolders(store, kind === "file" ? sql`FALSE` : folders);
  return [
    sorted(
      sql`SELECT *, ${folderKey} AS sortKey FROM (${someFolders})`,
      "folder",
      query.sort !== "size" && query.descending,
    ),
    sorted(
      sql`SELECT ${ENTRY_COLUMNS}, ${SORT_KEYS[query.sort]} AS sortKey FROM ${FILES_AND_CONTENTS} WHERE ${files}`,
      "file",
      query.descending,
    ),
  ];
}

function cutPage(
  folders: Keyed<Folder>[],
  files: Keyed<FileEntry>[],
  { limit, sort }: FolderQuery,
): Omit<Listing, "folder"> {
  if (folders.length + files.length <= limit) return { folders, files, next: null };
  if (sort) {
    const page = { folders: folders.slice(0, limit), files: files.slice(0, Math.max(0, limit - folders.length)) };
    const last = page.files.at(-1) ?? page.folders.at(-1);
    return { ...page, next: encodeCursor([page.files.length > 0 ? "file" : "folder", last?.sortKey, last?.path]) };
  }
  const next = [...folders, ...files].map(({ path }) => path).sort(compareBytes)[limit - 1] ?? "";
  const upToNext = ({ path }: { path: string }) => compareBytes(path, next) <= 0;
  return { folders: folders.filter(upToNext), files: files.filter(upToNext), next };
}

/** One page of a folder, in one query. */
export async function listFolder(store: Store, sent: string, query: FolderQuery): Promise<Listing> {
  for (const path of spellingsOf(sent).filter((one) => canSeeFolder(store, one))) {
    const [[row], folders, files] = await readTree<[Folder, Keyed<Folder>, Keyed<FileEntry>]>(store, [
      selectFolders(store, sql`path = ${path}`),
      ...pageQueries(store, path, query),
    ]);
    const folder = path === "" ? ROOT : row;
    if (folder) return { folder, ...cutPage(folders, files, query) };
  }
  throw nothingAt(sent);
}
