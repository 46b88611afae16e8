/**
 * Only objects that D1 lists as pending or retired for longer than the grace period are deleted. Each is claimed in D1
 * first, which makes any later commit of it fail. A claimed object's changed_at is 0, or when a lock on the bucket last
 * refused its deletion.
 */
import { forgetAttributes } from "../content/attributes.ts";
import { mayDelete } from "../journal/upkeep.ts";
import { BucketLocked } from "../platform/faults.ts";
import { each, sql } from "../platform/sql.ts";
import { hasCallsToSpare, type Store } from "../store.ts";

const EXTENTS_A_ROW = 10;
/** The first term is what lets SQLite use the partial indexes. */
const CLAIMED = sql`state <> 'live' AND state = 'claimed'`;

/** Gives the keys that are next to be deleted, and whether there is more to claim. */
async function claim(store: Store, rows: number, refusedBefore: number): Promise<{ keys: string[]; more: boolean }> {
  const overdue = sql`state <> 'live' AND state IN ('pending', 'retired')
    AND changed_at <= ${Date.now() - store.graceSeconds * 1000}`;
  const doomed = sql`SELECT uid FROM contents WHERE ${CLAIMED} LIMIT ${rows}`;
  const results = await store.db.batch([
    sql`UPDATE contents SET state = 'claimed' WHERE uid IN (SELECT uid FROM contents WHERE ${overdue} LIMIT ${rows})`,
    sql`UPDATE objects SET state = 'claimed', changed_at = 0
      WHERE key IN (SELECT key FROM objects WHERE ${overdue} LIMIT ${rows})`,
    sql`UPDATE objects SET state = 'claimed', changed_at = 0
      WHERE key IN (SELECT key FROM objects WHERE state = 'live' AND content IN (${doomed}) LIMIT ${rows})`,
    sql`DELETE FROM extents WHERE (content, position) IN (
      SELECT content, position FROM extents WHERE content IN (${doomed}) LIMIT ${rows * EXTENTS_A_ROW})`,
    forgetAttributes(doomed),
    sql`DELETE FROM contents WHERE uid IN (${doomed})
      AND NOT EXISTS (SELECT 1 FROM extents WHERE content = uid)
      AND NOT EXISTS (SELECT 1 FROM objects WHERE content = uid AND state = 'live')`,
    sql`SELECT key FROM objects WHERE ${CLAIMED} AND changed_at < ${refusedBefore} LIMIT ${rows}`,
    sql`SELECT 1 WHERE EXISTS (${doomed}) OR EXISTS (SELECT 1 FROM contents WHERE ${overdue})`,
  ]);
  const [objects, left] = results.slice(-2) as [{ key: string }[], unknown[]];
  return { keys: objects.map((object) => object.key), more: objects.length === rows || left.length > 0 };
}

async function deleted(store: Store, keys: readonly string[]): Promise<boolean> {
  try {
    await store.bucket.delete(keys);
    return true;
  } catch (error) {
    if (error instanceof BucketLocked) return false;
    throw error;
  }
}

/** R2 does not say which key of a call is locked. So after a refusal some are tried one by one, and the rest wait. */
async function deleteUnlocked(store: Store, keys: string[]): Promise<{ gone: string[]; locked: string[] }> {
  if (await deleted(store, keys)) return { gone: keys, locked: [] };
  const [gone, locked]: [string[], string[]] = [[], []];
  for (const key of keys.slice(0, 100)) {
    ((await deleted(store, [key])) ? gone : locked).push(key);
    if (!hasCallsToSpare(store)) break;
  }
  return { gone, locked };
}

/** Deletes up to `rows` objects. One that a lock has refused is tried again only if that was before `refusedBefore`. */
export async function deleteGarbage(
  store: Store,
  rows: number,
  refusedBefore: number,
): Promise<{ deleted: number; locked: number; more: boolean }> {
  const { keys, more } = await claim(store, rows, refusedBefore);
  if (keys.length === 0) return { deleted: 0, locked: 0, more };
  const when = await mayDelete(store.journal);
  if (when !== "now") return { deleted: 0, locked: 0, more: when === "later" };
  const { gone, locked } = await deleteUnlocked(store, keys);
  const among = (some: string[]) => sql`key IN (SELECT value FROM ${each(some)}) AND state = 'claimed'`;
  await store.db.batch([
    sql`DELETE FROM objects WHERE ${among(gone)}`,
    sql`UPDATE objects SET changed_at = ${Math.max(Date.now(), refusedBefore)} WHERE ${among(locked)}`,
  ]);
  return { deleted: gone.length, locked: locked.length, more: more || gone.length + locked.length < keys.length };
}
