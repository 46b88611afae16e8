import * as z from "zod";
import { count, model, next, time } from "./fields.ts";

export const JournalFault = model(
  "JournalFault",
  z.object({
    object: z.string().nullable().describe("Its key in the bucket, where the fault lies in one object."),
    code: z
      .enum(["missing", "damaged", "unfinished", "uncovered", "differs", "unchecked"])
      .describe(
        "`unfinished` is a last cut that was not all shipped, and `uncovered` an epoch that has no snapshot. " +
          "Only a verification gives `differs`, for a row that the journal has otherwise, and `unchecked`.",
      ),
    detail: z.string(),
  }),
);
export type JournalFault = z.infer<typeof JournalFault>;

export const JournalStatus = model(
  "JournalStatus",
  z.object({
    covered: z.boolean().describe("Whether the bucket has all that a rebuild needs, but for the pending changes."),
    pendingChanges: count.describe("Changes to rows that are not yet in the bucket."),
    behind: z.boolean().describe("Whether some of those have waited longer than they should."),
    lastShippedAt: time.nullable(),
    lastSnapshotAt: time.nullable().describe("Null too for a store that has not yet needed one."),
    epoch: count,
    earlierEpochs: z.boolean().describe("Whether the bucket keeps the journal of earlier epochs."),
    sweepPaused: z.boolean().describe("Whether the sweep deletes nothing, for the sake of their files."),
    suspended: count.describe("Tokens and links that do not work until the admin resumes them."),
    faults: z.array(JournalFault).describe("What was found lost at the latest rebuild, or when the epoch began."),
    masterKeys: z
      .array(z.object({ id: z.string(), held: z.boolean().describe("Whether `MASTER_KEYS` has it."), objects: count }))
      .describe("How many of the objects that a rebuild would read need each master key."),
  }),
);
export type JournalStatus = z.infer<typeof JournalStatus>;

export const RebuildAction = z
  .enum(["rebuild", "keep-database", "resume-access", "drop-earlier"])
  .describe(
    "`keep-database` goes on with the database as it is, in a new epoch, and deletes nothing. `resume-access` makes " +
      "suspended tokens and links work again. `drop-earlier` deletes the journal of earlier epochs.",
  );
export type RebuildAction = z.infer<typeof RebuildAction>;

export const RebuildBatch = model(
  "RebuildBatch",
  z.object({
    step: z
      .enum(["checking", "clearing", "loading", "covering", "dropping", "done", "unneeded"])
      .describe("The last batch has `done`, or `unneeded` if there was nothing to do."),
    objects: count.describe("How many of the journal's objects this step has read."),
    totalObjects: count,
    faults: z.array(JournalFault).describe("What the latest rebuild had to do without: the first 100."),
    next,
  }),
);
export type RebuildBatch = z.infer<typeof RebuildBatch>;
