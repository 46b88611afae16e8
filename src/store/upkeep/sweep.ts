/**
 * The sweep expires uploads and links, deletes garbage and packs. It deletes only objects that D1 lists as pending or
 * retired for longer than the grace period, and claims each in D1 first, which makes any later commit of it fail.
 * Every step is one transaction or can be repeated, so a sweep may stop anywhere and several may run at once.
 */
import type { SweepBatch } from "../../api/index.ts";
import { pack } from "../content/pack.ts";
import { each, sql } from "../platform/sql.ts";
import { hasCallsToSpare, type Store } from "../store.ts";
import { dropUploads } from "../uploads/uploads.ts";

const BATCH_ROWS = 1000;
const BATCH_EXTENTS = 10_000;
const BATCH_PACKED_BYTES = 256 * 1024 * 1024;
/** The sweep keeps its place in the database, so its cursor says only that there is more to do. */
const MORE = "more";

async function expire(store: Store): Promise<{ uploads: number; more: boolean }> {
  const due = sql`WHERE expires_at <= ${Date.now()} ORDER BY expires_at LIMIT ${BATCH_ROWS}`;
  const [, uploads, links] = await store.db.batch<[never, { fileId: number | null }, unknown]>([
    ...dropUploads(sql`SELECT id FROM uploads ${due}`),
    sql`DELETE FROM links WHERE id IN (SELECT id FROM links ${due}) RETURNING 1`,
  ]);
  return {
    uploads: uploads.filter((upload) => upload.fileId === null).length,
    more: uploads.length === BATCH_ROWS || links.length === BATCH_ROWS,
  };
}

async function deleteGarbage(store: Store): Promise<{ objects: number; more: boolean }> {
  // The first term is what lets SQLite use the partial indexes.
  const overdue = sql`state <> 'live' AND state IN ('pending', 'retired')
    AND changed_at <= ${Date.now() - store.graceSeconds * 1000}`;
  const claimed = sql`state <> 'live' AND state = 'claimed'`;
  const doomed = sql`SELECT uid FROM contents WHERE ${claimed} LIMIT ${BATCH_ROWS}`;
  const [objects, left] = (await store.db
    .batch([
      sql`UPDATE contents SET state = 'claimed' WHERE uid IN (SELECT uid FROM contents WHERE ${overdue} LIMIT ${BATCH_ROWS})`,
      sql`UPDATE objects SET state = 'claimed' WHERE key IN (SELECT key FROM objects WHERE ${overdue} LIMIT ${BATCH_ROWS})`,
      sql`UPDATE objects SET state = 'claimed'
        WHERE key IN (SELECT key FROM objects WHERE state = 'live' AND content IN (${doomed}) LIMIT ${BATCH_ROWS})`,
      sql`DELETE FROM extents WHERE (content, position) IN (
        SELECT content, position FROM extents WHERE content IN (${doomed}) LIMIT ${BATCH_EXTENTS})`,
      sql`DELETE FROM contents WHERE uid IN (${doomed})
        AND NOT EXISTS (SELECT 1 FROM extents WHERE content = uid)
        AND NOT EXISTS (SELECT 1 FROM objects WHERE content = uid AND state = 'live')`,
      sql`SELECT key FROM objects WHERE ${claimed} LIMIT ${BATCH_ROWS}`,
      sql`SELECT 1 WHERE EXISTS (${doomed}) OR EXISTS (SELECT 1 FROM contents WHERE ${overdue})`,
    ])
    .then((results) => results.slice(-2))) as [{ key: string }[], unknown[]];

  const keys = objects.map((object) => object.key);
  if (keys.length > 0) {
    await store.bucket.delete(keys);
    await store.db.all(sql`DELETE FROM objects WHERE key IN (SELECT value FROM ${each(keys)}) AND state = 'claimed'`);
  }
  return { objects: keys.length, more: keys.length === BATCH_ROWS || left.length > 0 };
}

async function packLoose(store: Store): Promise<{ objects: number; more: boolean }> {
  const loosest = sql`SELECT uid FROM contents WHERE state = 'live' AND loose_count > 1 ORDER BY loose_count DESC LIMIT 1`;
  const done = { objects: 0, bytes: 0 };
  while (hasCallsToSpare(store) && done.bytes < BATCH_PACKED_BYTES) {
    const content = await store.db.first<{ uid: string }>(loosest);
    if (!content) return { objects: done.objects, more: false };
    const { objects, bytes } = await pack(store, content.uid);
    done.objects += objects;
    done.bytes += bytes;
  }
  return { objects: done.objects, more: true };
}

export async function sweep(store: Store): Promise<SweepBatch> {
  const expired = await expire(store);
  // Deleting comes first, so that a content that cannot be packed never holds it up.
  const deleted = await deleteGarbage(store);
  const packed = await packLoose(store);
  const replaced = packed.objects > 0 ? await deleteGarbage(store) : { objects: 0, more: false };
  return {
    expiredUploads: expired.uploads,
    packedObjects: packed.objects,
    deletedObjects: deleted.objects + replaced.objects,
    next: [expired, deleted, packed, replaced].some((step) => step.more) ? MORE : null,
  };
}

/** What the cron runs: as many batches as one invocation can afford. */
export async function sweepOnSchedule(store: Store): Promise<void> {
  for (let batches = 0; batches < 10 && hasCallsToSpare(store); batches++) {
    if ((await sweep(store)).next === null) return;
  }
}
