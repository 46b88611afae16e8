import type { JournalStatus } from "../api/index.ts";

/** What the admin should know or do, in whole sentences. */
export function journalAdvice(journal: JournalStatus): string[] {
  const { covered, behind, pendingChanges, suspended, earlierEpochs, sweepPaused, masterKeys } = journal;
  const paused = sweepPaused ? ", and the sweep deletes nothing" : "";
  return [
    !covered && 'The bucket cannot rebuild the database yet. "seekvault sweep" takes the snapshot that it lacks.',
    behind && `Shipping is behind: ${pendingChanges} changes are not in the bucket. "seekvault sweep" ships them.`,
    ...masterKeys.map(
      ({ id, held }) => !held && `The journal needs the master key "${id}", which is missing. Run "seekvault sweep".`,
    ),
    suspended > 0 &&
      `Tokens and links are suspended (${suspended}), because a revocation may have been lost. ` +
        'Revoke those that should not work, then run "seekvault rebuild --resume-access".',
    earlierEpochs &&
      `Earlier epochs of the journal are kept${paused} until you run "seekvault rebuild --drop-earlier".`,
  ].filter((line) => line !== false);
}
