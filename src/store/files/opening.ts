/** Finding and unlocking a content that is to be read. */
import type { ByteRange } from "../../crypto/bytes.ts";
import { type PlacedExtent, parseExtentPage } from "../content/extents.ts";
import type { ContentKeys } from "../content/keys.ts";
import { EarlyReads, extentsAt } from "../content/runs.ts";
import { type Credential, unlock } from "../content/unlock.ts";
import { type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { readTree } from "./adoption.ts";
import { among, bestOf, nothingAt, spellingsOf } from "./entries.ts";
import { findFile, noSuchFile, type StoredFile, selectFiles, selectInTree } from "./files.ts";
import { type Address, layoutKey, pageAround, rangeIn, rememberLayout } from "./layouts.ts";
import { openVersion } from "./versions.ts";

export interface OpenFile<More = unknown> {
  file: StoredFile & More;
  keys: ContentKeys;
  /** The first of those under the range, and perhaps others. */
  extents: PlacedExtent[];
  reads: EarlyReads;
}

type Row = StoredFile & { page: string };

async function findRow(store: Store, address: Address, columns: Sql): Promise<Row> {
  if ("id" in address) {
    const row = await store.db.first<Row>(selectFiles(store, sql`f.id = ${address.id}`, columns));
    if (!row) throw noSuchFile(address.id);
    return row;
  }
  const spellings = spellingsOf(address.path, address.exact);
  const [rows] = await readTree<[Row]>(store, [selectInTree(store, among(sql`f.path`, spellings), columns)]);
  const row = bestOf(rows, spellings);
  if (!row) throw nothingAt(address.path);
  return row;
}

/** A file and its first extents, in one query. If the caller has read it lately, R2 is asked at the same time. */
async function findToRead(store: Store, address: Address, range: ByteRange, moreColumns: Sql, reads: EarlyReads) {
  const key = layoutKey(store.actor.id, address);
  const known = store.layouts.get(key);
  const wanted = rangeIn(range, known?.size ?? 0);
  const [guess] = extentsAt(known?.extents ?? [], wanted);
  if (known) reads.start(known.extents, wanted, 1);
  const trusted = store.caching && store.layouts.get(key, store.caching.trustMs);
  if (trusted?.file && (guess || wanted.start >= wanted.end)) return { file: trusted.file, extents: trusted.extents };

  const askedAt = Date.now();
  // What is to be trusted must all come from one answer.
  const wide = !guess || store.caching !== undefined;
  const { page, ...file } = await findRow(store, address, sql`, ${pageAround(range, wide)} AS page ${moreColumns}`);
  const extents = parseExtentPage(page);
  const [actual] = extentsAt(extents, rangeIn(range, file.size));
  const holds = !wide && file.size === known?.size && actual?.object?.key === guess?.object?.key;
  if (range.start !== range.end) {
    const layout = holds && known ? known : { size: file.size, extents, file: store.caching && file };
    rememberLayout(store, key, layout, askedAt);
  }
  return { file, extents };
}

/** `range` is where reading will probably begin. `moreColumns` adds a front's own, each after a comma. */
export async function openFile<More = unknown>(
  store: Store,
  address: Address,
  {
    range,
    credential,
    moreColumns = sql``,
  }: { range: ByteRange; credential: Credential | undefined; moreColumns?: Sql },
): Promise<OpenFile<More>> {
  const reads = new EarlyReads(store.caching?.blocks ?? store.bucket);
  if ("id" in address && address.version !== undefined) {
    const file = await findFile(store, address.id);
    const { version, keys } = await openVersion(store, file, address.version, credential);
    const earlier: StoredFile = { ...file, ...version, updatedAt: version.changedAt, earlierAt: null };
    return { file: earlier as StoredFile & More, keys, extents: [], reads };
  }
  try {
    const { file, extents } = await findToRead(store, address, range, moreColumns, reads);
    return { file: file as StoredFile & More, keys: await unlock(store, file, credential), extents, reads };
  } catch (error) {
    reads.drop();
    store.layouts.delete(layoutKey(store.actor.id, address));
    throw error;
  }
}
