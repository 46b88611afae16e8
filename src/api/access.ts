import * as z from "zod";
import { bytes, count, label, lifeSeconds, model, time } from "./fields.ts";

export const Scope = z
  .enum(["read", "write", "delete", "share", "add"])
  .describe(
    "`write` can also replace, rename and protect any of the owner's files. `add` can only make new files and append to those; `write` includes it.",
  );
export type Scope = z.infer<typeof Scope>;

const scopes = z.array(Scope);
const maxBytes = count.nullable().describe("The owner's quota, or null for none.");

/** Who the server takes the caller for. */
export const Identity = model(
  "Identity",
  z.object({
    admin: z.boolean(),
    open: z.boolean().describe("The request had no token, and an open local server let it in."),
    owner: z.string(),
    scopes,
    maxFileSize: bytes,
    folder: z.string().nullable().describe("The folder that the token is held to, where that is now."),
    usedBytes: count.describe("The owner's files, versions, trash and open uploads together."),
    maxBytes,
    keepDays: count.describe("How long versions and the trash are kept."),
  }),
);
export type Identity = z.infer<typeof Identity>;

export const TokenRequest = z.strictObject({
  name: label,
  owner: label.optional().describe("Whose files it sees. Its name by default; the admin's files belong to `admin`."),
  scopes: scopes.min(1),
  expiresIn: lifeSeconds.optional().describe("Seconds. Without it the token lasts until it is revoked."),
  maxFileSize: count.optional().describe("Bytes."),
  folder: z
    .string()
    .min(1)
    .optional()
    .describe("The token sees and changes nothing outside it. It is made if it is missing."),
  s3: z.boolean().optional().describe("Also make an S3 key, with the token's owner, scopes, folder and life."),
});
export type TokenRequest = z.infer<typeof TokenRequest>;

export const TokenInfo = model(
  "Token",
  z.object({
    id: z.string(),
    name: z.string(),
    owner: z.string().describe("Whose files it sees."),
    scopes,
    maxFileSize: count.nullable().describe("Bytes, or null for the server's limit."),
    folder: z.string().nullable().describe("Null for the whole tree, and empty while the folder is deleted."),
    createdAt: time,
    expiresAt: time.nullable(),
  }),
);
export type TokenInfo = z.infer<typeof TokenInfo>;

export const S3Key = model("S3Key", z.object({ accessKeyId: z.string(), secretAccessKey: z.string() }));
export type S3Key = z.infer<typeof S3Key>;

export const NewToken = model(
  "NewToken",
  TokenInfo.extend({
    token: z.string().describe("Shown only now: the server keeps a hash."),
    s3: S3Key.optional().describe("If one was asked for. Its secret is shown only now."),
  }),
);
export type NewToken = z.infer<typeof NewToken>;

/** `url` is the file's own download path, which this browser may now fetch with no token until `expiresAt`. */
export const Ticket = model(
  "Ticket",
  z.object({
    url: z.string().describe("The path that the cookie opens."),
    expiresAt: time,
  }),
);
export type Ticket = z.infer<typeof Ticket>;

export const Usage = model("Usage", z.object({ owner: z.string(), usedBytes: count, maxBytes }));
export type Usage = z.infer<typeof Usage>;

export const QuotaRequest = z.strictObject({ maxBytes });
