import * as z from "zod";
import { bytes, fileId, model, time } from "./fields.ts";

export const FileInfo = model(
  "File",
  z.object({
    fileId: fileId.describe("Never reused."),
    name: z.string().describe("Need not be unique."),
    size: bytes,
    type: z.string().describe("A media type."),
    protected: z.boolean().describe("Whether reading it needs a passphrase or a key."),
    createdAt: time,
    updatedAt: time,
  }),
);
export type FileInfo = z.infer<typeof FileInfo>;
