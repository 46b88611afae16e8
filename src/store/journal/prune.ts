/** Deletes what a snapshot has superseded, and the earlier epochs once the admin says so. */
import { BucketLocked } from "../platform/faults.ts";
import { sql } from "../platform/sql.ts";
import { epochFolder, JOURNAL_PREFIX, journalKey, SNAPSHOT_PREFIX, snapshotStem } from "./format.ts";
import type { Journal, State } from "./state.ts";

const BATCH_LISTINGS = 10;
/** Sorts after every name that goes on from where it is put. */
const PAST = "~";
const OURS = /^(journal\/\d{6}\/\d{12}|snapshots\/\d{6}\/\d{12}-[0-9a-f]+\/\d+)$/;

/** Names count down, so what comes after one is older. True once there is no more. */
async function deleteAfter({ bucket }: Journal, prefix: string, start: string): Promise<boolean> {
  let after = start;
  for (let count = 0; count < BATCH_LISTINGS; count++) {
    const { keys, more } = await bucket.list(prefix, after, 1000);
    await bucket.delete(keys.filter((key) => OURS.test(key)));
    if (!more) return true;
    after = keys.at(-1) ?? after;
  }
  return false;
}

async function deleteSuperseded(journal: Journal, epoch: number, from: number): Promise<boolean> {
  return (
    (await deleteAfter(journal, epochFolder(JOURNAL_PREFIX, epoch), journalKey({ epoch, number: from }))) &&
    deleteAfter(journal, epochFolder(SNAPSHOT_PREFIX, epoch), snapshotStem(epoch, from) + PAST)
  );
}

/** It waits a grace period, for backups and verifications that are running. True if there is more to delete now. */
export async function prune(journal: Journal, { epoch, epochId, base, pruning: noted }: State): Promise<boolean> {
  const note = (pruning: State["pruning"]) =>
    journal.db.all(sql`UPDATE journal SET pruning = ${JSON.stringify(pruning)} WHERE epoch_id = ${epochId}`);
  let pruning = noted;
  if (base && base.from > (pruning?.from ?? 1) && (pruning?.done ?? true)) {
    pruning = { from: base.from, at: Date.now(), done: false };
    await note(pruning);
  }
  if (!pruning || pruning.done || Date.now() < pruning.at + journal.graceSeconds * 1000) return false;
  try {
    if (!(await deleteSuperseded(journal, epoch, pruning.from))) return true;
  } catch (error) {
    // A lock on the bucket must not hold up the rest of the sweep. The next snapshot brings another try.
    if (!(error instanceof BucketLocked)) throw error;
  }
  await note({ ...pruning, done: true });
  return false;
}

/** True once they are all gone. */
export async function deleteEarlierEpochs(journal: Journal, epoch: number): Promise<boolean> {
  for (const prefix of [JOURNAL_PREFIX, SNAPSHOT_PREFIX]) {
    if (!(await deleteAfter(journal, prefix, epochFolder(prefix, epoch) + PAST))) return false;
  }
  return true;
}
