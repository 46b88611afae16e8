/**
 * Each owner has a running count of the bytes in its files, versions, trash and open uploads, kept by the commits that
 * change them, so a quota is checked by reading one row. A content notes how much of it has been counted, and to whom.
 */
import type { Usage } from "../../api/index.ts";
import { VaultError } from "../errors.ts";
import { type Demand, demand } from "../platform/commit.ts";
import { type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";

const SELECT_USAGE = sql`SELECT owner, used_bytes AS usedBytes, max_bytes AS maxBytes FROM owners`;

/** Brings the count up to date with these contents. It can be repeated. */
export function charge(owner: string, uids: Sql): Sql[] {
  const behind = sql`uid IN (${uids}) AND +state = 'live' AND counted_bytes <> size`;
  return [
    sql`INSERT INTO owners (owner, used_bytes)
      SELECT ${owner}, coalesce(sum(size - counted_bytes), 0) FROM contents WHERE ${behind}
      ON CONFLICT DO UPDATE SET used_bytes = used_bytes + excluded.used_bytes`,
    sql`UPDATE contents SET counted_to = ${owner}, counted_bytes = size WHERE ${behind}`,
  ];
}

export function overQuota(): VaultError {
  return new VaultError("quota_exceeded", "The owner's quota has no room for this; delete files and empty the trash");
}

export function withinQuota(owner: string, addedBytes: number | Sql): Demand {
  return demand(
    sql`NOT EXISTS (SELECT 1 FROM owners WHERE owner = ${owner} AND max(0, max_bytes - used_bytes) < ${addedBytes})`,
    overQuota,
  );
}

export const selectUsage = (owner: string) => sql`${SELECT_USAGE} WHERE owner = ${owner}`;

/** An expression: how many more bytes the owner may store, or null if there is no quota. */
export const roomOf = (owner: Sql) =>
  sql`(SELECT max(0, max_bytes - used_bytes) FROM owners WHERE owners.owner = ${owner})`;

export async function usageOf(store: Store, owner: string): Promise<Usage> {
  return (await store.db.first<Usage>(selectUsage(owner))) ?? { owner, usedBytes: 0, maxBytes: null };
}

/** Everyone who has stored a file, or has a token or a quota. */
export function listOwners(store: Store): Promise<Usage[]> {
  return store.db.all<Usage>(sql`${SELECT_USAGE}
    UNION SELECT owner, 0, NULL FROM tokens WHERE owner NOT IN (SELECT owner FROM owners) ORDER BY owner`);
}

/** It also counts afresh, since a Worker of format 1 deletes files without counting. */
export async function setQuota(store: Store, owner: string, maxBytes: number | null): Promise<Usage> {
  const [usage] = await store.db.all<Usage>(sql`INSERT INTO owners (owner, used_bytes, max_bytes)
    SELECT ${owner}, coalesce(sum(counted_bytes), 0), ${maxBytes} FROM contents WHERE counted_to = ${owner} AND state = 'live'
    ON CONFLICT DO UPDATE SET used_bytes = excluded.used_bytes, max_bytes = excluded.max_bytes
    RETURNING used_bytes AS usedBytes`);
  return { owner, usedBytes: usage?.usedBytes ?? 0, maxBytes };
}
