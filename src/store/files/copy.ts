/** Copies of files and folders. A copy is of the content as it was read, and appears whole or not at all. */
import { charge, overQuota, withinQuota } from "../access/quotas.ts";
import { COPY_LIMITS, type Copy, copyContents, copyTooLarge, type Original } from "../content/copy.ts";
import { type Protection, protectionOf } from "../content/keys.ts";
import { withPendingObjects } from "../content/objects.ts";
import type { Secret } from "../content/protection.ts";
import { unlockAll } from "../content/unlock.ts";
import { tooLarge } from "../errors.ts";
import { replanned } from "../platform/commit.ts";
import { each, type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { readTree } from "./adoption.ts";
import { isFile, nothingAt, pathTaken, survey, type TreeEntry } from "./entries.ts";
import { insertFile, type StoredFile, selectInTree } from "./files.ts";
import { type Folder, keepFolders, makeFolders, selectFolders } from "./folder-rows.ts";
import { type Destination, type Landed, land, prospect } from "./landing.ts";
import { clearSpot, commitAt, pathsTooLong, surveyTransfer, type Transfer, type Transferred } from "./move.ts";
import { beneath, MAX_PATH_BYTES, nameOf, sizeOf, withoutSlash } from "./paths.ts";
import { isInReach, ownerOf, requireScope } from "./reach.ts";

const MAX_FILES = COPY_LIMITS.calls / 2;
const MAX_FOLDERS = 1000;

/** Each copy keeps its original's protection. */
async function originalsOf(
  store: Store,
  files: readonly StoredFile[],
  secret: Secret | undefined,
): Promise<Original[]> {
  if (files.some((file) => file.size > store.maxFileBytes)) throw tooLarge(store.maxFileBytes);
  return (await unlockAll(store, files, secret)).map(({ content, keys }) => ({
    content,
    keys,
    protection: protectionOf(content, keys),
  }));
}

export interface CopySecrets {
  /** Opens the source. */
  source: Secret | undefined;
  /** Gives the copy other protection than the source's. Its secret also opens the file that is replaced. */
  copy?: { secret: Secret | undefined; protection: Protection | undefined };
}

/** Copies one file's content to a destination, as if it had been uploaded there. */
export async function copyFile(
  store: Store,
  source: StoredFile,
  destination: Destination,
  secrets: CopySecrets,
): Promise<Landed> {
  requireScope(store, "read", "to copy");
  const secret = secrets.copy ? secrets.copy.secret : secrets.source;
  const originals = (await originalsOf(store, [source], secrets.source)).map((one) => ({ ...one, ...secrets.copy }));
  const foreseen = await prospect(store, destination, secret);
  if (source.size > foreseen.roomBytes) throw overQuota();
  return withPendingObjects(store, async (pending) => {
    const [copy] = (await copyContents(store, pending, originals)) as [Copy];
    const landed = await land(store, destination, { ...copy, secret, addedBytes: source.size }, foreseen);
    pending.committed(copy.objects);
    return landed;
  });
}

export interface CopyRequest extends Transfer {
  secret?: Secret;
  /** Copies a folder without what is in it. */
  shallow?: boolean;
  /** Further statements for the end of the commit, given the paths of the source and of its copy. */
  also?(from: string, to: string): Sql[];
}

async function membersOf(store: Store, source: TreeEntry, shallow: boolean | undefined) {
  if (isFile(source)) return { files: [source], folders: [] };
  if (!isInReach(store, source.path)) throw nothingAt(source.path);
  if (shallow) return { files: [], folders: [source] };
  const [files, folders] = await readTree<[StoredFile, Folder]>(store, [
    sql`${selectInTree(store, beneath(sql`f.path`, source.path))} ORDER BY f.path LIMIT ${MAX_FILES + 1}`,
    sql`${selectFolders(store, beneath(sql`path`, source.path))} LIMIT ${MAX_FOLDERS + 1}`,
  ]);
  if (files.length > MAX_FILES) throw copyTooLarge(`over ${MAX_FILES} files`);
  if (folders.length > MAX_FOLDERS) throw copyTooLarge(`over ${MAX_FOLDERS} folders`);
  return { files, folders };
}

/** A file that is copied onto a file becomes its next version. Whatever else is overwritten goes to the trash. */
export async function copy(store: Store, request: CopyRequest): Promise<Transferred> {
  requireScope(store, "read", "to copy");
  const { source, spot: firstSpot } = await surveyTransfer(store, request);
  const { overwrite, secret, demands = [] } = request;
  const [from, to] = [source.path, firstSpot.path];
  const also = () => request.also?.(from, to) ?? [];
  if (isFile(source) && (firstSpot.file || !firstSpot.folder)) {
    const { type, modifiedAt } = source;
    const check = (there: StoredFile | undefined) =>
      there && !overwrite ? Promise.reject(pathTaken(there)) : undefined;
    const destination = { name: nameOf(to), path: to, type, modifiedAt, check, demands, also };
    const { file, replaced } = await copyFile(store, source, destination, { source: secret });
    return { entry: file, overwrote: replaced };
  }

  const { files, folders } = await membersOf(store, source, request.shallow);
  const copied = ({ path }: TreeEntry) => to + path.slice(from.length);
  const paths = [...files, ...folders].map(copied);
  if (paths.some((path) => sizeOf(withoutSlash(path)) > MAX_PATH_BYTES)) throw pathsTooLong(to);
  const owner = ownerOf(store);
  const fitsQuota = withinQuota(
    owner,
    files.reduce((sum, file) => sum + file.size, 0),
  );
  await readTree(store, [], [fitsQuota]);

  return withPendingObjects(store, async (pending) => {
    const copies = await copyContents(store, pending, await originalsOf(store, files, secret));
    const inserts = files.map((file, index) => {
      const path = copied(file);
      return insertFile(store, copies[index]?.content.uid ?? "", sql`${path}`, { ...file, name: nameOf(path) });
    });
    return replanned(async (attempt) => {
      const spot = attempt === 0 ? firstSpot : await survey(store, to);
      const occupant = spot.file ?? spot.folder;
      if (occupant && !overwrite) throw pathTaken(occupant);
      if (occupant) requireScope(store, "write", "to overwrite");
      const entry = await commitAt(store, to, [
        ...demands,
        fitsQuota,
        ...clearSpot(store, spot),
        ...copies.flatMap((one) => one.statements),
        ...makeFolders(store, paths),
        keepFolders(store, folders.filter((folder) => folder.kept || request.shallow).map(copied)),
        ...inserts,
        ...charge(owner, sql`SELECT value FROM ${each(copies.map((one) => one.content.uid))}`),
        ...also(),
      ]);
      if (entry) pending.committed(copies.flatMap((one) => one.objects));
      return entry && { entry, overwrote: occupant !== undefined };
    });
  });
}
