/**
 * How a content becomes a file, whichever way it came: in one body, by tus, from parts, or as a copy. With a path it
 * makes that file or replaces its content. With only a name it makes a new file at the nearest free path.
 */
import { countReceived, withinAllowance } from "../access/link-allowance.ts";
import { charge, roomOf, withinQuota } from "../access/quotas.ts";
import { type Content, storeWrappedKey } from "../content/content.ts";
import { type ContentKeys, type Protection, protectionOf, wrapFileKey } from "../content/keys.ts";
import type { Secret } from "../content/protection.ts";
import { unlock } from "../content/unlock.ts";
import { hasCode, VaultError } from "../errors.ts";
import { commit, type Demand, replanned } from "../platform/commit.ts";
import { guard, type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { type Conditions, requireConditions, validatorsOf } from "./conditions.ts";
import { pathTaken, type Spot, survey } from "./entries.ts";
import { asRead, FILE_COLUMNS, insertFile, type StoredFile } from "./files.ts";
import { fileAt, makeFolders } from "./folder-rows.ts";
import type { Label } from "./labels.ts";
import { unlocked } from "./locks.ts";
import { claimPaths, likelyPath, NEXT_FILE_ID, nearestPaths } from "./nearest-path.ts";
import { isFolderPath, nameOf } from "./paths.ts";
import { ownerOf, requireInside, requireScope, stillHeld } from "./reach.ts";
import { requireMayOverwrite, trashFiles } from "./trash.ts";
import { mayReplace, reprotect, supersede } from "./versions.ts";

export interface Destination extends Label {
  /** With a path, the file is named after it. */
  path?: string;
  modifiedAt?: number;
  conditions?: Conditions;
  /** As S3 has it: the path is stored as it is, and a file there that has other protection goes to the trash. */
  exact?: boolean;
  /** A front's own conditions, on the file that is there if any. It throws to refuse. */
  check?(file: StoredFile | undefined): void | Promise<void>;
  /** Whether the content that this file has now is not worth a version. */
  discards?(file: StoredFile): boolean;
  /** Checked before the body, and again inside the commit. */
  demands?: Demand[];
  /** Further statements for the end of the commit, by when the file has the content. */
  also?(content: Content, keys: ContentKeys): Sql[] | Promise<Sql[]>;
}

export interface Arrival {
  content: Content;
  keys: ContentKeys;
  /** Opens the file that is to be replaced, if that is protected. */
  secret: Secret | undefined;
  /** Make the content whole and live. They must refuse to be run twice. */
  statements: Sql[];
  /** A condition that holds once they have been run, for a content that another request could also finish. */
  landed?: Sql;
  /** How much of it is not yet counted against the owner's quota. */
  addedBytes: number;
}

export interface Landed {
  file: StoredFile;
  replaced: boolean;
}

/** A spot that the caller may write to. `keys` are those of the file whose content is to be replaced, if any is. */
interface Target extends Spot {
  keys?: ContentKeys;
  keepsVersion: boolean;
}

export interface Prospect {
  target?: Target;
  /** That of the file to be replaced, which the new content will take on. */
  protection?: Protection;
  /** How many bytes the owner's quota has room for. */
  roomBytes: number;
}

async function keysToReplace(store: Store, file: StoredFile, { exact }: Destination, secret: Secret | undefined) {
  if (!exact) return unlock(store, file, secret);
  if ((file.protection === null) !== (secret === undefined)) return undefined;
  return unlock(store, file, secret).catch((error) =>
    hasCode(error, "passphrase_wrong") ? undefined : Promise.reject(error),
  );
}

/**
 * Refuses what can be refused before any body is read, in one query, which also carries `statements`. The commit
 * checks it all again.
 */
export async function prospect(
  store: Store,
  destination: Destination,
  secret: Secret | undefined,
  statements: Sql[] = [],
): Promise<Prospect> {
  const { path, exact, conditions, demands = [] } = destination;
  const asked = [sql`SELECT ${roomOf(sql`${ownerOf(store)}`)} AS bytes`, ...statements];
  const roomIn = ([rows]: unknown[][]) => (rows as { bytes: number | null }[])[0]?.bytes ?? Number.POSITIVE_INFINITY;
  if (path === undefined) return { roomBytes: roomIn(await store.db.batch(asked)) };
  if (isFolderPath(path) && !exact)
    throw new VaultError("invalid_name", "A file's path must not be empty or end in a slash");

  const early = [...demands, unlocked(store, [path], "content")];
  const { more, ...spot } = await survey(store, path, { exact, statements: asked, demands: early });
  const { file, folder } = spot;
  if (folder && !file) throw pathTaken(folder);
  requireConditions(conditions, file && validatorsOf(file));
  await destination.check?.(file);
  if (!file) return { target: { ...spot, keepsVersion: false }, roomBytes: roomIn(more) };

  requireScope(store, "write", "to replace a file");
  const keys = await keysToReplace(store, file, destination, secret);
  const keepsVersion = store.keepMs > 0 && !(keys && destination.discards?.(file));
  const roomBytes = roomIn(more) + (keepsVersion ? 0 : file.size);
  return { target: { ...spot, keys, keepsVersion }, protection: keys && protectionOf(file, keys), roomBytes };
}

async function planByName(store: Store, destination: Destination, uid: string, attempt: number): Promise<Sql[]> {
  const wish = { name: destination.name, folder: store.folder?.path ?? "" };
  let { plain, path, claim } = likelyPath(store, wish);
  if (attempt > 0) {
    const { id = 0 } = (await store.db.first<{ id: number }>(sql`SELECT ${NEXT_FILE_ID} AS id`)) ?? {};
    [plain = ""] = await nearestPaths(store, [{ ...wish, id }]);
    [path, claim] = [sql`${plain}`, claimPaths(store, [plain])];
  }
  requireInside(store, plain);
  return [...claim, insertFile(store, uid, path, destination)];
}

function planNew(store: Store, destination: Destination, uid: string, { path, file }: Target): Sql[] {
  if (file) requireMayOverwrite(store);
  const vacant = [guard(sql`NOT ${fileAt(store, sql`${path}`)}`), ...makeFolders(store, [path])];
  const making = destination.exact ? vacant : claimPaths(store, [path]);
  return [
    unlocked(store, [path], "place"),
    ...(file ? [asRead(store, file, "everything"), ...trashFiles(store, [path]).statements] : making),
    insertFile(store, uid, sql`${path}`, { ...destination, name: nameOf(path) }),
  ];
}

async function planReplacement(
  store: Store,
  destination: Destination,
  arrival: Arrival,
  target: Required<Pick<Target, "file" | "keys">> & Target,
): Promise<Sql[]> {
  const { file, keys, keepsVersion } = target;
  const { content } = arrival;
  const protection = protectionOf(file, keys) ?? protectionOf(content, arrival.keys);
  const protects = file.protection === null && protection !== undefined;
  const takesOn = protection !== undefined && protection.parameters !== content.protection;
  // Replacements that ask nothing of the file do not stand in each other's way.
  const exacting = destination.conditions || destination.check || protects || !keepsVersion;
  return [
    asRead(store, file, exacting ? "everything" : "place"),
    unlocked(store, [file.path], "content"),
    ...mayReplace(store, file, keepsVersion),
    ...(protects ? await reprotect(store, file, keys, protection) : []),
    ...(takesOn ? [storeWrappedKey(await wrapFileKey(store.keyring, arrival.keys, protection))] : []),
    ...supersede(store, file.id, { ...destination, uid: content.uid }, keepsVersion),
  ];
}

/** `foreseen` is what `prospect` gave before the body, and saves the first attempt its query. */
export function land(store: Store, destination: Destination, arrival: Arrival, foreseen?: Prospect): Promise<Landed> {
  const { content, landed = sql`TRUE` } = arrival;
  const { uid } = content;
  const owner = ownerOf(store);
  // After a lost reply the content may already have become a version.
  const proof = sql`SELECT ${FILE_COLUMNS} FROM contents c CROSS JOIN files f
    ON f.id = coalesce((SELECT id FROM files WHERE content = ${uid}), (SELECT file_id FROM versions WHERE content = ${uid}))
    WHERE c.uid = ${uid} AND ${landed}`;

  async function plan(attempt: number): Promise<{ statements: Sql[]; freedBytes?: number; replaced?: boolean }> {
    if (destination.path === undefined) return { statements: await planByName(store, destination, uid, attempt) };
    const target = ((attempt === 0 && foreseen) || (await prospect(store, destination, arrival.secret)))
      .target as Target;
    const { file, keys } = target;
    const freedBytes = file && !target.keepsVersion ? file.size : 0;
    if (!file || !keys) return { statements: planNew(store, destination, uid, target), freedBytes };
    return {
      statements: await planReplacement(store, destination, arrival, { ...target, file, keys }),
      freedBytes,
      replaced: true,
    };
  }

  return replanned(async (attempt) => {
    const { statements, freedBytes = 0, replaced = false } = await plan(attempt);
    const file = await commit<StoredFile>(
      store,
      [
        ...withinAllowance(store, arrival.addedBytes),
        ...arrival.statements,
        ...stillHeld(store),
        ...(destination.demands ?? []),
        withinQuota(owner, arrival.addedBytes - freedBytes),
        ...statements,
        ...charge(owner, sql`${uid}`),
        ...countReceived(store, content.size),
        ...((await destination.also?.(content, arrival.keys)) ?? []),
      ],
      proof,
    );
    return file && { file, replaced };
  });
}
