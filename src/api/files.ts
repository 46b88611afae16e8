import * as z from "zod";
import { bytes, fileId, model, time } from "./fields.ts";

export const FileInfo = model(
  "File",
  z.object({
    fileId: fileId.describe("Never reused."),
    name: z.string().describe("Need not be unique."),
    path: z.string().describe("Unique among its owner's. Empty while a file of an earlier release waits for one."),
    owner: z.string(),
    size: bytes,
    type: z.string().describe("A media type."),
    protected: z.boolean().describe("Whether reading it needs a passphrase or a key."),
    createdAt: time,
    updatedAt: time,
    modifiedAt: time.describe("The time its sender gave, or else that of its last write."),
  }),
);
export type FileInfo = z.infer<typeof FileInfo>;
