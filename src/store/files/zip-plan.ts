/**
 * What goes into a zip, read in one transaction, and what sending it will cost. A zip cannot be resumed, so one that
 * the request could not finish is refused before its first byte.
 */
import { PAGE_EXTENTS } from "../content/extents.ts";
import { VaultError } from "../errors.ts";
import { each, type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { readTree } from "./adoption.ts";
import { findEntry, nothingAt } from "./entries.ts";
import { FILES_AND_CONTENTS, MODIFIED_AT } from "./files.ts";
import { asFolder, beneath, checkSentPath, compareBytes, isFolderPath, quoted, withoutSlash } from "./paths.ts";
import { inTree, isInReach, ownerOf } from "./reach.ts";
import type { Measured } from "./zip-contents.ts";

/** The directory at a zip's end repeats every name, so they are all held in memory until then. */
const MAX_ENTRIES = 20_000;
const MAX_NAME_BYTES = 4_000_000;
/** One query brings the keys and extents of several files: at most this many extents, in about 1 MB. */
const BATCH_EXTENTS = 1000;
/** Left for retries, and for the journal. */
const SPARE_CALLS = 10;

export interface ZipSelection {
  folder: string;
  /** Names of the folder's files and folders. A folder's needs no slash. */
  only?: readonly string[];
}

export interface ZipEntry {
  /** Below the folder. A folder's ends in a slash. */
  path: string;
  size: number;
  modifiedAt: number;
}

export interface ZipPlan {
  entries: ZipEntry[];
  /** The contents of the entries that have any, in order. */
  batches: Measured[][];
  protectedFiles: number;
}

interface Row extends ZipEntry {
  uid: string;
  isProtected: number;
  objects: number;
  extents: number;
  nameBytes: number;
}

function tooLarge(what: string): VaultError {
  const wayOut = "download a part of it at a time, or its files one by one";
  return new VaultError("operation_too_large", `This is too much for one zip: ${what}; ${wayOut}`);
}

/** Half-open ranges of paths. No path has a NUL, so none lies between a name and that name with a 1 after it. */
function rangesOf(folder: string, only: readonly string[]): [from: string, to: string][] {
  const names = new Set(only.flatMap((name) => [checkSentPath(name), name.normalize("NFC")]));
  const nested = [...names].find((name) => !/^[^/]+\/?$/.test(name));
  if (nested !== undefined) {
    throw new VaultError("invalid_request", `"only" takes the name of an entry of the folder, not ${quoted(nested)}`);
  }
  const files = [...names].filter((name) => !isFolderPath(name));
  return [
    ...files.map((name): [string, string] => [folder + name, `${folder + name}\x01`]),
    ...[...new Set([...names].map(withoutSlash))].map((name): [string, string] => [
      `${folder + name}/`,
      `${folder + name}0`,
    ]),
  ];
}

function queriesFor(store: Store, { folder, only }: ZipSelection, disclose: boolean): Sql[] {
  const picks = only ? sql`${each(rangesOf(folder, only))} pick CROSS JOIN` : sql``;
  const picked = (path: Sql) =>
    only ? sql`${path} >= pick.value ->> 0 AND ${path} < pick.value ->> 1` : beneath(path, folder);
  const below = (path: Sql) => sql`substr(${path}, length(${folder}) + 1)`;
  const held = (path: Sql) => (isInReach(store, folder) ? sql`TRUE` : beneath(sql`+${path}`, store.folder?.path ?? ""));
  const overObjects = (total: Sql) => sql`(SELECT ${total} FROM objects WHERE content = c.uid AND state = 'live')`;
  const files = sql`SELECT ${below(sql`f.path`)} AS path, c.size, ${MODIFIED_AT} AS modifiedAt, c.uid,
      c.protection IS NOT NULL AS isProtected, ${overObjects(sql`count(*)`)} AS objects,
      ${overObjects(sql`total(extent_count)`)} AS extents
    FROM ${picks} ${FILES_AND_CONTENTS} WHERE f.owner = ${ownerOf(store)} AND f.path IS NOT NULL AND f.trash_id IS NULL
      AND ${picked(sql`f.path`)} AND ${held(sql`f.path`)} AND ${disclose ? sql`TRUE` : sql`c.protection IS NULL`}`;
  const folders = sql`SELECT ${below(sql`d.path`)} AS path, 0 AS size, modified_at AS modifiedAt
    FROM ${picks} (SELECT path, modified_at FROM folders WHERE ${inTree(store)}) d
    WHERE ${picked(sql`d.path`)} AND ${held(sql`d.path`)} AND d.path <> ${folder}`;
  // Each gives one row too many and no more, however many or long the paths are.
  return [files, folders].map(
    (
      select,
    ) => sql`SELECT * FROM (SELECT *, total(length(CAST(path AS BLOB))) OVER (ROWS UNBOUNDED PRECEDING) AS nameBytes
      FROM (${select} LIMIT ${MAX_ENTRIES + 1})) WHERE nameBytes - length(CAST(path AS BLOB)) <= ${MAX_NAME_BYTES}`,
  );
}

/** Puts the files into batches, and refuses them unless the request has the calls that reading them takes. */
function batchesWithinBudget({ db, bucket, maxDatabaseCalls }: Store, files: readonly Row[]): Measured[][] {
  const batches: Measured[][] = [];
  let [roomExtents, queries, reads] = [0, 0, 0];
  for (const { uid, size, objects, extents } of files) {
    const firstPage = Math.max(1, Math.min(extents, PAGE_EXTENTS));
    const laterPages = Math.max(0, Math.ceil(extents / PAGE_EXTENTS) - 1);
    if (firstPage > roomExtents) {
      batches.push([]);
      roomExtents = BATCH_EXTENTS;
    }
    batches.at(-1)?.push({ uid, size });
    roomExtents -= firstPage;
    queries += laterPages;
    // The end of a page may cut the read of an object in two.
    reads += objects + laterPages;
  }
  queries += batches.length + db.calls + SPARE_CALLS;
  // Cloudflare's plans allow 50 queries within 1,000 calls, or 1,000 within 10,000.
  const maxCalls = Math.max(1000, 10 * maxDatabaseCalls);
  if (queries > maxDatabaseCalls) throw tooLarge(`it takes ${queries} queries, and a request has ${maxDatabaseCalls}`);
  const calls = queries + reads + bucket.calls;
  if (calls > maxCalls) throw tooLarge(`it takes ${calls} calls to storage, and a request has ${maxCalls}`);
  return batches;
}

/** Protected files are left out. Unless `disclose` is set, it is as if there were none. */
export async function planZip(store: Store, sent: ZipSelection, { disclose }: { disclose: boolean }): Promise<ZipPlan> {
  const { path: folder } = await findEntry(store, asFolder(sent.folder));
  const found = await readTree<[Row, Row]>(store, queriesFor(store, { ...sent, folder }, disclose));
  const rows = found.flat();
  if (rows.length > MAX_ENTRIES) throw tooLarge(`it has over ${MAX_ENTRIES} files and folders`);
  if (found.reduce((sum, some) => sum + (some.at(-1)?.nameBytes ?? 0), 0) > MAX_NAME_BYTES) {
    throw tooLarge(`its paths have over ${MAX_NAME_BYTES} bytes`);
  }
  const paths = new Set(sent.only && rows.map((row) => row.path));
  const isThere = (name: string) => paths.has(name) || paths.has(asFolder(name));
  const missing = sent.only?.find((name) => !isThere(name) && !isThere(name.normalize("NFC")));
  if (missing !== undefined) throw nothingAt(folder + missing);

  const taken = rows.filter((row) => !row.isProtected).sort((a, b) => compareBytes(a.path, b.path));
  return {
    entries: taken,
    batches: batchesWithinBudget(
      store,
      taken.filter((row) => row.size > 0),
    ),
    protectedFiles: rows.length - taken.length,
  };
}
