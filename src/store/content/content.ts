import { takingRoom } from "../platform/room.ts";
import { guard, type Sql, sql } from "../platform/sql.ts";

/** The version of everything about a content: how its keys are wrapped, and how its extents are laid out. */
export const FORMAT = 1;

/** An object under this size is worth packing with its neighbours. */
export const SMALL_OBJECT_BYTES = 2 * 1024 * 1024;

/** A content's file key, as it is stored. */
export interface WrappedFileKey {
  uid: string;
  format: number;
  masterKeyId: string;
  masterKeyCheck: string;
  wrappedKey: string;
  protection: string | null;
}

/** The bytes of a file or an upload, as they stood at one moment. Later writes only add to them. */
export interface Content extends WrappedFileKey {
  size: number;
  cipherSize: number;
  changedAt: number;
  looseCount: number;
}

export const CONTENT_COLUMNS = sql`c.uid, c.format, c.master_key_id AS masterKeyId, c.master_key_check AS masterKeyCheck,
  c.wrapped_key AS wrappedKey, c.protection, c.size, c.cipher_size AS cipherSize, c.changed_at AS changedAt,
  c.loose_count AS looseCount`;

/** Its guard keeps the commit from being run twice. */
export function insertNewContent(content: Content, state: "live" | "pending"): Sql[] {
  const insert =
    takingRoom(sql`INSERT INTO contents (uid, format, state, changed_at, master_key_id, master_key_check, wrapped_key,
      protection, size, cipher_size, loose_count)
    VALUES (${content.uid}, ${content.format}, ${state}, ${content.changedAt}, ${content.masterKeyId},
      ${content.masterKeyCheck}, ${content.wrappedKey}, ${content.protection}, ${content.size}, ${content.cipherSize},
      ${content.looseCount})`);
  return [guard(sql`NOT EXISTS (SELECT 1 FROM contents WHERE uid = ${content.uid})`), insert];
}

export function storeWrappedKey(wrapped: WrappedFileKey): Sql {
  return sql`UPDATE contents SET master_key_id = ${wrapped.masterKeyId}, master_key_check = ${wrapped.masterKeyCheck},
      wrapped_key = ${wrapped.wrappedKey}, protection = ${wrapped.protection}
    WHERE uid = ${wrapped.uid} AND state = 'live'`;
}

/**
 * The key goes at once, and the bytes no longer count against a quota. Extents and objects stay until the sweep, for
 * downloads that already hold the key.
 */
export function retireContents(uids: Sql): Sql[] {
  const live = sql`uid IN (${uids}) AND +state = 'live'`;
  return [
    sql`UPDATE owners SET used_bytes = used_bytes - freed.bytes
      FROM (SELECT counted_to AS owner, sum(counted_bytes) AS bytes FROM contents WHERE ${live} GROUP BY 1) freed
      WHERE owners.owner = freed.owner`,
    sql`UPDATE contents SET state = 'retired', changed_at = ${Date.now()}, wrapped_key = '' WHERE ${live}`,
  ];
}
