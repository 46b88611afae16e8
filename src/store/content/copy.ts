/**
 * A copy shares nothing with its source, so nothing needs a count of references. Its ciphertext is copied unchanged, as
 * packing does, and its extent keys are wrapped anew, as joining does. No content is decrypted.
 */
import { corrupt, VaultError } from "../errors.ts";
import { each, type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { type Content, insertNewContent, SMALL_OBJECT_BYTES } from "./content.ts";
import { EXTENT_COLUMNS, type Extent, insertExtents } from "./extents.ts";
import { type ContentKeys, newContent, type Protection, rewrapExtent } from "./keys.ts";
import { ciphertextOf, makeLive, OBJECT_COLUMNS, type PendingObjects, type PlacedObject } from "./objects.ts";

/** What one request can afford: R2 calls out of 1,000, rows in one commit, and bytes within its CPU time. */
export const COPY_LIMITS = { calls: 800, extents: 20_000, bytes: 10 * 1024 ** 3 };
/** Neighbouring objects are put as one, up to this size. */
const LARGEST_PUT_BYTES = 1024 ** 3;
/** Each takes two of a request's six connections. */
const AT_ONCE = 3;

export interface Original {
  content: Content;
  keys: ContentKeys;
  /** What the copy is to have. */
  protection: Protection | undefined;
}

export interface Copy {
  content: Content;
  keys: ContentKeys;
  /** Make it live. Its objects are pending until then. */
  statements: Sql[];
  objects: string[];
}

type Of<Row> = Row & { content: string };

export function copyTooLarge(what: string): VaultError {
  return new VaultError(
    "operation_too_large",
    `One request cannot copy ${what}; copy less at a time, or download and upload`,
  );
}

/** The objects that hold the content as it was read, in runs that each make one put. It may have grown since. */
function runsOf({ cipherSize }: Content, objects: readonly PlacedObject[]): PlacedObject[][] {
  const runs: PlacedObject[][] = [];
  let end = 0;
  for (const object of objects.toSorted((a, b) => a.cipherStart - b.cipherStart)) {
    if (object.cipherStart !== end || end === cipherSize) break;
    const size = Math.min(object.size, cipherSize - end);
    end += size;
    if (end - (runs.at(-1)?.[0]?.cipherStart ?? Number.NEGATIVE_INFINITY) > LARGEST_PUT_BYTES) runs.push([]);
    runs.at(-1)?.push({ ...object, size });
  }
  if (end !== cipherSize) throw corrupt("the database has lost one of its objects");
  return runs;
}

async function planCopies(store: Store, originals: readonly Original[]) {
  const totalBytes = originals.reduce((sum, { content }) => sum + content.size, 0);
  if (totalBytes > COPY_LIMITS.bytes) throw copyTooLarge(`over ${COPY_LIMITS.bytes} bytes`);
  const listed = sql`content IN (SELECT value FROM ${each(originals.map(({ content }) => content.uid))})`;
  const [extents, objects] = await store.db.batch<[Of<Extent>, Of<PlacedObject>]>([
    sql`SELECT content, ${EXTENT_COLUMNS} FROM extents WHERE ${listed} LIMIT ${COPY_LIMITS.extents + 1}`,
    sql`SELECT content, ${OBJECT_COLUMNS} FROM objects WHERE ${listed} AND state = 'live' LIMIT ${COPY_LIMITS.calls + 1}`,
  ]);
  if (extents.length > COPY_LIMITS.extents) throw copyTooLarge(`what was sent in over ${COPY_LIMITS.extents} pieces`);
  const tooManyObjects = () => copyTooLarge(`so many objects: it has ${COPY_LIMITS.calls} calls to R2`);
  if (objects.length > COPY_LIMITS.calls) throw tooManyObjects();
  const [extentsOf, objectsOf] = [
    Map.groupBy(extents, (row) => row.content),
    Map.groupBy(objects, (row) => row.content),
  ];
  const plans = originals.map((original) => {
    const { uid, size } = original.content;
    const own = (extentsOf.get(uid) ?? []).filter((extent) => extent.position < size);
    if (own.reduce((sum, extent) => sum + extent.size, 0) !== size) throw corrupt("the database has lost an extent");
    return { ...original, extents: own, runs: runsOf(original.content, objectsOf.get(uid) ?? []) };
  });
  const puts = plans.flatMap((plan) => plan.runs).length;
  if (objects.length + puts > COPY_LIMITS.calls) throw tooManyObjects();
  return { plans, puts };
}

type Plan = Awaited<ReturnType<typeof planCopies>>["plans"][number];

async function copyOne(store: Store, pending: PendingObjects, plan: Plan): Promise<Copy> {
  const { content: empty, keys } = await newContent(store.keyring, plan.protection);
  const extents = await Promise.all(plan.extents.map((extent) => rewrapExtent(plan.keys, keys, extent)));
  const objects: PlacedObject[] = [];
  for (const run of plan.runs) {
    const cipherStart = run[0]?.cipherStart ?? 0;
    const size = run.reduce((sum, object) => sum + object.size, 0);
    const extentCount = extents.filter(
      (one) => one.cipherStart >= cipherStart && one.cipherStart < cipherStart + size,
    ).length;
    objects.push({ key: await pending.put(ciphertextOf(store, run), size), size, cipherStart, extentCount });
  }
  const looseCount = objects.filter((object) => object.size < SMALL_OBJECT_BYTES).length;
  const content = { ...empty, size: plan.content.size, cipherSize: plan.content.cipherSize, looseCount };
  const { uid } = content;
  const statements = [...insertNewContent(content, "live"), ...makeLive(uid, objects), ...insertExtents(uid, extents)];
  return { content, keys, statements, objects: objects.map((object) => object.key) };
}

/** Copies contents into pending objects. What is too large for one request is refused before anything is written. */
export async function copyContents(
  store: Store,
  pending: PendingObjects,
  originals: readonly Original[],
): Promise<Copy[]> {
  const { plans, puts } = await planCopies(store, originals);
  if (puts > 0) await store.db.batch(pending.reserve(puts));
  const copies: Copy[] = [];
  const queue = [...plans.entries()];
  async function work(): Promise<void> {
    try {
      for (let next = queue.shift(); next; next = queue.shift())
        copies[next[0]] = await copyOne(store, pending, next[1]);
    } finally {
      queue.length = 0;
    }
  }
  // All must have stopped before a failure gives their objects up.
  const outcomes = await Promise.allSettled(Array.from({ length: AT_ONCE }, work));
  for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
  return copies;
}
