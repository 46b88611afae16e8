/** Deleting by exact paths, many at a time. A file goes to the trash, and a marker's folder stays while it holds anything. */
import { SEALED_COLUMN, type WithSealed } from "../content/attributes.ts";
import { unlessVaultError, type VaultError } from "../errors.ts";
import { commitOnce, replanned } from "../platform/commit.ts";
import { each, guard, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { readTree } from "./adoption.ts";
import { among } from "./entries.ts";
import { type StoredFile, selectInTree } from "./files.ts";
import { type Folder, keepFolders, pruneEmptied, selectFolders } from "./folder-rows.ts";
import { lockedAmong, unlocked } from "./locks.ts";
import { checkSentPath, isFolderPath, sizeOf } from "./paths.ts";
import { inTree, requireInside, stillHeld } from "./reach.ts";
import type { Requirement } from "./s3-objects.ts";
import { trashFiles } from "./trash.ts";

/** Keeps a statement's one parameter under D1's 2 MB, though it may hold each path twice. */
const BATCH_BYTES = 800_000;

export interface Deletion {
  path: string;
  require?: Requirement;
}

type Refusals = Map<Deletion, VaultError>;

/** Undefined if a file that had a requirement has changed since it was read. */
async function tryBatch(store: Store, deletions: readonly Deletion[]): Promise<Refusals | undefined> {
  const asked = deletions.map(({ path }) => path);
  const [files, markers, locked] = await readTree<[StoredFile & WithSealed, Folder, { path: string }]>(store, [
    selectInTree(store, among(sql`f.path`, asked), sql`, ${SEALED_COLUMN}`),
    selectFolders(store, sql`${among(sql`path`, asked.filter(isFolderPath))} AND +kept`),
    lockedAmong(store, asked, "place"),
  ]);
  const found = new Map([...markers, ...files].map((row) => [row.path, row]));
  const refusals: Refusals = new Map();
  const paths: string[] = [];
  const relied: [path: string, uid: string, size: number][] = [];
  for (const deletion of deletions) {
    const { path, require } = deletion;
    const existing = found.get(path);
    try {
      requireInside(store, checkSentPath(path));
      await require?.(existing);
      if (!existing) continue;
      if (locked.some((row) => row.path === path)) throw unlocked(store, [path], "place").otherwise();
      paths.push(path);
      if (require && "uid" in existing) relied.push([path, existing.uid, existing.size]);
    } catch (error) {
      unlessVaultError(error);
      refusals.set(deletion, error as VaultError);
    }
  }
  if (paths.length === 0) return refusals;

  const unchanged = selectInTree(
    store,
    sql`f.path = seen.value ->> 0 AND c.uid = seen.value ->> 1 AND c.size = seen.value ->> 2`,
  );
  const deleted = await commitOnce(store, [
    ...stillHeld(store),
    guard(sql`NOT EXISTS (SELECT 1 FROM ${each(relied)} seen WHERE NOT EXISTS (${unchanged}))`),
    unlocked(store, paths, "place"),
    ...trashFiles(store, paths).statements,
    sql`UPDATE folders SET kept = FALSE WHERE ${inTree(store)} AND ${among(sql`path`, paths.filter(isFolderPath))}`,
    // A caller must not lose its own folder by emptying it.
    ...(store.folder ? [keepFolders(store, [store.folder.path])] : []),
    ...pruneEmptied(store, paths),
  ]);
  return deleted && refusals;
}

/** Gives the reason for each deletion that was refused. One that finds nothing to delete is done. */
export async function deleteObjects(store: Store, deletions: readonly Deletion[]): Promise<Refusals> {
  let bytes = 0;
  const batches = Map.groupBy(deletions, ({ path }) => {
    bytes += sizeOf(JSON.stringify(path));
    return Math.floor(bytes / BATCH_BYTES);
  });
  const refusals: Refusals = new Map();
  for (const batch of batches.values()) {
    for (const [deletion, error] of await replanned(() => tryBatch(store, batch))) refusals.set(deletion, error);
  }
  return refusals;
}
