/** Looking for damage in one content, a bounded stretch at a time. */
import { layoutOf } from "../content/ciphers.ts";
import type { Content } from "../content/content.ts";
import { extentPage, loadExtents, parseExtentPage } from "../content/extents.ts";
import { unwrapFromMaster } from "../content/keys.ts";
import { ContentReader } from "../content/reader.ts";
import { openKeys } from "../content/unlock.ts";
import { corrupt } from "../errors.ts";
import { each, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";

const STEP_OBJECTS = 100;
const FEW = 8;

/**
 * Columns for the content `c`. If it has few extents they come with its row, and so do the sizes of its objects. A
 * sound content then needs no query of its own.
 */
export const LAYOUT_COLUMNS = sql`iif(EXISTS (SELECT 1 FROM extents WHERE content = c.uid LIMIT 1 OFFSET ${FEW}), NULL,
    ${extentPage(sql`c.uid`, sql`0`, sql`c.size`)}) AS page,
  (SELECT json_group_object(key, size) FROM (
    SELECT key, size FROM objects WHERE content = c.uid AND state = 'live' LIMIT ${FEW})) AS objectSizes`;

export interface LaidOutContent extends Content {
  page: string | null;
  objectSizes: string;
}

/** `leastSizes` says how far into each object the extents reach. */
async function checkObjects(store: Store, content: LaidOutContent, leastSizes: Map<string, number>): Promise<void> {
  const listed: Record<string, number> = JSON.parse(content.objectSizes);
  const doubtful = new Map<string, number | undefined>();
  for (const [key, leastSize] of leastSizes) {
    const size = await store.bucket.sizeOf(key);
    if (size === undefined || size !== listed[key] || size < leastSize) doubtful.set(key, size);
  }
  if (doubtful.size === 0) return;
  // Asked second: an object that is still live now was not deleted by the sweep a moment ago.
  const rows = await store.db.all<{ key: string; size: number }>(
    sql`SELECT o.key, o.size FROM ${each([...doubtful.keys()])} k CROSS JOIN objects o ON o.key = k.value
      WHERE o.state = 'live'`,
  );
  for (const { key, size } of rows) {
    const found = doubtful.get(key);
    if (found === undefined) throw corrupt(`the object ${key} is missing`);
    if (found !== size) throw corrupt(`the object ${key} has ${found} bytes instead of ${size}`);
    if (size < (leastSizes.get(key) ?? 0)) throw corrupt("the database has lost one of its objects");
  }
}

/** Checks a stretch from `start`, and gives where that ended. Damage is thrown as `file_corrupt`. */
export async function checkStretch(
  store: Store,
  content: LaidOutContent,
  start: number,
  limitBytes: number,
): Promise<number> {
  await unwrapFromMaster(store.keyring, content);
  if (start >= content.size) return start;
  const limit = content.protection === null ? Math.min(content.size, start + limitBytes) : content.size;
  const extents =
    start === 0 && content.page !== null
      ? parseExtentPage(content.page)
      : await loadExtents(store, content.uid, { start, end: limit });

  const leastSizes = new Map<string, number>();
  let end = start;
  for (const { position, size, cipherStart, header, object } of extents) {
    if (!object || end === limit || position > end || position + size <= end) break;
    if (leastSizes.size === STEP_OBJECTS && !leastSizes.has(object.key)) break;
    leastSizes.set(object.key, cipherStart - object.cipherStart + layoutOf({ header }).ciphertextSize(size));
    end = Math.min(position + size, limit);
  }
  if (end === start) throw corrupt(`the database has no extent for byte ${start}`);
  await checkObjects(store, content, leastSizes);

  if (content.protection === null) {
    const reader = new ContentReader(store, await openKeys(store.keyring, content, undefined), extents);
    for await (const _ of reader.read({ start, end }));
  }
  return end;
}
