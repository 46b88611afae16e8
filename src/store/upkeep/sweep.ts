/**
 * The sweep ends what has expired, deletes garbage and packs. Every step is one transaction or can be repeated, so a
 * sweep may stop anywhere and several may run at once.
 */
import * as z from "zod";
import type { SweepBatch } from "../../api/index.ts";
import { pack } from "../content/pack.ts";
import { adoptFiles } from "../files/adoption.ts";
import { expireKept } from "../files/trash.ts";
import { tendJournal } from "../journal/upkeep.ts";
import { BucketLocked, DatabaseFull } from "../platform/faults.ts";
import { inRoomThereIs } from "../platform/room.ts";
import { sql } from "../platform/sql.ts";
import { hasCallsToSpare, type Store } from "../store.ts";
import { dropUploads } from "../uploads/uploads.ts";
import { decodeCursor, encodeCursor } from "./cursor.ts";
import { deleteGarbage } from "./garbage.ts";

const BATCH_ROWS = 1000;
const BATCH_PACKED_BYTES = 256 * 1024 * 1024;
/** How long the cron leaves a locked object alone. Each try is a write, and the free plan counts those by the day. */
const LOCKED_REST_MS = 24 * 3600_000;

/** The sweep keeps its place in the database. Its cursor only sees to it that each locked object is tried once. */
const CURSOR = z.object({ refusedBefore: z.int(), locked: z.int().min(0) });
type Run = z.infer<typeof CURSOR>;

async function expire(store: Store, rows: number): Promise<{ uploads: number; more: boolean }> {
  const due = sql`WHERE expires_at <= ${Date.now()} ORDER BY expires_at LIMIT ${rows}`;
  const results = await store.db.batch([
    ...dropUploads(sql`SELECT id FROM uploads ${due}`),
    sql`DELETE FROM links WHERE id IN (SELECT id FROM links ${due}) RETURNING 1`,
  ]);
  const [uploads, links] = results.slice(-2) as [{ fileId: number | null }[], unknown[]];
  return {
    uploads: uploads.filter((upload) => upload.fileId === null).length,
    more: uploads.length === rows || links.length === rows,
  };
}

async function packLoose(store: Store): Promise<{ objects: number; more: boolean }> {
  const loosest = sql`SELECT uid FROM contents WHERE state = 'live' AND loose_count > 1 ORDER BY loose_count DESC LIMIT 1`;
  const done = { objects: 0, bytes: 0 };
  while (hasCallsToSpare(store) && done.bytes < BATCH_PACKED_BYTES) {
    const content = await store.db.first<{ uid: string }>(loosest);
    // Packing starts with a new object, so it waits until there is room for one.
    const packed = content && (await pack(store, content.uid).catch(unlessFull));
    if (!packed) return { objects: done.objects, more: false };
    done.objects += packed.objects;
    done.bytes += packed.bytes;
  }
  return { objects: done.objects, more: true };
}

function unlessFull(error: unknown): undefined {
  if (!(error instanceof DatabaseFull)) throw error;
}

async function sweepBatch(store: Store, run: Run): Promise<SweepBatch> {
  const deleteSome = async () => {
    const step = await inRoomThereIs(BATCH_ROWS, (rows) => deleteGarbage(store, rows, run.refusedBefore));
    run.locked += step.locked;
    return step;
  };
  const expired = await inRoomThereIs(BATCH_ROWS, (rows) => expire(store, rows));
  const kept = { more: await inRoomThereIs(BATCH_ROWS, (rows) => expireKept(store, rows)) };
  // Deleting comes first, so that a content that cannot be packed never holds it up.
  const deleted = await deleteSome();
  const adopted = { more: (await adoptFiles(store).catch(unlessFull)) === false };
  const packed = await packLoose(store);
  const replaced = packed.objects > 0 ? await deleteSome() : { deleted: 0, more: false };
  return {
    expiredUploads: expired.uploads,
    packedObjects: packed.objects,
    deletedObjects: deleted.deleted + replaced.deleted,
    next: [expired, kept, deleted, adopted, packed, replaced].some((step) => step.more) ? encodeCursor(run) : null,
  };
}

/** A lock fails the sweep only once all other work is done. */
function reportLock({ locked }: Run): void {
  if (locked > 0) throw new BucketLocked(`deleting ${locked} of the objects that no file needs (all else is swept)`);
}

export async function sweep(store: Store, after: string | undefined): Promise<SweepBatch> {
  // "more" is the cursor of the first release, which a sweep that runs through an upgrade still holds.
  const run = decodeCursor(CURSOR, after === "more" ? undefined : after) ?? { refusedBefore: Date.now(), locked: 0 };
  if (await tendJournal(store.journal)) {
    return { expiredUploads: 0, packedObjects: 0, deletedObjects: 0, next: encodeCursor(run) };
  }
  const batch = await sweepBatch(store, run);
  if (batch.next === null) reportLock(run);
  return batch;
}

/** What the cron runs: as many batches as one invocation can afford. */
export async function sweepOnSchedule(store: Store): Promise<void> {
  const run = { refusedBefore: Date.now() - LOCKED_REST_MS, locked: 0 };
  await tendJournal(store.journal);
  for (let batches = 0; batches < 10 && hasCallsToSpare(store); batches++) {
    if ((await sweepBatch(store, run)).next === null) break;
  }
  reportLock(run);
}
