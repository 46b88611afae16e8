/** Bodies that arrive in one request. */
import { charge, overQuota, roomOf, withinQuota } from "../access/quotas.ts";
import { insertNewContent } from "../content/content.ts";
import { type Body, Incoming } from "../content/incoming.ts";
import { newContent } from "../content/keys.ts";
import { withPendingObjects } from "../content/objects.ts";
import { packIfPiled } from "../content/pack.ts";
import { newProtection, type Secret } from "../content/protection.ts";
import { unlock } from "../content/unlock.ts";
import { extend, place, stageAll } from "../content/writer.ts";
import { offsetMismatch, tooLarge, VaultError } from "../errors.ts";
import { commit, replanned } from "../platform/commit.ts";
import { sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { withPaths } from "./adoption.ts";
import { type Conditions, relianceUnder } from "./conditions.ts";
import { asRead, noSuchFile, type StoredFile, selectFiles, treeOf } from "./files.ts";
import { type Destination, type Landed, land, prospect } from "./landing.ts";
import { unlocked } from "./locks.ts";
import { requireScope } from "./reach.ts";

/** Holds a body to what is left of the file's size limit, and of its owner's quota. */
export function incomingWithin(store: Store, body: Body, storedBytes: number, roomBytes: number | null): Incoming {
  const fileRoom = Math.max(0, store.maxFileBytes - storedBytes);
  if (roomBytes !== null && roomBytes < fileRoom && body.leastBytes <= fileRoom)
    return new Incoming(body, roomBytes, overQuota);
  return new Incoming(body, fileRoom, () => tooLarge(store.maxFileBytes));
}

/** Stores a whole body as a file's content, which appears only once all of it is stored. */
export async function putFile(store: Store, destination: Destination, body: Body, secret?: Secret): Promise<Landed> {
  if (body.leastBytes > store.maxFileBytes) throw tooLarge(store.maxFileBytes);
  return withPendingObjects(store, async (pending) => {
    const foreseen = await prospect(store, destination, secret, pending.reserve(body.leastBytes > 0 ? 1 : 0));
    const incoming = incomingWithin(store, body, 0, foreseen.roomBytes);
    const { content: empty, keys } = await newContent(
      store.keyring,
      foreseen.protection ?? (await newProtection(secret)),
    );
    const staged = await stageAll(pending, incoming);
    const { content, statements } = await place(empty, keys, staged);
    const fresh = insertNewContent(content, "live");
    const arrival = { content, keys, secret, statements: [...fresh, ...statements], addedBytes: content.size };
    const landed = await land(store, destination, arrival, foreseen);
    pending.committed(staged.map((extent) => extent.object));
    packIfPiled(store, empty, content);
    return landed;
  });
}

export interface AppendOptions {
  /** Append only if this is the file's size. */
  at?: number;
  secret?: Secret;
  conditions?: Conditions;
  modifiedAt?: number;
}

async function openToAppend(store: Store, id: number, { at, secret, conditions }: AppendOptions) {
  const select = selectFiles(store, sql`f.id = ${id}`, sql`, ${roomOf(sql`f.owner`)} AS roomBytes`);
  const [file] = await withPaths(store, () => store.db.all<StoredFile & { roomBytes: number | null }>(select));
  if (!file) throw noSuchFile(id);
  if (file.madeBy !== store.actor.id) requireScope(store, "write", "to append to a file that it did not make");
  const keys = await unlock(store, file, secret);
  const reliance = relianceUnder(conditions, file, "content");
  if (at !== undefined && at !== file.size) throw offsetMismatch(at, file.size);
  return { file, keys, reliance };
}

/** Adds a whole body to a file, or nothing. Without `at`, an append that loses a race lands after the winner. */
export async function appendToFile(whole: Store, id: number, body: Body, options: AppendOptions): Promise<StoredFile> {
  const first = await openToAppend(whole, id, options);
  const store = treeOf(whole, first.file);
  const incoming = incomingWithin(store, body, first.file.size, first.file.roomBytes);

  return withPendingObjects(store, async (pending) => {
    const staged = await stageAll(pending, incoming);
    if (staged.length === 0) return first.file;
    return replanned(async (attempt) => {
      const { file, keys, reliance } = attempt === 0 ? first : await openToAppend(store, id, options);
      if (options.at !== undefined && file.uid !== first.file.uid) {
        throw new VaultError("conflict", "The file's content was replaced meanwhile; look at it before you append");
      }
      const { content, statements, landed } = await extend(file, keys, staged);
      if (content.size > store.maxFileBytes) throw tooLarge(store.maxFileBytes);
      const { changedAt } = content;
      const appended = await commit(
        store,
        [
          asRead(store, file, reliance),
          unlocked(store, [file.path], "content"),
          withinQuota(file.owner, content.size - file.size),
          ...statements,
          ...charge(file.owner, sql`${file.uid}`),
          sql`UPDATE files SET updated_at = ${changedAt}, modified_at = ${options.modifiedAt ?? null} WHERE id = ${id}`,
        ],
        sql`SELECT 1 WHERE ${landed}`,
      );
      if (!appended) return undefined;
      pending.committed(staged.map((extent) => extent.object));
      packIfPiled(store, file, content);
      return { ...file, ...content, updatedAt: changedAt, modifiedAt: options.modifiedAt ?? changedAt };
    });
  });
}
