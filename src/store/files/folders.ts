import { VaultError } from "../errors.ts";
import { commit, type Demand, demand, replanned } from "../platform/commit.ts";
import { takingRoom } from "../platform/room.ts";
import { guard, type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { type Conditions, FOLDER_VALIDATORS, relianceUnder, requireConditions } from "./conditions.ts";
import { among, isFile, pathTaken, spellingsOf, survey, type TreeEntry } from "./entries.ts";
import { asRead } from "./files.ts";
import { type Folder, fileAt, keepFolders, makeFolders, ROOT, selectFolders, unblocked } from "./folder-rows.ts";
import { unlocked } from "./locks.ts";
import { parentOf, quoted, withoutSlash } from "./paths.ts";
import { inTree, isInReach, stillHeld } from "./reach.ts";

/** Guards that a folder is where it was read. */
export function folderAsRead(store: Store, { id, path }: Folder): Sql {
  return guard(sql`SELECT 1 FROM folders WHERE id = ${id} AND path = ${path} AND ${inTree(store)}`);
}

/** Checks the conditions against a file or a folder as it was read, and guards that they still hold there. */
export function entryAsRead(store: Store, entry: TreeEntry, conditions: Conditions | undefined): Sql {
  if (isFile(entry)) return asRead(store, entry, relianceUnder(conditions, entry, "place"));
  requireConditions(conditions, FOLDER_VALIDATORS);
  return entry.path === "" ? guard(sql`TRUE`) : folderAsRead(store, entry);
}

/** For a front that makes no missing folders: the one that is to hold this path exists. */
export function inFolder(store: Store, sent: string): Demand {
  const parent = parentOf(sent);
  // Whether a folder exists outside the caller's own is not its business. The write itself is refused there.
  const checked = parent !== "" && spellingsOf(parent).some((path) => isInReach(store, path));
  return demand(
    checked ? sql`EXISTS (${selectFolders(store, among(sql`path`, spellingsOf(parent)))})` : sql`TRUE`,
    () => new VaultError("conflict", `There is no folder ${quoted(parent)}; make it first`),
  );
}

export interface FolderRequest {
  conditions?: Conditions;
  /** Checked before anything else, and again inside the commit. */
  demands?: Demand[];
}

/** Makes a folder and any that are missing above it. One that is there already is kept from now on, even if emptied. */
export function makeFolder(
  store: Store,
  sent: string,
  { conditions, demands = [] }: FolderRequest = {},
): Promise<{ folder: Folder; created: boolean }> {
  return replanned(async () => {
    if (sent === (store.folder?.path ?? "")) {
      requireConditions(conditions, FOLDER_VALIDATORS);
      return { folder: { ...ROOT, ...store.folder }, created: false };
    }
    const { path, file, folder: found } = await survey(store, sent, { demands });
    requireConditions(conditions, found && FOLDER_VALIDATORS);
    if (found?.kept) return { folder: found, created: false };
    if (file && !found) throw pathTaken(file);

    const there = selectFolders(store, sql`path = ${path}`);
    const making = [
      guard(sql`NOT EXISTS (${there}) AND NOT ${fileAt(store, sql`${withoutSlash(path)}`)}`),
      unblocked(store, [path]),
      unlocked(store, [path], "place"),
      ...makeFolders(store, [path]),
    ];
    const folder = await commit<Folder>(
      store,
      [
        ...stillHeld(store),
        ...demands,
        ...(found ? [folderAsRead(store, found)] : making),
        takingRoom(keepFolders(store, [path])),
      ],
      sql`${there} AND kept`,
    );
    return folder && { folder, created: !found };
  });
}
