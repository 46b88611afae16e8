import { hasCode } from "../errors.ts";
import { each, guard, sql } from "../platform/sql.ts";
import { hasCallsToSpare, type Store } from "../store.ts";
import { type Content, SMALL_OBJECT_BYTES } from "./content.ts";
import {
  allInState,
  ciphertextOf,
  makeLive,
  OBJECT_COLUMNS,
  type PlacedObject,
  withPendingObjects,
} from "./objects.ts";

/** A write starts packing each time this many more small objects have piled up. */
const PILE_OBJECTS = 64;
/** One pass looks at this many new objects, and at this many earlier ones that they may be merged with. */
const NEW_OBJECTS = 128;
const EARLIER_OBJECTS = 16;
const LARGEST_PACK_BYTES = 64 * 1024 * 1024;

const total = (objects: readonly PlacedObject[], field: "size" | "extentCount") =>
  objects.reduce((sum, object) => sum + object[field], 0);

function endOf(objects: readonly PlacedObject[]): number {
  const last = objects.at(-1);
  return last ? last.cipherStart + last.size : 0;
}

/**
 * Which objects to merge: runs of small neighbours. An earlier pack joins in only if that at least doubles its
 * extents, so however long a log grows, each byte is copied a logarithmic number of times.
 */
export function planPacks(objects: readonly PlacedObject[]): PlacedObject[][] {
  const runs: PlacedObject[][] = [[]];
  for (const object of objects) {
    const small = object.size < SMALL_OBJECT_BYTES;
    if (!small || total(runs.at(-1) ?? [], "size") + object.size > LARGEST_PACK_BYTES) runs.push([]);
    if (small) runs.at(-1)?.push(object);
  }
  for (const run of runs) {
    while (run[0] && run[0].extentCount * 2 > total(run, "extentCount")) run.shift();
  }
  return runs.filter((run) => run.length > 1);
}

/** False if another pack, a concatenation or the sweep came first. */
function merge(store: Store, uid: string, objects: readonly PlacedObject[]): Promise<boolean> {
  return withPendingObjects(store, async (pending) => {
    const size = total(objects, "size");
    const key = await pending.put(ciphertextOf(store, objects), size);
    const keys = objects.map((object) => object.key);
    const cipherStart = objects[0]?.cipherStart ?? 0;
    const merged = await store.db.commit(
      [
        guard(sql`SELECT state = 'live' AND ${allInState(keys, "live")} FROM contents WHERE uid = ${uid}`),
        sql`UPDATE objects SET state = 'retired', changed_at = ${Date.now()} WHERE key IN (SELECT value FROM ${each(keys)})`,
        ...makeLive(uid, [{ key, size, cipherStart, extentCount: total(objects, "extentCount") }]),
      ],
      sql`SELECT 1 FROM objects WHERE key = ${key} AND content IS NOT NULL`,
    );
    if (merged) pending.committed([key]);
    return merged !== undefined;
  });
}

/** One bounded pass over what a content has gained since the last. Gives how much it merged. */
export async function pack(store: Store, uid: string): Promise<{ objects: number; bytes: number }> {
  const live = sql`FROM objects WHERE content = ${uid} AND state = 'live'`;
  const packedTo = sql`(SELECT packed_to FROM contents WHERE uid = ${uid})`;
  const [earlier, fresh] = await store.db.batch<[PlacedObject, PlacedObject]>([
    sql`SELECT ${OBJECT_COLUMNS} ${live} AND cipher_start < ${packedTo} ORDER BY cipher_start DESC LIMIT ${EARLIER_OBJECTS}`,
    sql`SELECT ${OBJECT_COLUMNS} ${live} AND cipher_start >= ${packedTo} ORDER BY cipher_start LIMIT ${NEW_OBJECTS}`,
  ]);
  const objects = [...earlier.reverse(), ...fresh];
  const done = { objects: 0, bytes: 0 };
  let end = endOf(objects);
  // An earlier pass has had its try at a group with nothing new. Each one here moves the pass on, even if it is damaged.
  for (const group of planPacks(objects).filter((group) => endOf(group) > endOf(earlier))) {
    try {
      if (!(await merge(store, uid, group))) return done;
      done.objects += group.length;
      done.bytes += total(group, "size");
    } catch (error) {
      // Damage is for verify to report. It must not keep the rest of the content from being packed.
      if (!hasCode(error, "file_corrupt")) throw error;
    }
    if (hasCallsToSpare(store)) continue;
    end = endOf(group);
    break;
  }
  await store.db.all(sql`UPDATE contents SET packed_to = ${end},
      loose_count = (SELECT count(*) ${live} AND cipher_start >= ${end} AND size < ${SMALL_OBJECT_BYTES})
    WHERE uid = ${uid} AND packed_to <= ${end}`);
  return done;
}

/** Call at the end of a write. Of the writes that build a pile, exactly the one that completes it starts a pass. */
export function packIfPiled(store: Store, before: Content, after: Content): void {
  const piled = Math.floor(after.looseCount / PILE_OBJECTS) > Math.floor(before.looseCount / PILE_OBJECTS);
  if (piled && hasCallsToSpare(store)) store.background(pack(store, after.uid));
}
