/**
 * Where the extents of a file lay when a credential last read it. With that, a seek starts its read of R2 while D1 is
 * still being asked. It is only a guess: what is served is decided by D1's answer alone, and no key is kept in it.
 */

import type { ByteRange } from "../../crypto/bytes.ts";
import type { Lookup } from "../access/credentials.ts";
import { extentPage, type PlacedExtent, parseExtentPage } from "../content/extents.ts";
import { BlockCache } from "../platform/cache.ts";
import { Remembered } from "../platform/remembered.ts";
import { type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { FILES_AND_CONTENTS, type StoredFile } from "./files.ts";

const REMEMBER_MS = 10 * 60_000;
/** About 2 MB. A file's own row weighs as much as a few extents. */
const REMEMBER_EXTENTS = 4000;
const ROW_WEIGHT = 4;
/** A seek fetches about this many to each side, if the one that it lands in is not tiny. Together they fit one page. */
const WINDOW_EXTENTS = 200;
const TINY_EXTENT_BYTES = 256 * 1024;

export type Address = { id: number; version?: number } | { path: string; exact?: boolean };

/** What a request is about to read. A negative start counts from the file's end. */
export interface Reading {
  address: Address;
  range: ByteRange;
}

export interface Layout {
  size: number;
  extents: PlacedExtent[];
  /** As it was last read, for a link that is allowed to trust that for a while. */
  file?: StoredFile;
}

export const newLayoutMemory = () => new Remembered<Layout>(REMEMBER_EXTENTS, REMEMBER_MS);

export const layoutKey = (actor: string, address: Address) =>
  `${actor} ${"id" in address ? address.id : `/${address.path}`}`;

export function rememberLayout(store: Store, key: string, layout: Layout, at?: number): void {
  store.layouts.set(key, layout, ROW_WEIGHT + layout.extents.length, at);
}

export function rangeIn({ start, end }: ByteRange, size: number): ByteRange {
  return { start: start < 0 ? Math.max(0, size + start) : start, end: Math.min(end, size) };
}

/** An expression on the content `c`: the first extents under a range and, if `wide`, those around it too. */
export function pageAround({ start, end }: ByteRange, wide: boolean): Sql {
  const first = start < 0 ? sql`max(0, c.size + ${start})` : sql`${start}`;
  if (!wide || start === end) return extentPage(sql`c.uid`, first, sql`${end}`);
  const reach = sql`(SELECT iif(size < ${TINY_EXTENT_BYTES}, 0, size * ${WINDOW_EXTENTS}) FROM extents
    WHERE content = c.uid AND position <= ${first} ORDER BY position DESC LIMIT 1)`;
  return extentPage(sql`c.uid`, sql`max(0, ${first} - ${reach})`, sql`max(${end}, ${first} + ${reach})`);
}

/**
 * Fetches a layout in the same batch as a credential that the isolate has not seen. `opens` is a condition on the file
 * `f` and the row `credential`: that is the file asked for, and the credential may read it.
 */
export function layoutAlong<Row extends { id: string }>(
  store: Store,
  credential: Sql,
  opens: Sql,
  range: ByteRange,
  addressOf: (row: Row) => Address,
): Lookup<Row>["along"] {
  if (range.start === range.end) return undefined;
  return {
    select: sql`SELECT c.size, ${pageAround(range, true)} AS page FROM (${credential}) credential
      CROSS JOIN ${FILES_AND_CONTENTS} WHERE f.trash_id IS NULL AND ${opens}`,
    take(row, found) {
      for (const { size, page } of found as { size: number; page: string }[]) {
        rememberLayout(store, layoutKey(row.id, addressOf(row)), { size, extents: parseExtentPage(page) });
      }
    },
  };
}

/** As `layoutAlong`, for a query that gives a token's row. */
export function layoutForToken<Row extends { id: string }>(store: Store, token: Sql, reading: Reading | undefined) {
  if (!reading) return undefined;
  const { address, range } = reading;
  const asked = "id" in address ? sql`f.id = ${address.id}` : sql`f.path = ${address.path} AND f.path IS NOT NULL`;
  const held = sql`(credential.folderId IS NULL OR substr(f.path, 1, length(credential.folderPath)) = credential.folderPath)`;
  return layoutAlong<Row>(store, token, sql`${asked} AND f.owner = credential.owner AND ${held}`, range, () => address);
}

/** The store for a link that may be trusted for a while: what it has read is served again with no call to D1 or R2. */
export function cachingFor(store: Store, trustMs: number, origin: string): Store {
  if (trustMs === 0) return store;
  return { ...store, caching: { trustMs, blocks: new BlockCache(store.bucket, origin, store.background) } };
}
