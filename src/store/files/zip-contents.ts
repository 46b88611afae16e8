/** Reads many files in turn, with one query for a batch of them, and without a silence between one and the next. */
import type { Bytes } from "../../crypto/bytes.ts";
import { CONTENT_COLUMNS, type Content } from "../content/content.ts";
import { extentPage, parseExtentPage } from "../content/extents.ts";
import { ContentReader } from "../content/reader.ts";
import { openKeys } from "../content/unlock.ts";
import { VaultError } from "../errors.ts";
import { each, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";

/** Files that are fetched while an earlier one is sent. A request may wait for six calls at once. */
const FILES_AHEAD = 4;
/** Only those that one short turn reads whole: a read that is left open may be cut, and its retry is not budgeted. */
const SMALL_FILE_BYTES = 120 * 1024;

/** A content, up to the size that it had when the zip was measured. */
export interface Measured {
  uid: string;
  size: number;
}

type Chunks = AsyncGenerator<Bytes[], void>;
type Row = Content & { page: string };

async function loadBatch(store: Store, batch: readonly Measured[]): Promise<Map<string, Row>> {
  const rows = await store.db.all<Row>(
    sql`SELECT ${CONTENT_COLUMNS}, ${extentPage(sql`c.uid`, sql`0`, sql`wanted.value ->> 1`)} AS page
      FROM ${each(batch.map(({ uid, size }) => [uid, size]))} wanted CROSS JOIN contents c ON c.uid = wanted.value ->> 0
      WHERE c.state = 'live' AND c.protection IS NULL`,
  );
  return new Map(rows.map((row) => [row.uid, row]));
}

async function* read(store: Store, row: Row | undefined, size: number): Chunks {
  if (!row) throw new VaultError("conflict", "A file was deleted or protected while its zip was being sent; try again");
  const keys = await openKeys(store.keyring, row, undefined);
  yield* new ContentReader(store, keys, parseExtentPage(row.page)).read({ start: 0, end: size });
}

/** Asks for the first chunks now. A failure waits until its turn. */
function started(chunks: Chunks): AsyncIterableIterator<Bytes[], void> {
  let first: ReturnType<Chunks["next"]> | undefined = chunks.next();
  first.catch(() => {});
  const iterator: AsyncIterableIterator<Bytes[], void> = {
    [Symbol.asyncIterator]: () => iterator,
    next() {
      const next = first ?? chunks.next();
      first = undefined;
      return next;
    },
    return: () => chunks.return(),
  };
  return iterator;
}

export async function* contentsOf(
  store: Store,
  batches: readonly Measured[][],
): AsyncGenerator<AsyncIterable<Bytes[]>, void> {
  const ahead: ReturnType<typeof started>[] = [];
  try {
    for (const batch of batches) {
      const rows = await loadBatch(store, batch);
      for (const { uid, size } of batch) {
        const chunks = read(store, rows.get(uid), size);
        ahead.push(size <= SMALL_FILE_BYTES ? started(chunks) : chunks);
        if (ahead.length > FILES_AHEAD) yield* ahead.splice(0, 1);
      }
    }
    while (ahead.length > 0) yield* ahead.splice(0, 1);
  } finally {
    await Promise.allSettled(ahead.map((chunks) => chunks.return?.()));
  }
}
