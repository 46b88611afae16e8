/** The journal's part in the sweep, in rotation and in the status. */
import type { JournalStatus, RotateBatch } from "../../api/index.ts";
import { sql } from "../platform/sql.ts";
import { sealOf } from "./format.ts";
import { prune } from "./prune.ts";
import { settle } from "./settle.ts";
import { shipNow } from "./ship.ts";
import { isSnapshotDue, sealsInUse, takeSnapshot } from "./snapshot.ts";
import { type Journal, readState, type State, WANT_SNAPSHOT } from "./state.ts";
import { COUNT_SUSPENDED } from "./suspension.ts";

/** Shipping takes a second or two. */
const LATE_MS = 10_000;
/** The cursor of a rotation that has only its snapshot left. Those of its keys are base64url. */
const RESEALING = "journal.";

/** The state once nothing is pending. Undefined if the request has too few calls left for that. */
export async function catchUp(journal: Journal): Promise<State | undefined> {
  const state = await settle(journal);
  return state.lastChange === state.shippedChange ? state : shipNow(journal);
}

/** Ships what is left, deletes what is superseded, and takes a snapshot if one is due. True if there is more to do. */
export async function tendJournal(journal: Journal): Promise<boolean> {
  const state = await catchUp(journal);
  if (!state || (await prune(journal, state))) return true;
  if (!isSnapshotDue(journal, state)) return false;
  return !(await takeSnapshot(journal)) || prune(journal, await readState(journal));
}

/**
 * Asked between claiming objects and deleting them. A rebuild from a journal that lacks the claim could bring back
 * rows that need them.
 */
export async function mayDelete(journal: Journal): Promise<"now" | "later" | "paused"> {
  const state = await shipNow(journal);
  if (!state) return "later";
  return state.earlier === "guarded" ? "paused" : "now";
}

/** The keys' batches, and then a snapshot, after which a rebuild needs no master key but the first. */
export async function rotateWithJournal(
  journal: Journal,
  after: string | undefined,
  rotateKeys: (after: string | undefined) => Promise<RotateBatch>,
): Promise<RotateBatch> {
  const batch = after === RESEALING ? { checked: 0, rotated: 0, failed: [], next: null } : await rotateKeys(after);
  if (batch.rotated > 0) await journal.db.all(WANT_SNAPSHOT);
  if (batch.next !== null) return batch;
  const state = await catchUp(journal);
  const done = state && (!isSnapshotDue(journal, state) || (await takeSnapshot(journal)));
  return done ? batch : { ...batch, next: RESEALING };
}

export async function describeJournal(journal: Journal): Promise<JournalStatus> {
  const state = await settle(journal);
  const { base, shippedAt, earlier } = state;
  const found = await journal.db.first<{ suspended: number; pendingSince: number | null }>(
    sql`SELECT ${COUNT_SUSPENDED} AS suspended,
      (SELECT noted_at FROM journal_changes WHERE id > ${state.shippedChange} ORDER BY id LIMIT 1) AS pendingSince`,
  );
  return {
    covered: base !== null,
    pendingChanges: state.lastChange - state.shippedChange,
    behind: Date.now() - (found?.pendingSince ?? Number.POSITIVE_INFINITY) > LATE_MS,
    lastShippedAt: shippedAt === null ? null : new Date(shippedAt).toISOString(),
    lastSnapshotAt: base?.pages ? new Date(base.at).toISOString() : null,
    epoch: state.epoch,
    earlierEpochs: earlier !== null,
    sweepPaused: earlier === "guarded",
    suspended: found?.suspended ?? 0,
    faults: state.faults,
    masterKeys: [...sealsInUse(state)].map(([name, objects]) => ({
      id: name.slice(0, name.indexOf(" ")),
      held: journal.keyring.keys.some((key) => sealOf(key) === name),
      objects,
    })),
  };
}
