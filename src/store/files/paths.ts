/**
 * Paths as text. A folder's ends in a slash, and the root's is empty. They are compared as UTF-8 bytes, which is how
 * SQLite and S3 order them.
 */
import { Buffer } from "node:buffer";
import { VaultError } from "../errors.ts";
import { type Sql, sql } from "../platform/sql.ts";

export const MAX_PATH_BYTES = 1024;
/** An S3 key may have 1,024 bytes beside its bucket's name, and NFD can triple the size of a clean path. */
const MAX_SENT_PATH_BYTES = 4096;

export const sizeOf = (text: string) => Buffer.byteLength(text);
export const compareBytes = (a: string, b: string) => Buffer.compare(Buffer.from(a), Buffer.from(b));

export const isFolderPath = (path: string) => path === "" || path.endsWith("/");
export const asFolder = (path: string) => (isFolderPath(path) ? path : `${path}/`);
export const withoutSlash = (path: string) => path.replace(/\/$/, "");

/** The path up to its last slash. For a folder that is the folder itself. */
export const folderOf = (path: string) => path.slice(0, path.lastIndexOf("/") + 1);
export const parentOf = (path: string) => folderOf(withoutSlash(path));
export const nameOf = (path: string) => withoutSlash(path).slice(parentOf(path).length);

export const quoted = (path: string) => JSON.stringify(path.length > 200 ? `…${path.slice(-200)}` : path);

const refuse = (detail: string) => new VaultError("invalid_name", detail);

/** Holds any path, clean or not, to what the database can compare. */
export function checkSentPath(path: string): string {
  if (sizeOf(path) > MAX_SENT_PATH_BYTES) throw refuse(`A path may have at most ${MAX_PATH_BYTES} bytes`);
  if (/[\0\p{Cs}]/u.test(path)) throw refuse("The path has a NUL or half a surrogate pair; take it out");
  return path;
}

/** The path in NFC, if it is fit for a new file or folder. */
export function cleanPath(sent: string): string {
  const path = sent.normalize("NFC");
  const sizeBytes = sizeOf(withoutSlash(path));
  if (sizeBytes > MAX_PATH_BYTES) throw refuse(`A path may have at most ${MAX_PATH_BYTES} bytes, not ${sizeBytes}`);
  if (/[\p{Cc}\p{Cs}]/u.test(path)) throw refuse(`The path ${quoted(path)} has a control character; take it out`);
  const segment = withoutSlash(path)
    .split("/")
    .find((name) => ["", ".", ".."].includes(name));
  if (segment === undefined) return path;
  throw refuse(
    `The path ${quoted(path)} has ${segment ? `the segment "${segment}"` : "an empty segment"}; take it out`,
  );
}

/** `folderOf`, as an expression. The index `files_parent` is on this very text. */
export const folderIn = (path: Sql) => sql`rtrim(${path}, replace(${path}, '/', ''))`;

/** A condition that an index can answer: the path is the folder's, or lies beneath it. "0" is the byte after "/". */
export function beneath(path: Sql, folder: string): Sql {
  if (folder === "") return sql`${path} >= ''`;
  return sql`${path} >= ${folder} AND ${path} < ${`${withoutSlash(folder)}0`}`;
}

/** A query for every folder that holds one of the paths, however far up. `paths` has the column `value`. */
export function foldersAbove(paths: Sql): Sql {
  return sql`WITH RECURSIVE above (folder) AS (
      SELECT ${folderIn(sql`value`)} FROM ${paths}
      UNION SELECT ${folderIn(sql`substr(folder, 1, length(folder) - 1)`)} FROM above)
    SELECT folder FROM above WHERE folder <> ''`;
}
