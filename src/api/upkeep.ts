import * as z from "zod";
import { ErrorCode } from "./errors.ts";
import { bytes, count, fileId, model, next } from "./fields.ts";
import { JournalFault, JournalStatus } from "./journal.ts";

/** One bounded batch of upkeep. Call again with `?after=NEXT` until `next` is null. */
export interface Batch {
  next: string | null;
}

/** A file that upkeep could not deal with. */
export const FileFault = model(
  "FileFault",
  z.object({
    fileId: fileId.nullable().describe("Null for an open upload."),
    name: z.string().nullable(),
    version: count.optional().describe("Set if the fault lies in this earlier version of the file."),
    trashId: z.string().optional().describe("Set if the file is in the trash."),
    code: ErrorCode,
    detail: z.string(),
  }),
);
export type FileFault = z.infer<typeof FileFault>;

export const RotateBatch = model(
  "RotateBatch",
  z.object({
    checked: count.describe("Files, versions and uploads looked at."),
    rotated: count,
    failed: z.array(FileFault),
    next,
  }),
);
export type RotateBatch = z.infer<typeof RotateBatch>;

export const VerifyBatch = model(
  "VerifyBatch",
  z.object({
    checked: count.describe("Files and versions finished in this batch, those in the trash included."),
    bytes,
    damaged: z.array(FileFault),
    skipped: z.array(FileFault).describe("Could not be opened, so not known to be sound or damaged."),
    journal: z.array(JournalFault).describe("Why the bucket's journal would not rebuild the database as it is."),
    next,
  }),
);
export type VerifyBatch = z.infer<typeof VerifyBatch>;

export const SweepBatch = model(
  "SweepBatch",
  z.object({
    expiredUploads: count,
    packedObjects: count,
    deletedObjects: count,
    next,
  }),
);
export type SweepBatch = z.infer<typeof SweepBatch>;

export const MasterKeyUse = model(
  "MasterKeyUse",
  z.object({
    id: z.string(),
    state: z
      .enum(["current", "old", "missing"])
      .describe(
        "`current` encrypts, `old` only decrypts, and `missing` is absent from `MASTER_KEYS` or differs there.",
      ),
    files: count.describe("Each version counts as one, and so does each file in the trash."),
    uploads: count,
    s3Keys: count.optional().describe("The S3 keys whose secrets it seals, if there are any."),
  }),
);
export type MasterKeyUse = z.infer<typeof MasterKeyUse>;

const Held = model("Held", z.object({ count, bytes }));
const Garbage = model("Garbage", z.object({ objects: count, bytes }));

/** The figures are running totals: the batch whose `next` is null has the whole store's. */
export const StatusBatch = model(
  "StatusBatch",
  z.object({
    files: count.describe("In the tree."),
    bytes,
    versions: Held.describe("The earlier contents of files, in the tree or in the trash."),
    trash: Held.describe("The files in the trash."),
    openUploads: count,
    garbage: Garbage.describe("What no file needs, and the sweep has yet to delete."),
    masterKeys: z.array(MasterKeyUse),
    journal: JournalStatus,
    next,
  }),
);
export type StatusBatch = z.infer<typeof StatusBatch>;
