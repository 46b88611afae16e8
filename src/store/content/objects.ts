/**
 * The life of an R2 object. It is pending in D1 before its put, a commit makes it live, and packing or deletion
 * retires it. Only the sweep's claim, or giving up a write, leads to its deletion; an object D1 does not know stays.
 */
import type { Bytes } from "../../crypto/bytes.ts";
import { randomHex } from "../encoding.ts";
import { DatabaseFull } from "../platform/faults.ts";
import { takingRoom } from "../platform/room.ts";
import { each, guard, type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";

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

/** Fails its batch if the sweep has claimed any of the objects, or they are live already. */
export function makeLive(uid: string, objects: readonly PlacedObject[]): Sql[] {
  if (objects.length === 0) return [];
  const keys = objects.map((object) => object.key);
  const rows = objects.map((object) => [object.key, object.cipherStart, object.extentCount]);
  return [
    guard(allInState(keys, "pending")),
    sql`UPDATE objects SET state = 'live', content = ${uid}, cipher_start = placed.value ->> 1,
        extent_count = placed.value ->> 2
      FROM ${each(rows)} placed WHERE objects.key = placed.value ->> 0`,
  ];
}

/** The objects that one operation has put and not yet committed. */
export class PendingObjects {
  readonly #store: Store;
  readonly #sizes = new Map<string, number>();

  constructor(store: Store) {
    this.#store = store;
  }

  /** Every put has a new key, a retry too: the put that seemed to fail may yet land. */
  async put(body: Bytes | AsyncIterable<Bytes | Bytes[]>, size: number): Promise<string> {
    const key = randomHex(16);
    this.#sizes.set(key, size);
    await this.#store.db
      .all(
        takingRoom(sql`INSERT OR IGNORE INTO objects (key, state, changed_at, size)
        VALUES (${key}, 'pending', ${Date.now()}, ${size})`),
      )
      .catch((error) => {
        // No row was written and no put will follow, so giving up must not write one either.
        if (error instanceof DatabaseFull) this.#sizes.delete(key);
        throw error;
      });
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
    if (this.#sizes.size === 0) return;
    try {
      const retired = await this.#store.db.all<{ key: string }>(sql`INSERT INTO objects (key, state, changed_at, size)
        SELECT value ->> 0, 'retired', ${Date.now()}, value ->> 1 FROM ${each([...this.#sizes])} WHERE TRUE
        ON CONFLICT DO UPDATE SET state = 'retired', changed_at = excluded.changed_at WHERE state IN ('pending', 'claimed')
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
