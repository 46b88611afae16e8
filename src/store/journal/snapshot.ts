/**
 * A snapshot is read page by page while the store is written to, so it shows no one moment. An entry holds a whole row,
 * though, so replaying the journal from before the first page to after the last leaves every row right. That is why a
 * snapshot counts only through a cut that was frozen after it was written.
 */
import { randomHex } from "../encoding.ts";
import { storageFault } from "../errors.ts";
import { sql } from "../platform/sql.ts";
import { hasCallsToSpare } from "../store.ts";
import { type PageHeader, pageKey, type Snapshot, seal, sealOf } from "./format.ts";
import { isFault, readObject } from "./objects.ts";
import { readPage, START } from "./pages.ts";
import { shipNow } from "./ship.ts";
import { type Journal, readState, type State, WANT_SNAPSHOT } from "./state.ts";
import { readTables } from "./tables.ts";
import { MARK } from "./triggers.ts";

/** This also bounds how long the key of a deleted file stays in the journal. */
const OLDEST_MS = 7 * 24 * 3600_000;
/** Below these, replaying the journal is quick however small the store is. */
const FEW_CHANGES = 10_000;
const FEW_OBJECTS = 1000;
/** Reading one more journal object takes a rebuild about as long as this many more rows. */
const ROWS_AN_OBJECT = 50;
const BATCH_PAGES = 15;

/** How many of the objects that a rebuild would read are under each master key. */
export function sealsInUse({ seals, base, shipped }: State): Map<string, number> {
  const counts = new Map(base?.pages ? [[base.seal, base.pages]] : []);
  for (const [index, [first, name]] of seals.entries()) {
    const objects = (seals[index + 1]?.[0] ?? shipped + 1) - Math.max(first, base?.from ?? 1);
    if (objects > 0) counts.set(name, (counts.get(name) ?? 0) + objects);
  }
  return counts;
}

function needsOldKey({ keyring }: Journal, state: State): boolean {
  return [...sealsInUse(state).keys()].some((name) => name !== sealOf(keyring.current));
}

export function isSnapshotDue(journal: Journal, state: State): boolean {
  const { base, shipped, shippedChange } = state;
  if (!base || state.draft || state.wantsSnapshot || needsOldKey(journal, state)) return true;
  return (
    shippedChange - base.change >= Math.max(FEW_CHANGES, base.rows) ||
    shipped - base.from >= Math.max(FEW_OBJECTS, base.rows / ROWS_AN_OBJECT) ||
    (shipped > 0 && Date.now() - base.at >= OLDEST_MS)
  );
}

/** The draft that is under way, or else a new one. */
function beginDraft(journal: Journal): Promise<State> {
  const name = sealOf(journal.keyring.current);
  const draft = { id: randomHex(8), at: Date.now(), pages: 0, rows: 0, seal: name, position: START };
  return readState(
    journal,
    sql`UPDATE journal SET wants_snapshot = 0,
        draft = json_set(${JSON.stringify(draft)}, '$.from', shipped + 1, '$.change', shipped_change)
      WHERE draft ->> 'seal' IS NOT ${name}`,
  );
}

/** Writes pages for as long as one request may. True once a snapshot counts. */
export async function takeSnapshot(journal: Journal): Promise<boolean> {
  const { db, bucket, keyring } = journal;
  const { epoch, draft } = await beginDraft(journal);
  if (!draft) return false;
  const tables = await readTables(db);
  const isOurs = sql`draft ->> 'id' = ${draft.id}`;

  for (let count = 0; count < BATCH_PAGES && (count === 0 || hasCallsToSpare(journal)); count++) {
    const key = pageKey(epoch, draft, draft.pages);
    await bucket.create(key, await seal(keyring, key, (await readPage(journal, tables, draft.position)).page));
    // What is read back decides where the next page starts, since another request may have written this one first.
    const stored = await readObject<PageHeader>(journal, key);
    if (isFault(stored)) {
      await db.all(WANT_SNAPSHOT);
      throw storageFault(stored.detail);
    }
    draft.pages++;
    draft.rows += stored.entries.length;
    if (stored.header.end) draft.position = stored.header.end;
    else {
      const { position: _, ...written }: Snapshot & { position: unknown } = draft;
      const finish = sql`UPDATE journal SET written = ${JSON.stringify(written)}, draft = NULL WHERE ${isOurs}`;
      const state = await readState(journal, finish, MARK);
      return state.written?.id === draft.id && (await shipNow(journal)) !== undefined;
    }
  }
  await db.all(
    sql`UPDATE journal SET draft = ${JSON.stringify(draft)} WHERE ${isOurs} AND draft ->> 'pages' < ${draft.pages}`,
  );
  return false;
}
