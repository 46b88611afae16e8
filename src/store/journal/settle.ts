/** The full comparison of the database with the bucket. Requests come here only when the quick check has a doubt. */
import { storageFault } from "../errors.ts";
import { guard, type Sql, sql } from "../platform/sql.ts";
import { beginEpoch, noteFaults, stillAs } from "./epochs.ts";
import { isAfter, type Place } from "./format.ts";
import { newestObject } from "./objects.ts";
import { HEAD_NUMBER, type Journal, rebuildNeeded, SELECT_STATE, type State, stateOf, WANT_SNAPSHOT } from "./state.ts";
import { installTriggers, notesEverything, readSchema, SCHEMA_SIZE } from "./triggers.ts";

const ATTEMPTS = 4;

/** Stores the verdict, if the condition still holds by then. */
export function markBehind(condition: Sql): Sql {
  return sql`INSERT INTO journal (verdict) VALUES ('behind')
    ON CONFLICT DO UPDATE SET verdict = 'behind', rebuild = NULL WHERE verdict = 'sound' AND ${condition}`;
}

async function look({ unchecked }: Journal, ...statements: Sql[]): Promise<{ state?: State; schemaSize?: number }> {
  const results = await unchecked.batch([...statements, SELECT_STATE, sql`SELECT ${SCHEMA_SIZE} AS schemaSize`]);
  const [[row], [schema]] = results.slice(-2) as [unknown[], { schemaSize: number }[]];
  const state = row ? stateOf(row) : undefined;
  if (state && state.verdict !== "sound") throw rebuildNeeded(state);
  return { state, ...schema };
}

/** True when the bucket was put back from a backup or replaced, or the notes in the database were removed. */
function lostItsThread(state: State, newest: Place | undefined): boolean {
  const shipped = { epoch: state.epoch, number: state.shipped };
  return (state.shipped > 0 && (!newest || isAfter(shipped, newest))) || state.lastChange < state.shippedChange;
}

/** The database is all there is to go by, so the journal starts over from it. */
async function startAfresh({ unchecked }: Journal, state: State | undefined, newest: Place | undefined): Promise<void> {
  const [statements, proof] = beginEpoch(await readSchema(unchecked), {
    epoch: (state?.epoch ?? 0) + 1,
    earlier: state?.earlier ?? (newest ? "kept" : null),
  });
  const detail = `The journal of epoch ${state?.epoch} had lost its end, so a new epoch was begun from the database`;
  const faults = state ? [{ object: null, code: "missing" as const, detail }] : [];
  await unchecked.commit([stillAs(state), ...statements, noteFaults(faults)], proof);
}

/** After a migration. Rows may have changed unnoted before this, so it asks for a snapshot. */
async function renewTriggers({ unchecked }: Journal): Promise<void> {
  const schema = await readSchema(unchecked);
  const renew = notesEverything(schema) ? [] : [WANT_SNAPSHOT];
  const sound = guard(sql`SELECT verdict = 'sound' FROM journal`);
  await unchecked.commit([sound, ...installTriggers(schema), ...renew], sql`SELECT 1`);
}

/** Throws `rebuild_needed` unless the database is sound. It starts the journal of a new or an upgraded store. */
export async function settle(journal: Journal): Promise<State> {
  const { memory } = journal;
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const seenAt = Date.now();
    let { state, schemaSize } = await look(journal);
    const newest = await newestObject(journal);

    if (newest && (!state || isAfter(newest, state))) {
      // Another request may have shipped since the first look, so D1 itself decides.
      const behind = markBehind(sql`(epoch, ${HEAD_NUMBER}) < (${newest.epoch}, ${newest.number})`);
      ({ state, schemaSize } = await look(journal, behind));
    } else if (!state || lostItsThread(state, newest)) {
      await startAfresh(journal, state, newest);
      continue;
    }
    if (state && state.schemaSize === schemaSize) {
      Object.assign(memory, { head: state, seenAt });
      return state;
    }
    await renewTriggers(journal);
  }
  throw storageFault("The journal could not be started, because the database kept changing");
}
