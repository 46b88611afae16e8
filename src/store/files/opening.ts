/** Finding and unlocking a content that is to be read. */
import type { ByteRange } from "../../crypto/bytes.ts";
import { extentPage, type PlacedExtent, parseExtentPage } from "../content/extents.ts";
import type { ContentKeys } from "../content/keys.ts";
import { type Credential, unlock } from "../content/unlock.ts";
import { type Sql, sql } from "../platform/sql.ts";
import type { ReadableStore, Store } from "../store.ts";
import { readTree } from "./adoption.ts";
import { among, bestOf, nothingAt, spellingsOf } from "./entries.ts";
import { findFile, noSuchFile, type StoredFile, selectFiles, selectInTree } from "./files.ts";
import { openVersion } from "./versions.ts";

export type Address = { id: number; version?: number } | { path: string; exact?: boolean };

export interface Found<More = unknown> {
  file: StoredFile & More;
  /** The first of those under the range. */
  extents: PlacedExtent[];
}

export interface OpenFile<More = unknown> extends Found<More> {
  keys: ContentKeys;
}

type Row<More> = StoredFile & More & { page: string };

/** A negative start counts from the file's end. */
function pageColumn({ start, end }: ByteRange): Sql {
  return sql`, ${extentPage(sql`c.uid`, start < 0 ? sql`max(0, c.size + ${start})` : sql`${start}`, sql`${end}`)} AS page`;
}

function foundIn<More>({ page, ...file }: Row<More>): Found<More> {
  return { file: file as unknown as StoredFile & More, extents: parseExtentPage(page) };
}

/** A file and, in the same query, the first extents under a range. */
export async function findFileToRead<More>(
  store: ReadableStore,
  id: number,
  range: ByteRange,
  moreColumns = sql``,
): Promise<Found<More>> {
  const row = await store.db.first<Row<More>>(
    selectFiles(store, sql`f.id = ${id}`, sql`${pageColumn(range)} ${moreColumns}`),
  );
  if (!row) throw noSuchFile(id);
  return foundIn(row);
}

async function findPathToRead<More>(
  store: Store,
  path: string,
  exact: boolean | undefined,
  columns: Sql,
): Promise<Found<More>> {
  const spellings = spellingsOf(path, exact);
  const [rows] = await readTree<[Row<More>]>(store, [selectInTree(store, among(sql`f.path`, spellings), columns)]);
  const row = bestOf(rows, spellings);
  if (!row) throw nothingAt(path);
  return foundIn(row);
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
  if ("id" in address && address.version !== undefined) {
    const file = await findFile(store, address.id);
    const { version, keys } = await openVersion(store, file, address.version, credential);
    const earlier: StoredFile = { ...file, ...version, updatedAt: version.changedAt, earlierAt: null };
    return { file: earlier as StoredFile & More, keys, extents: [] };
  }
  const found = await ("id" in address
    ? findFileToRead<More>(store, address.id, range, moreColumns)
    : findPathToRead<More>(store, address.path, address.exact, sql`${pageColumn(range)} ${moreColumns}`));
  return { ...found, keys: await unlock(store, found.file, credential) };
}
