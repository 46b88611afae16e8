import type { ByteRange } from "../../crypto/bytes.ts";
import { each, type Sql, sql } from "../platform/sql.ts";
import type { ReadableStore } from "../store.ts";

/** A download holds one page in memory, about 200 KB, and 20,000 extents take 40 queries. */
export const PAGE_EXTENTS = 500;
/** Keeps a statement's one parameter far below D1's 2 MB. */
const INSERT_EXTENTS = 2000;

export interface Extent {
  position: number;
  size: number;
  cipherStart: number;
  header: string;
  wrappedKey: string;
}

export const EXTENT_COLUMNS = sql`position, size, cipher_start AS cipherStart, header, wrapped_key AS wrappedKey`;

/** An extent, and the live object that holds it now. Null only in a damaged database. */
export interface PlacedExtent extends Extent {
  object: { key: string; cipherStart: number } | null;
}

/** An expression: as JSON, the first page of the extents that lie under `start` to `end` of the content `uid`. */
export function extentPage(uid: Sql, start: Sql, end: Sql): Sql {
  return sql`(SELECT json_group_array(json_object('position', position, 'size', size, 'cipherStart', cipher_start,
      'header', header, 'wrappedKey', wrapped_key, 'object', json((
        SELECT json_object('key', o.key, 'cipherStart', o.cipher_start) FROM objects o
        WHERE o.content = e.content AND o.state = 'live' AND o.cipher_start <= e.cipher_start
        ORDER BY o.cipher_start DESC LIMIT 1))))
    FROM (SELECT * FROM extents WHERE content = ${uid} AND position < ${end}
      AND position >= (SELECT max(position) FROM extents WHERE content = ${uid} AND position <= ${start})
      ORDER BY position LIMIT ${PAGE_EXTENTS}) e)`;
}

export function parseExtentPage(json: string | undefined): PlacedExtent[] {
  return (JSON.parse(json ?? "[]") as PlacedExtent[]).sort((a, b) => a.position - b.position);
}

export async function loadExtents(store: ReadableStore, uid: string, range: ByteRange): Promise<PlacedExtent[]> {
  const page = extentPage(sql`${uid}`, sql`${range.start}`, sql`${range.end}`);
  return parseExtentPage((await store.db.first<{ page: string }>(sql`SELECT ${page} AS page`))?.page);
}

export function insertExtents(uid: string, extents: readonly Extent[]): Sql[] {
  const statements: Sql[] = [];
  for (let start = 0; start < extents.length; start += INSERT_EXTENTS) {
    const rows = extents
      .slice(start, start + INSERT_EXTENTS)
      .map((extent) => [extent.position, extent.size, extent.cipherStart, extent.header, extent.wrappedKey]);
    statements.push(sql`INSERT INTO extents (content, position, size, cipher_start, header, wrapped_key)
      SELECT ${uid}, value ->> 0, value ->> 1, value ->> 2, value ->> 3, value ->> 4 FROM ${each(rows)}`);
  }
  return statements;
}

/** A condition. Headers are random, so it holds only if the commit that brought this extent took effect. */
export function extentExists(uid: string, { position, header }: Extent): Sql {
  return sql`EXISTS (SELECT 1 FROM extents WHERE content = ${uid} AND position = ${position} AND header = ${header})`;
}
