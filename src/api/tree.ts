import * as z from "zod";
import { bytes, model, next, time } from "./fields.ts";
import { FileInfo } from "./files.ts";

export const FolderInfo = model(
  "Folder",
  z.object({ path: z.string().describe("Ends in `/`."), name: z.string().describe("The last segment of the path.") }),
);
export type FolderInfo = z.infer<typeof FolderInfo>;

export const FolderPage = model(
  "FolderPage",
  z.object({ folders: z.array(FolderInfo), files: z.array(FileInfo), next }),
);
export type FolderPage = z.infer<typeof FolderPage>;

/** What stands at a path. Only a file has a `fileId`. */
export const Entry = model("Entry", z.union([FileInfo, FolderInfo]));
export type Entry = z.infer<typeof Entry>;

export const TransferRequest = z.strictObject({
  from: z.string().describe("The path of a file, or of a folder."),
  to: z.string().describe("The whole path that it is to have."),
  overwrite: z.boolean().optional().describe("Go ahead even if `to` exists."),
});
export type TransferRequest = z.infer<typeof TransferRequest>;

export const VersionInfo = model(
  "Version",
  z.object({ version: z.int().min(1), size: bytes, modifiedAt: time, replacedAt: time }),
);
export type VersionInfo = z.infer<typeof VersionInfo>;

export const TrashEntry = model(
  "TrashEntry",
  z.object({
    id: z.string(),
    path: z.string().describe("Where it was. A folder's ends in `/`."),
    size: bytes,
    deletedAt: time,
  }),
);
export type TrashEntry = z.infer<typeof TrashEntry>;
