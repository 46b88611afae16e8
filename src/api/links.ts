import * as z from "zod";
import { bytes, count, label, lifeSeconds, model, next, time } from "./fields.ts";
import { FolderInfo } from "./tree.ts";

export const LinkKind = z.enum(["file", "folder", "upload"]).describe("An upload link adds files to a folder.");
export type LinkKind = z.infer<typeof LinkKind>;

/** What any link may be given. */
export const LinkTerms = z.strictObject({
  expiresIn: lifeSeconds.optional().describe("Seconds. A day by default."),
  password: label.optional().describe("The recipient gives it on the link's page, or as the password of Basic."),
  maxUses: z
    .int()
    .min(1)
    .optional()
    .describe(
      "How often the link may be opened, each time for six hours. For an upload link, how many files it takes.",
    ),
});
export type LinkTerms = z.infer<typeof LinkTerms>;

export const LinkRequest = LinkTerms.extend({
  path: z.string().describe("Of a file, or of a folder."),
  upload: z.boolean().optional().describe("The link adds files to the folder, and never lists or reads any."),
  maxBytes: count.optional().describe("The most that an upload link takes, over all its files."),
  maxFileSize: count.optional().describe("The largest file that an upload link takes, in bytes."),
});
export type LinkRequest = z.infer<typeof LinkRequest>;

export const LinkInfo = model(
  "Link",
  z.object({
    id: z.string(),
    kind: LinkKind,
    owner: z.string(),
    path: z.string().describe("Where its file or folder is now."),
    inTrash: z.boolean().describe("The link answers 404 until its file or folder is restored."),
    hasPassword: z.boolean(),
    uses: count.describe("How often it was opened. For an upload link, how many files it took."),
    maxUses: count.nullable(),
    maxBytes: count.nullable(),
    maxFileSize: count.nullable(),
    createdAt: time,
    expiresAt: time,
  }),
);
export type LinkInfo = z.infer<typeof LinkInfo>;

export const NewLink = model(
  "NewLink",
  LinkInfo.extend({
    url: z.string().meta({ format: "uri", description: "Shown only now: the server keeps a hash of its secret." }),
    pageUrl: z.string().meta({ format: "uri", description: "The page for its recipient. It holds the same secret." }),
  }),
);
export type NewLink = z.infer<typeof NewLink>;

/** A file, as a link's recipient sees it. */
export const SharedFile = model(
  "SharedFile",
  z.object({
    path: z.string().describe("Counts from the link's `pageUrl` and a slash."),
    name: z.string(),
    size: bytes,
    type: z.string().describe("A media type."),
    modifiedAt: time,
  }),
);
export type SharedFile = z.infer<typeof SharedFile>;

export const SharedFolderPage = model(
  "SharedFolderPage",
  z.object({ folders: z.array(FolderInfo), files: z.array(SharedFile), next }),
);
export type SharedFolderPage = z.infer<typeof SharedFolderPage>;

/** What a link tells its recipient about itself. */
export const Shared = model(
  "Shared",
  z.object({
    kind: LinkKind,
    name: z.string().describe("The file's, or the folder's."),
    file: SharedFile.nullable(),
    expiresAt: time,
    usesLeft: count.nullable().describe("Null if there is no limit."),
    roomBytes: count.nullable().describe("The largest file that an upload link would take now."),
  }),
);
export type Shared = z.infer<typeof Shared>;

export const Visit = model(
  "Visit",
  z.object({
    url: z.string().meta({ format: "uri", description: "Works as the link does, with no password and no count." }),
    expiresAt: time,
  }),
);
export type Visit = z.infer<typeof Visit>;

export const ZipRequest = z.strictObject({
  path: z.string().describe("Of a folder. The root's is empty."),
  only: z.array(z.string()).min(1).optional().describe("The names of the folder's entries to take. All by default."),
});
export type ZipRequest = z.infer<typeof ZipRequest>;

export const ZipTicket = model(
  "ZipTicket",
  z.object({
    url: z.string().describe("The path that the cookie opens."),
    expiresAt: time,
    size: bytes,
    protectedFiles: count.describe("How many files the zip leaves out because they are protected."),
  }),
);
export type ZipTicket = z.infer<typeof ZipTicket>;
