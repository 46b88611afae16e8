/** What a link gives once its holder is let in: a file, a page of a folder, or a zip. */
import * as z from "zod";
import type { SharedFile, SharedFolderPage } from "../../api/index.ts";
import { noteUse, type OpenLink } from "../../store/access/link-access.ts";
import { describeFolder } from "../../store/files/entries.ts";
import type { FileEntry } from "../../store/files/files.ts";
import { listFolder } from "../../store/files/folder-listing.ts";
import { isFolderPath, nameOf } from "../../store/files/paths.ts";
import type { Store } from "../../store/store.ts";
import { download } from "../download/download.ts";
import { flag, MAX_PAGE_ENTRIES, unlessEmpty, wholeNumber } from "../query.ts";
import { downloadZip, selectionIn, ZIP_QUERY } from "../zip/zip.ts";

export const CONTENT_QUERY = z.object({
  download: z.string().optional().describe("Save the file, even if the browser could display it."),
  limit: unlessEmpty(wholeNumber(1, MAX_PAGE_ENTRIES)).describe("Entries in a folder's page: 1 to 1,000, the default."),
  after: unlessEmpty(z.string().max(8192)).describe("The `next` of the page before."),
  recursive: flag("List everything beneath the folder."),
  ...ZIP_QUERY,
});
export type ContentQuery = z.infer<typeof CONTENT_QUERY>;

export function describeShared({ size, type, modifiedAt }: FileEntry, path: string): SharedFile {
  return { path, name: nameOf(path), size, type, modifiedAt: new Date(modifiedAt).toISOString() };
}

/** Every path counts from the linked folder, since the names of those above it are not shared. */
async function listShared(store: Store, root: string, path: string, query: ContentQuery): Promise<SharedFolderPage> {
  const { limit = MAX_PAGE_ENTRIES, after, recursive } = query;
  const asked = { limit, after: after && root + after, recursive, unprotected: true };
  const { folders, files, next } = await listFolder(store, root + path, asked);
  const below = (whole: string) => whole.slice(root.length);
  return {
    folders: folders.map((folder) => describeFolder({ path: below(folder.path) })),
    files: files.map((file) => describeShared(file, below(file.path))),
    next: next && below(next),
  };
}

/** `path` is below a linked folder. The store is held to that, so nothing outside is found however it is spelt. */
export async function contentAt(
  request: Request,
  store: Store,
  { link, path, query }: { link: OpenLink; path: string; query: ContentQuery },
): Promise<Response> {
  const { folder, fileId, protectionKey } = link;
  const how = { credential: protectionKey && { protectionKey }, inline: query.download === undefined };
  if (!folder) return download(request, store, { id: fileId }, how);
  if (!isFolderPath(path)) return download(request, store, { path: folder.path + path }, how);
  if (query.zip) return downloadZip(request, store, selectionIn(request, folder.path + path), { disclose: false });
  return Response.json(await listShared(store, folder.path, path, query));
}

/** A use is a read of the link's own address from its start. A seek, a later page and a file in its folder are not. */
export function noteIfUse(
  request: Request,
  store: Store,
  { link, path, query }: Parameters<typeof contentAt>[2],
  { status, headers }: Response,
): void {
  const fromStart = status === 200 || headers.get("Content-Range")?.startsWith("bytes 0-");
  if (request.method === "GET" && fromStart && path === "" && !query.after) noteUse(store, link);
}
