/** Changes to one file, by its id, that bring no bytes. */

import { mayEnter } from "../access/link-listing.ts";
import type { Secret } from "../content/protection.ts";
import { newProtection } from "../content/protection.ts";
import { unlock } from "../content/unlock.ts";
import { commit, commitOnce, replanned } from "../platform/commit.ts";
import { type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { type Conditions, relianceUnder } from "./conditions.ts";
import {
  asRead,
  findFile,
  findPlacedFile,
  namedAs,
  type Reliance,
  type StoredFile,
  selectFiles,
  treeOf,
} from "./files.ts";
import { keepIfEmptied } from "./folder-rows.ts";
import { checkName, type Label } from "./labels.ts";
import { dropLocks, unlocked } from "./locks.ts";
import { checkType } from "./media-types.ts";
import { claimPaths, nearestPaths } from "./nearest-path.ts";
import { folderOf } from "./paths.ts";
import { requireInside } from "./reach.ts";
import { destroyFiles } from "./trash.ts";
import { reprotect } from "./versions.ts";

/** Commits what `plan` makes of the file, unless that is nothing. Gives the file as it then is. */
function changeFile(
  whole: Store,
  id: number,
  { conditions, reliance }: { conditions: Conditions | undefined; reliance: Reliance },
  plan: (store: Store, file: StoredFile) => Promise<Sql[]>,
): Promise<StoredFile> {
  return replanned(async () => {
    const file = await findPlacedFile(whole, id);
    const store = treeOf(whole, file);
    const unchanged = asRead(store, file, relianceUnder(conditions, file, reliance));
    const statements = await plan(store, file);
    if (statements.length === 0) return file;
    const touch = sql`UPDATE files SET updated_at = ${Date.now()} WHERE id = ${id}`;
    const changed = await commitOnce<StoredFile>(
      store,
      [unchanged, unlocked(store, [file.path], "content"), ...statements, touch],
      selectFiles(store, sql`f.id = ${id}`),
    );
    return changed && (changed.id ? (changed as StoredFile) : file);
  });
}

/** A name with no slash stays in its folder. One with a slash counts from the top of what the caller can reach. */
async function rename(store: Store, file: StoredFile, name: string): Promise<Sql[]> {
  const named = sql`UPDATE files SET ${namedAs(name)} WHERE id = ${file.id}`;
  if (name === file.name || file.path === "") return [named];
  const folder = name.includes("/") ? (store.folder?.path ?? "") : folderOf(file.path);
  const [path = ""] = await nearestPaths(store, [{ id: file.id, name, folder }]);
  if (path === file.path) return [named];
  requireInside(store, path);
  return [
    unlocked(store, [file.path, path], "place"),
    ...mayEnter(store, file.path, path),
    dropLocks(store, file.path),
    // It leaves first, since its new path may lead through its old one.
    sql`UPDATE files SET path = NULL WHERE id = ${file.id}`,
    ...claimPaths(store, [path]),
    sql`UPDATE files SET ${namedAs(name)}, path = ${path} WHERE id = ${file.id}`,
    ...keepIfEmptied(store, folderOf(file.path)),
  ];
}

export function relabelFile(
  whole: Store,
  id: number,
  change: Partial<Label> & { modifiedAt?: number },
  conditions?: Conditions,
): Promise<StoredFile> {
  const name = change.name === undefined ? undefined : checkName(change.name);
  const type = change.type === undefined ? undefined : checkType(change.type);
  const { modifiedAt } = change;
  return changeFile(whole, id, { conditions, reliance: "place" }, async (store, file) => [
    ...(name === undefined ? [] : await rename(store, file, name)),
    ...(type === undefined ? [] : [sql`UPDATE files SET type = ${type} WHERE id = ${id}`]),
    ...(modifiedAt === undefined ? [] : [sql`UPDATE files SET modified_at = ${modifiedAt} WHERE id = ${id}`]),
  ]);
}

/** Sets, changes or removes the protection of a file and its versions. */
export function protectFile(
  whole: Store,
  id: number,
  secrets: { current: Secret | undefined; next: Secret | undefined },
  conditions?: Conditions,
): Promise<StoredFile> {
  return changeFile(whole, id, { conditions, reliance: "content" }, async (store, file) => {
    const keys = await unlock(store, file, secrets.current);
    if (file.protection === null && !secrets.next) return [];
    return reprotect(store, file, keys, await newProtection(secrets.next));
  });
}

/** Deletes a file for good, with its versions and links. It takes no receipt, since it must work in a full database. */
export async function deleteFile(whole: Store, id: number, conditions?: Conditions): Promise<void> {
  await replanned(async () => {
    const file = await findFile(whole, id);
    const store = treeOf(whole, file);
    const placed = file.path !== "";
    return commit(
      store,
      [
        asRead(store, file, relianceUnder(conditions, file, "place")),
        ...(placed ? [unlocked(store, [file.path], "place"), dropLocks(store, file.path)] : []),
        ...destroyFiles(sql`${id}`),
        ...keepIfEmptied(store, folderOf(file.path)),
      ],
      sql`SELECT 1 WHERE NOT EXISTS (SELECT 1 FROM files WHERE id = ${id})`,
    );
  });
}
