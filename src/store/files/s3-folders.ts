/** Folders as S3 has them. One at the top is a bucket. Any other that is kept is a marker: an empty object. */
import { commit, commitOnce, demand, Overtaken, replanned } from "../platform/commit.ts";
import { takingRoom } from "../platform/room.ts";
import { guard, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { dropMultiparts } from "../uploads/parts-upload.ts";
import { readTree } from "./adoption.ts";
import { canSeeFolder, findEntry } from "./entries.ts";
import { type Folder, keepFolders, makeFolders, selectFolders } from "./folder-rows.ts";
import { pastAll } from "./key-listing.ts";
import { unlocked } from "./locks.ts";
import { beneath, checkSentPath, isFolderPath, withoutSlash } from "./paths.ts";
import { inTree, isInReach, requireInside, stillHeld } from "./reach.ts";
import { trashEntry } from "./trash.ts";

async function folderAt(store: Store, path: string): Promise<Folder | undefined> {
  const [[folder]] = await readTree<[Folder]>(store, [selectFolders(store, sql`path = ${checkSentPath(path)}`)]);
  return folder;
}

export async function bucketExists(store: Store, name: string): Promise<boolean> {
  return canSeeFolder(store, `${name}/`) && (await folderAt(store, `${name}/`)) !== undefined;
}

export async function listBuckets(
  store: Store,
  { prefix, after, limit }: { prefix: string; after: string; limit: number },
): Promise<{ buckets: { name: string; createdAt: number }[]; next?: string }> {
  const held = store.folder ? sql`AND path = ${store.folder.path.replace(/\/.*/s, "/")}` : sql``;
  const wanted = sql`parent = '' AND path > ${after && `${after}/`} AND +path >= ${prefix} AND +path < ${pastAll(prefix)} ${held}`;
  const [folders] = await readTree<[Folder]>(store, [
    sql`${selectFolders(store, wanted)} ORDER BY path LIMIT ${limit + 1}`,
  ]);
  const buckets = folders.slice(0, limit).map(({ path, createdAt }) => ({ name: withoutSlash(path), createdAt }));
  return { buckets, next: folders.length > limit ? buckets.at(-1)?.name : undefined };
}

/** Moves a bucket to the trash and aborts its open uploads. False if it has any object. */
export function deleteBucket(store: Store, path: string): Promise<boolean> {
  requireInside(store, path);
  const inside = sql`${inTree(store)} AND ${beneath(sql`path`, path)}`;
  const empty = sql`NOT EXISTS (SELECT 1 FROM files WHERE ${inside})
    AND NOT EXISTS (SELECT 1 FROM folders WHERE ${inside} AND kept AND path <> ${path})`;
  return replanned(async () => {
    const { statements } = trashEntry(store, await findEntry(store, path));
    const all = [demand(empty, () => new Overtaken()), ...statements, ...dropMultiparts(store, path)];
    return commitOnce(store, all).then(
      (deleted) => deleted && true,
      (error) => Overtaken.asUndefined(error) ?? false,
    );
  });
}

export async function findMarker(store: Store, path: string): Promise<Folder | undefined> {
  const folder = isFolderPath(path) && isInReach(store, path) ? await folderAt(store, path) : undefined;
  return folder?.kept ? folder : undefined;
}

/** `check` is given the marker that is there, if any, and throws to refuse. */
export function putMarker(
  store: Store,
  path: string,
  check?: (marker: Folder | undefined) => Promise<void>,
): Promise<Folder> {
  return replanned(async () => {
    const marker = await findMarker(store, path);
    await check?.(marker);
    if (marker) return marker;
    requireInside(store, path);
    const kept = selectFolders(store, sql`path = ${path} AND kept`);
    const making = [...makeFolders(store, [path]), takingRoom(keepFolders(store, [path]))];
    return commit<Folder>(
      store,
      [...stillHeld(store), guard(sql`NOT EXISTS (${kept})`), unlocked(store, [path], "place"), ...making],
      kept,
    );
  });
}
