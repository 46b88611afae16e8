import * as z from "zod";
import type { VerifyBatch } from "../../api/index.ts";
import { EXTENT_LAYOUT } from "../content/content.ts";
import { loadExtents } from "../content/extents.ts";
import { unwrapFromMaster } from "../content/keys.ts";
import { ContentReader } from "../content/reader.ts";
import { openKeys } from "../content/unlock.ts";
import { corrupt, hasCode } from "../errors.ts";
import { type StoredFile, selectFiles } from "../files/files.ts";
import { sql } from "../platform/sql.ts";
import { hasCallsToSpare, type Store } from "../store.ts";
import { decodeCursor, encodeCursor } from "./cursor.ts";

const BATCH_FILES = 100;
const BATCH_BYTES = 256 * 1024 * 1024;
const STEP_OBJECTS = 100;

const CURSOR = z.tuple([z.int().min(0), z.int().min(0)]);

/** Checks that an object has the size D1 gives it, and holds the ciphertext up to `cipherEnd`. */
async function checkObject(store: Store, key: string, cipherEnd: number): Promise<void> {
  const size = await store.bucket.sizeOf(key);
  // Asked second: an object that is still live now was not deleted by the sweep a moment ago.
  const row = await store.db.first<{ size: number; end: number }>(
    sql`SELECT size, cipher_start + size AS end FROM objects WHERE key = ${key} AND state = 'live'`,
  );
  if (!row) return;
  if (size === undefined) throw corrupt(`the object ${key} is missing`);
  if (size !== row.size) throw corrupt(`the object ${key} has ${size} bytes instead of ${row.size}`);
  if (row.end < cipherEnd) throw corrupt("the database has lost one of its objects");
}

/** Checks a bounded stretch of a file from `start`, and gives where that ended. */
async function checkStretch(store: Store, file: StoredFile, start: number, limitBytes: number): Promise<number> {
  await unwrapFromMaster(store.keyring, file);
  if (start >= file.size) return start;
  const limit = file.protection === null ? Math.min(file.size, start + limitBytes) : file.size;
  const extents = await loadExtents(store, file.uid, { start, end: limit });

  const cipherEnds = new Map<string, number>();
  let end = start;
  for (const { position, size, cipherStart, object } of extents) {
    if (!object || position > end || position + size <= end) break;
    if (cipherEnds.size === STEP_OBJECTS && !cipherEnds.has(object.key)) break;
    cipherEnds.set(object.key, cipherStart + EXTENT_LAYOUT.ciphertextSize(size));
    end = Math.min(position + size, limit);
  }
  if (end === start) throw corrupt(`the database has no extent for byte ${start}`);
  for (const [key, cipherEnd] of cipherEnds) await checkObject(store, key, cipherEnd);

  if (file.protection === null) {
    const reader = new ContentReader(store, await openKeys(store.keyring, file, undefined), extents);
    for await (const _ of reader.read({ start, end }));
  }
  return end;
}

/** Checks every tag of plain files, and that the objects of protected ones are there and of the right size. */
export async function verify(store: Store, after: string | undefined): Promise<VerifyBatch> {
  const [firstId, firstPosition] = decodeCursor(CURSOR, after) ?? [0, 0];
  const files = await store.db.all<StoredFile>(
    sql`${selectFiles(store, sql`f.id >= ${firstId}`)} ORDER BY f.id LIMIT ${BATCH_FILES + 1}`,
  );
  const batch: VerifyBatch = { checked: 0, bytes: 0, damaged: [], skipped: [], next: null };
  let readBytes = 0;

  for (const file of files) {
    let position = file.id === firstId ? firstPosition : 0;
    try {
      do {
        if (batch.checked === BATCH_FILES || readBytes >= BATCH_BYTES || !hasCallsToSpare(store)) {
          return { ...batch, next: encodeCursor([file.id, position]) };
        }
        const end = await checkStretch(store, file, position, BATCH_BYTES - readBytes);
        batch.bytes += end - position;
        if (file.protection === null) readBytes += end - position;
        position = end;
      } while (position < file.size);
    } catch (error) {
      if (!hasCode(error, "file_corrupt", "master_key_unavailable")) throw error;
      const stillThere = await store.db.first(sql`SELECT 1 FROM files WHERE id = ${file.id}`);
      const fault = { fileId: file.id, name: file.name, code: error.code, detail: error.message };
      if (stillThere) (error.code === "file_corrupt" ? batch.damaged : batch.skipped).push(fault);
    }
    batch.checked++;
  }
  return batch;
}
