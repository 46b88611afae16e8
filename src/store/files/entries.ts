/** What stands at a path. S3 stores keys as they are sent, so a path is tried as sent before it is tried in NFC. */
import type { Entry, FolderInfo } from "../../api/index.ts";
import { VaultError } from "../errors.ts";
import type { Demand } from "../platform/commit.ts";
import { each, type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { readTree } from "./adoption.ts";
import { describeFile, type FileEntry, type StoredFile, selectInTree } from "./files.ts";
import { blockers, type Folder, ROOT, selectFolders } from "./folder-rows.ts";
import { asFolder, checkSentPath, cleanPath, isFolderPath, nameOf, parentOf, quoted, withoutSlash } from "./paths.ts";
import { isInReach, requireInside } from "./reach.ts";

export type TreeEntry = StoredFile | Folder;

export const isFile = <File extends FileEntry>(entry: File | Folder): entry is File => "uid" in entry;

export const describeFolder = ({ path }: { path: string }): FolderInfo => ({ path, name: nameOf(path) });
export const describeEntry = (entry: TreeEntry): Entry => (isFile(entry) ? describeFile(entry) : describeFolder(entry));

export function nothingAt(path: string): VaultError {
  return new VaultError("not_found", `There is no ${isFolderPath(path) ? "folder" : "file"} ${quoted(path)}`);
}

export function pathTaken(entry: TreeEntry): VaultError {
  return new VaultError(
    "path_taken",
    `The ${isFile(entry) ? "file" : "folder"} ${quoted(entry.path)} is there already`,
  );
}

/** The ways to read a path, best first. The second is for a new name in a folder that S3 made in another form. */
export function spellingsOf(sent: string, exact = false): string[] {
  checkSentPath(sent);
  const parent = parentOf(sent);
  return exact
    ? [sent]
    : [...new Set([sent, parent + sent.slice(parent.length).normalize("NFC"), sent.normalize("NFC")])];
}

export const among = (column: Sql, paths: readonly string[]) => sql`${column} IN (SELECT value FROM ${each(paths)})`;

export function bestOf<Row extends { path: string }>(
  rows: readonly Row[],
  spellings: readonly string[],
): Row | undefined {
  return spellings.flatMap((path) => rows.filter((row) => row.path === path))[0];
}

/** A caller that is held to a folder can also see the folders that lead to it, so that it can walk there. */
export const canSeeFolder = (store: Store, path: string) =>
  isInReach(store, path) || (store.folder?.path.startsWith(path) ?? false);

/** The file at a path, or else the folder, whether or not the path ends in a slash. */
export async function lookUp(store: Store, sent: string): Promise<TreeEntry | undefined> {
  return sent === "" ? ROOT : (await lookUpWith(store, sent, [])).entry;
}

/** As `lookUp`, with further statements in the same batch. Their rows come back as `more`. */
export async function lookUpWith(store: Store, sent: string, statements: Sql[]) {
  const spellings = spellingsOf(sent);
  const [files, folders, ...more] = await readTree<[StoredFile, Folder, ...unknown[]]>(store, [
    selectInTree(store, among(sql`f.path`, isFolderPath(sent) ? [] : spellings)),
    selectFolders(store, among(sql`path`, spellings.map(asFolder))),
    ...statements,
  ]);
  const visible = [ROOT, ...folders].filter((folder) => canSeeFolder(store, folder.path));
  return { entry: bestOf(files, spellings) ?? bestOf(visible, spellings.map(asFolder)), more };
}

export async function findEntry(store: Store, path: string): Promise<TreeEntry> {
  const entry = await lookUp(store, path);
  if (!entry) throw nothingAt(path);
  return entry;
}

/** A place that something is to be put. */
export interface Spot {
  /** As it will be stored. It ends in a slash if the path that was sent did. */
  path: string;
  file?: StoredFile;
  folder?: Folder;
}

export interface SurveyOptions {
  /** Takes the path as it is, clean or not, and heeds only a file of that very path. */
  exact?: boolean;
  /** Sent in the same batch, to save a round trip. Their rows come back as `more`. */
  statements?: Sql[];
  demands?: Demand[];
}

/** Looks at a path before a write there, and refuses one that could not be made. */
export async function survey(
  store: Store,
  sent: string,
  { exact, statements = [], demands }: SurveyOptions = {},
): Promise<Spot & { more: unknown[][] }> {
  const spellings = spellingsOf(sent, exact);
  requireInside(store, spellings.find((path) => isInReach(store, path)) ?? sent);
  const [bare, folders] = [exact ? spellings : spellings.map(withoutSlash), spellings.map(asFolder)];
  const [files, found, inTheWay, ...more] = await readTree<[StoredFile, Folder, { path: string }, ...unknown[]]>(
    store,
    [
      selectInTree(store, among(sql`f.path`, bare)),
      selectFolders(store, among(sql`path`, exact ? [] : [...folders, parentOf(sent)])),
      blockers(store, exact ? [] : bare),
      ...statements,
    ],
    demands,
  );
  const file = bestOf(files, bare);
  if (exact) return { path: sent, file, more };
  const folder = bestOf(found, folders);
  const inSentParent = () => parentOf(sent) + cleanPath(sent).slice(parentOf(sent.normalize("NFC")).length);
  const stored = (file ?? folder)?.path ?? (bestOf(found, [parentOf(sent)]) ? inSentParent() : cleanPath(sent));
  const path = isFolderPath(sent) ? asFolder(stored) : withoutSlash(stored);
  requireInside(store, path);
  const blocker = inTheWay.find((row) => withoutSlash(path).startsWith(`${row.path}/`));
  if (blocker && !file && !folder) {
    throw new VaultError("conflict", `The file ${quoted(blocker.path)} stands where a folder of that path would`);
  }
  return { path, file, folder, more };
}
