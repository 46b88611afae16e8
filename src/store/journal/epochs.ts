/** An epoch is one unbroken history of the database. Whatever breaks with the journal's past begins a new one. */
import type { JournalFault } from "../../api/index.ts";
import { randomHex } from "../encoding.ts";
import { guard, type Sql, sql } from "../platform/sql.ts";
import type { Earlier, JournalHeader, Snapshot } from "./format.ts";
import type { Plan } from "./plan.ts";
import type { State } from "./state.ts";
import { allEmpty } from "./tables.ts";
import { installTriggers, MARK, type Schema } from "./triggers.ts";

/** More files than can have been made in changes that were lost before they were shipped. */
const SKIPPED_IDS = 100_000;

type Commit = [statements: Sql[], proof: Sql];

/** What a database that begins empty has for a snapshot. */
export function emptySnapshot(): Snapshot {
  return { id: "", from: 1, change: 0, at: Date.now(), pages: 0, rows: 0, seal: "" };
}

/** Refuses a commit unless the epoch and the verdict are still these. */
export function stillAs(state: State | undefined): Sql {
  return guard(sql`(SELECT epoch_id || verdict FROM journal) IS ${state ? state.epochId + state.verdict : null}`);
}

export function noteFaults(faults: readonly JournalFault[]): Sql {
  return sql`UPDATE journal SET faults = ${JSON.stringify(faults)}`;
}

/** Sees to it that no id is given twice, where the journal has given them up to `lastFileId`. */
export function skipIds(lastFileId: number): Sql[] {
  return [
    sql`INSERT INTO sqlite_sequence SELECT 'files', 0 WHERE NOT EXISTS (SELECT 1 FROM sqlite_sequence WHERE name = 'files')`,
    sql`UPDATE sqlite_sequence SET seq = CAST(max(seq, ${lastFileId}) + ${SKIPPED_IDS} AS INTEGER) WHERE name = 'files'`,
  ];
}

export function beginEpoch(schema: Schema, { epoch, earlier }: { epoch: number; earlier: Earlier }): Commit {
  const id = randomHex(8);
  const empty = allEmpty(schema.tables);
  const statements = [
    sql`DELETE FROM journal`,
    sql`DELETE FROM journal_changes`,
    // The sweep of a database that begins empty can never meet an earlier epoch's objects.
    sql`INSERT INTO journal (verdict, epoch, epoch_id, earlier, written) VALUES ('sound', ${epoch}, ${id},
      iif(${empty}, ${earlier && "kept"}, ${earlier}), iif(${empty}, ${JSON.stringify(emptySnapshot())}, NULL))`,
    // A later epoch must show in the bucket, or a database of the one before would pass for sound.
    epoch === 1 ? sql`UPDATE journal SET base = written` : MARK,
    ...installTriggers(schema),
  ];
  return [statements, sql`SELECT 1 FROM journal WHERE epoch_id = ${id}`];
}

/** Takes an epoch up again where a plan ends, in a database that has been loaded by that plan. */
export function resumeEpoch(schema: Schema, { epoch, last, header, base }: Plan, wantsSnapshot: boolean): Commit {
  const { cut, change, seals } = header as JournalHeader;
  const snapshot = JSON.stringify(base);
  const statements = [
    sql`DELETE FROM journal`,
    sql`INSERT INTO journal (verdict, epoch, epoch_id, earlier, shipped, shipped_change, shipped_at, seals, written, base,
        wants_snapshot)
      VALUES ('sound', ${epoch}, ${cut.epochId}, ${cut.earlier}, ${last}, ${change}, ${cut.at}, ${JSON.stringify(seals)},
        ${snapshot}, ${snapshot}, ${Number(wantsSnapshot)})`,
    sql`INSERT INTO journal_changes (id) VALUES (${change})`,
    // The next cut carries the skipped ids, and puts any copy of the old database behind.
    MARK,
    ...installTriggers(schema),
  ];
  return [statements, sql`SELECT 1 FROM journal WHERE verdict = 'sound'`];
}
