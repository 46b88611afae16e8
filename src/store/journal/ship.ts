/**
 * A cut freezes the changes noted so far, which are whole transactions since D1 runs one at a time. Its changes then go
 * into the bucket, a share to each journal object. Any request can carry on where another stopped, or ship beside it:
 * a put is create-only, and whoever finds the object there already goes by what it holds.
 */
import { randomHex } from "../encoding.ts";
import { hasCode } from "../errors.ts";
import { backOff } from "../platform/backoff.ts";
import { type Sql, sql } from "../platform/sql.ts";
import { entriesIn, FULL_SHARE, type SharedRow, withinShare } from "./entries.ts";
import { type Cut, type JournalHeader, journalKey, type Seals, seal, sealOf } from "./format.ts";
import { isFault, readObject } from "./objects.ts";
import { markBehind } from "./settle.ts";
import { type Journal, LAST_CHANGE, rebuildNeeded, SELECT_STATE, type State, stateOf } from "./state.ts";

/** Between cuts, so that a stream of writes costs one put a second. */
const CUT_EVERY_MS = 1000;
/** A cut that has not moved for this long is taken to have lost its shipper. */
const ABANDONED_MS = 2000;
const PUT_ATTEMPTS = 3;
const WAITS = 4;
const EVERYTHING = Number.MAX_SAFE_INTEGER;

declare const scheduler: { wait(ms: number): Promise<void> };

type Change = SharedRow & { id: number };

function freeze(id: string, target: number, spacingMs: number): Sql {
  const now = Date.now();
  return sql`UPDATE journal SET cut_at = ${now}, cut = json_object('id', ${id}, 'epochId', epoch_id || '',
      'first', shipped + 1, 'to', ${LAST_CHANGE}, 'at', CAST(${now} AS INTEGER), 'base', json(written),
      'lastFileId', coalesce((SELECT seq FROM sqlite_sequence WHERE name = 'files'), 0), 'earlier', earlier)
    WHERE cut IS NULL AND shipped_change < min(${target}, ${LAST_CHANGE}) AND abs(${now} - cut_at) >= ${spacingMs}`;
}

function selectShare(target: number): Sql {
  const changes = sql`SELECT id, entry FROM journal_changes WHERE id > (SELECT shipped_change FROM journal)
    AND id <= (SELECT iif(shipped_change < ${target}, cut ->> 'to', 0) FROM journal)`;
  return withinShare(changes, sql`id`, FULL_SHARE);
}

function record(number: number, { cut, change, seals }: JournalHeader): Sql[] {
  const ends = change === cut.to ? sql`, cut = NULL, base = ${cut.base && JSON.stringify(cut.base)}` : sql``;
  const recorded = sql`(SELECT epoch_id = ${cut.epochId} AND shipped_change = ${change} FROM journal)`;
  return [
    sql`UPDATE journal SET shipped = ${number}, shipped_change = ${change}, shipped_at = ${Date.now()},
        seals = ${JSON.stringify(seals)} ${ends}
      WHERE shipped = ${number - 1} AND cut ->> 'id' = ${cut.id}`,
    sql`DELETE FROM journal_changes WHERE id < ${change} AND ${recorded}`,
    sql`UPDATE journal_changes SET entry = NULL WHERE id = ${change} AND ${recorded}`,
  ];
}

/** With this object's master key added, and without the runs that the base has superseded. */
function sealsWith({ seals, shipped, base }: State, latest: string): Seals {
  const all: Seals = seals.at(-1)?.[1] === latest ? seals : [...seals, [shipped + 1, latest]];
  return all.filter((_, index) => (all[index + 1]?.[0] ?? EVERYTHING) > (base?.from ?? 0));
}

/** Puts the next object of the cut, and gives the statements that record it. */
async function putNext(journal: Journal, state: State, cut: Cut, share: readonly Change[]): Promise<Sql[]> {
  const { bucket, keyring } = journal;
  const number = state.shipped + 1;
  const key = journalKey({ epoch: state.epoch, number });
  const change = share.findLast((row) => row.fits)?.id ?? cut.to;
  const header = { cut, change, seals: sealsWith(state, sealOf(keyring.current)) };
  const bytes = await seal(keyring, key, { header, entries: entriesIn(share) });
  for (let attempt = 1; ; attempt++) {
    try {
      if (await bucket.create(key, bytes)) return record(number, header);
      break;
    } catch (error) {
      if (attempt === PUT_ATTEMPTS || !hasCode(error, "storage_unavailable")) throw error;
      await backOff(attempt, 200);
    }
  }
  const theirs = await readObject<JournalHeader>(journal, key);
  if (!isFault(theirs) && theirs.header.cut.id === cut.id) return record(number, theirs.header);

  // Another history has this number, so this database was taken back, or is not the bucket's own.
  await journal.unchecked.all(markBehind(sql`cut ->> 'id' = ${cut.id} AND shipped = ${state.shipped}`));
  throw rebuildNeeded({ verdict: "behind", epoch: state.epoch });
}

/** Ships the changes up to an id. Undefined if it stopped short, and what is left must wait for another request. */
async function ship(
  journal: Journal,
  upTo: number,
  { patient, spareCalls }: { patient: boolean; spareCalls: number },
): Promise<State | undefined> {
  const { db, maxDatabaseCalls } = journal;
  let target = upTo;
  let shipped: Sql[] = [];
  let ownId: string | undefined;
  for (let waits = 0; waits < WAITS; ) {
    const id = randomHex(8);
    const freezing = freeze(id, target, patient ? CUT_EVERY_MS : 0);
    const results = await db.batch([...shipped, freezing, SELECT_STATE, selectShare(target)]);
    const state = stateOf(results.at(-2)?.[0]);
    const { cut } = state;
    target = Math.min(target, state.lastChange);
    if (state.shippedChange >= target) return state;
    if (db.calls + spareCalls >= maxDatabaseCalls) break;

    if (cut?.id === id) ownId = id;
    const movedAt = Math.max(state.cutAt, state.shippedAt ?? 0);
    const inOtherHands = patient && cut?.id !== ownId && Math.abs(Date.now() - movedAt) < ABANDONED_MS;
    if (cut && !inOtherHands) {
      ownId = cut.id;
      shipped = await putNext(journal, state, cut, results.at(-1) as Change[]);
    } else {
      shipped = [];
      waits++;
      await scheduler.wait(CUT_EVERY_MS);
    }
  }
  return undefined;
}

/** Ships, at once, every change that was made before the call. Undefined if the request has too few calls left. */
export function shipNow(journal: Journal): Promise<State | undefined> {
  return ship(journal, EVERYTHING, { patient: false, spareCalls: 10 });
}

/** Has the changes that the isolate knows of shipped in a moment, by this request unless another is about to. */
export function shipSoon(journal: Journal): void {
  const { memory, db, maxDatabaseCalls } = journal;
  const now = Date.now();
  if (now < memory.shipsAt + ABANDONED_MS || db.calls + 3 > maxDatabaseCalls) return;
  memory.shipsAt = now + CUT_EVERY_MS;
  journal.background(
    scheduler.wait(CUT_EVERY_MS).then(() => {
      memory.shipsAt = 0;
      return ship(journal, memory.head?.lastChange ?? EVERYTHING, { patient: true, spareCalls: 1 });
    }),
  );
}
