/**
 * The life of an R2 object. It is pending in D1 before its put, a commit makes it live, and packing or deletion
 * retires it. Only the sweep's claim, or giving up a write, leads to its deletion; an object D1 does not know stays.
 */

import type { Bytes } from "../../crypto/bytes.ts";
import { randomHex } from "../encoding.ts";
import { corrupt, storageFault, type VaultError } from "../errors.ts";
import { demand } from "../platform/commit.ts";
import { takingRoom } from "../platform/room.ts";
import { each, type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";

const COPY_BYTES = 256 * 1024;

/** An object's place in the ciphertext of its content. */
export interface PlacedObject {
  key: string;
  size: number;
  cipherStart: number;
  extentCount: number;
}

export const OBJECT_COLUMNS = sql`key, size, cipher_start AS cipherStart, extent_count AS extentCount`;

export function allInState(keys: readonly string[], state: "pending" | "live"): Sql {
  return sql`(SELECT count(*) FROM ${each(keys)} k CROSS JOIN objects o ON o.key = k.value WHERE o.state = ${state})
    = ${keys.length}`;
}

/** The bytes of objects, end to end. */
export async function* ciphertextOf(store: Store, objects: readonly PlacedObject[]): AsyncGenerator<Bytes> {
  for (const { key, size } of objects) {
    const reader = await store.bucket.get(key, { start: 0, end: size });
    try {
      for (let missing = size; missing > 0; ) {
        const chunk = await reader?.read(Math.min(missing, COPY_BYTES));
        if (!chunk?.length) throw corrupt("an object is missing or cut short");
        missing -= chunk.length;
        yield missing > 0 ? chunk.slice() : chunk;
      }
    } finally {
      await reader?.close();
    }
  }
}

export function sweptAway(): VaultError {
  return storageFault("The write took longer than SWEEP_GRACE_SECONDS, and the sweep removed it");
}

/** Fails its batch if the sweep has claimed any of the objects, or they are live already. */
export function makeLive(uid: string, objects: readonly PlacedObject[]): Sql[] {
  if (objects.length === 0) return [];
  const keys = objects.map((object) => object.key);
  const rows = objects.map((object) => [object.key, object.cipherStart, object.extentCount, object.size]);
  return [
    demand(allInState(keys, "pending"), sweptAway),
    sql`UPDATE objects SET state = 'live', content = ${uid}, cipher_start = placed.value ->> 1,
        extent_count = placed.value ->> 2, size = placed.value ->> 3
      FROM ${each(rows)} placed WHERE objects.key = placed.value ->> 0`,
  ];
}

/** The objects that one operation has put and not yet committed. */
export class PendingObjects {
  /** What the extents that are put here are encrypted with. */
  readonly cipher: Store["cipher"];
  readonly #store: Store;
  /** Pending in D1, and not yet put. */
  readonly #reserved: string[] = [];
  /** Perhaps pending in D1, and never to be put. */
  readonly #unused: string[] = [];
  readonly #sizes = new Map<string, number>();

  constructor(store: Store) {
    this.cipher = store.cipher;
    this.#store = store;
  }

  /** Gives the statement that notes keys for the next puts, so that it can share a round trip. It must be run first. */
  reserve(count: number): Sql[] {
    const keys = Array.from({ length: count }, () => randomHex(16));
    this.#reserved.push(...keys);
    if (count === 0) return [];
    const insert = sql`INSERT OR IGNORE INTO objects (key, state, changed_at, size)
      SELECT value, 'pending', ${Date.now()}, 0 FROM ${each(keys)}`;
    return [takingRoom({ ...insert, harmless: true })];
  }

  /** Every put has a new key, a retry too: the put that seemed to fail may yet land. */
  async put(body: Bytes | AsyncIterable<Bytes | Bytes[]>, size: number): Promise<string> {
    const noting = this.reserve(this.#reserved.length === 0 ? 1 : 0);
    // It is taken before any wait, so that a put beside this one cannot use it before it is noted.
    const key = this.#reserved.shift() as string;
    try {
      if (noting.length > 0) await this.#store.db.batch(noting);
    } catch (error) {
      this.#unused.push(key);
      throw error;
    }
    this.#sizes.set(key, size);
    await this.#store.bucket.put(key, body, size);
    return key;
  }

  committed(keys: readonly string[]): void {
    for (const key of keys) this.#sizes.delete(key);
  }

  /**
   * Gives up the rest. Only an object that D1 moves out of pending here is deleted, so a commit that landed unseen
   * keeps its objects and one still on its way fails. The rows stay for the sweep, in case a put lands late; that is
   * also why a row the sweep has already removed is put back. If this fails too, the sweep does it all.
   */
  async abandon(): Promise<void> {
    try {
      const neverPut = [...this.#reserved, ...this.#unused];
      if (neverPut.length > 0) {
        await this.#store.db.all(sql`DELETE FROM objects WHERE key IN (SELECT value FROM ${each(neverPut)})`);
      }
      if (this.#sizes.size === 0) return;
      const retired = await this.#store.db.all<{ key: string }>(sql`INSERT INTO objects (key, state, changed_at, size)
        SELECT value ->> 0, 'retired', ${Date.now()}, value ->> 1 FROM ${each([...this.#sizes])} WHERE TRUE
        ON CONFLICT DO UPDATE SET state = 'retired', changed_at = excluded.changed_at, size = excluded.size
          WHERE state IN ('pending', 'claimed')
        RETURNING key`);
      await this.#store.bucket.delete(retired.map((row) => row.key));
    } catch {}
  }
}

/** Runs work that puts objects, and gives up whichever it did not commit. */
export async function withPendingObjects<Result>(
  store: Store,
  work: (pending: PendingObjects) => Promise<Result>,
): Promise<Result> {
  const pending = new PendingObjects(store);
  try {
    return await work(pending);
  } finally {
    await pending.abandon();
  }
}
