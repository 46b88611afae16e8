// Looking at the tree of folders, and changing it.
import type { Entry, FileInfo, FolderInfo, FolderPage } from "../api/index.ts";
import { asFolder, contentPath, type FileRef, isFolder, rootless, treePath } from "./addresses.ts";
import { type CallOptions, type Connection, PAGE_ENTRIES } from "./connection.ts";
import { unexpected, unlessMissing } from "./errors.ts";
import { pagesOf } from "./listing.ts";

export interface FolderOptions extends CallOptions {
  /** Everything beneath the folder, in place of one level. */
  recursive?: boolean;
  /** Gives the folders first, then the files in this order. Without it all come in the order of their paths. */
  sort?: "name" | "size" | "time";
  order?: "asc" | "desc";
  /** The `next` of the page before. */
  after?: string;
  /** The most entries in a page: 1 to 1,000. */
  limit?: number;
}

export interface MoveOptions extends CallOptions {
  /** Replaces whatever is at `to`, where the call would otherwise fail with `path_taken`. */
  overwrite?: boolean;
}

export function describeFile(connection: Connection, file: FileRef, { signal }: CallOptions): Promise<FileInfo> {
  const path = contentPath(file);
  const where = typeof file === "string" ? { path, query: { metadata: true } } : { path: `${path}/metadata` };
  return connection.json({ method: "GET", ...where, signal });
}

export async function folderPage(connection: Connection, folder: string, options: FolderOptions): Promise<FolderPage> {
  const { recursive, sort, order, after, limit = PAGE_ENTRIES, signal } = options;
  const query = { recursive, sort, order, after, limit };
  const page = await connection.json<FolderPage>({ method: "GET", path: treePath(asFolder(folder)), query, signal });
  if (!Array.isArray(page?.files) || !Array.isArray(page.folders)) throw unexpected("did not answer with a folder");
  return page;
}

export async function* folderEntries(
  connection: Connection,
  folder: string,
  options: FolderOptions,
): AsyncGenerator<Entry, void> {
  for await (const page of pagesOf(options.after, (after) => folderPage(connection, folder, { ...options, after }))) {
    yield* page.folders;
    yield* page.files;
  }
}

export async function findEntry(
  connection: Connection,
  path: string,
  { signal }: CallOptions,
): Promise<Entry | undefined> {
  const file = isFolder(path) ? undefined : await describeFile(connection, path, { signal }).catch(unlessMissing);
  if (file) return file;
  const folder = asFolder(path);
  const page = await folderPage(connection, folder, { limit: 1, signal }).catch(unlessMissing);
  return page && { path: folder, name: folder.split("/").at(-2) ?? "" };
}

export function makeFolder(connection: Connection, path: string, { signal }: CallOptions): Promise<FolderInfo> {
  return connection.json({ method: "PUT", path: treePath(asFolder(path)), signal });
}

export function move(connection: Connection, from: string, to: string, options: MoveOptions): Promise<Entry> {
  const { overwrite, signal } = options;
  const call = { method: "POST", path: "/move", json: { from: rootless(from), to: rootless(to), overwrite }, signal };
  return connection.once(
    signal,
    () => connection.value<Entry>(call),
    async () => ((await findEntry(connection, from, options)) ? undefined : findEntry(connection, to, options)),
  );
}
