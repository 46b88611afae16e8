/** The JSON that the API answers with. The compiler holds each schema to its type in api.ts. */
import * as z from "zod";
import type * as api from "../../api.ts";
import { PROBLEMS } from "../problems.ts";
import { SCOPES } from "../schemas.ts";

const count = z.int().min(0);
const bytes = count.describe("Bytes.");
const time = z.string().meta({ format: "date-time" });
const fileId = z.int().min(1);
const scopes = z.array(z.enum(SCOPES));
const code = z.enum(Object.keys(PROBLEMS) as api.ErrorCode[]).describe("Stable, so programs can rely on it.");
const next = z.string().nullable().describe("Call again with this as `after`, until it is null.");

const File = z.object({
  fileId: fileId.describe("Never reused."),
  name: z.string().describe("Need not be unique."),
  size: bytes,
  type: z.string().describe("A media type."),
  protected: z.boolean().describe("Whether reading it needs a passphrase or a key."),
  createdAt: time,
  updatedAt: time,
}) satisfies z.ZodType<api.FileInfo>;

const Identity = z.object({
  admin: z.boolean(),
  open: z.boolean().describe("The request had no token, and an open local server let it in."),
  owner: z.string(),
  scopes,
  maxFileSize: bytes,
}) satisfies z.ZodType<api.Identity>;

const Token = z.object({
  id: z.string(),
  name: z.string(),
  owner: z.string().describe("Whose files it sees."),
  scopes,
  maxFileSize: count.nullable().describe("Bytes, or null for the server's limit."),
  createdAt: time,
  expiresAt: time.nullable(),
}) satisfies z.ZodType<api.TokenInfo>;

const NewToken = Token.extend({
  token: z.string().describe("Shown only now: the server keeps a hash."),
}) satisfies z.ZodType<api.NewToken>;

const Link = z.object({ id: z.string(), createdAt: time, expiresAt: time }) satisfies z.ZodType<api.LinkInfo>;

const NewLink = Link.extend({
  url: z.string().meta({ format: "uri", description: "Shown only now: the server keeps a hash of its secret." }),
}) satisfies z.ZodType<api.NewLink>;

const Ticket = z.object({
  url: z.string().describe("The path that the cookie opens."),
  expiresAt: time,
}) satisfies z.ZodType<api.Ticket>;

const FileFault = z.object({
  fileId: fileId.nullable().describe("Null for an open upload."),
  name: z.string().nullable(),
  code,
  detail: z.string(),
}) satisfies z.ZodType<api.FileFault>;

const RotateBatch = z.object({
  checked: count.describe("Files and uploads looked at."),
  rotated: count,
  failed: z.array(FileFault),
  next,
}) satisfies z.ZodType<api.RotateBatch>;

const VerifyBatch = z.object({
  checked: count.describe("Files finished in this batch."),
  bytes,
  damaged: z.array(FileFault),
  skipped: z.array(FileFault).describe("Could not be opened, so not known to be sound or damaged."),
  next,
}) satisfies z.ZodType<api.VerifyBatch>;

const SweepBatch = z.object({
  expiredUploads: count,
  packedObjects: count,
  deletedObjects: count,
  next,
}) satisfies z.ZodType<api.SweepBatch>;

const MasterKeyUse = z.object({
  id: z.string(),
  state: z
    .enum(["current", "old", "missing"])
    .describe("`current` encrypts, `old` only decrypts, and `missing` is absent from `MASTER_KEYS` or differs there."),
  files: count,
  uploads: count,
}) satisfies z.ZodType<api.MasterKeyUse>;

const Garbage = z.object({ objects: count, bytes });

const StatusBatch = z.object({
  files: count,
  bytes,
  openUploads: count,
  garbage: Garbage.describe("What no file needs, and the sweep has yet to delete."),
  masterKeys: z.array(MasterKeyUse),
  next,
}) satisfies z.ZodType<api.StatusBatch>;

const Problem = z.object({
  title: z.string(),
  status: z.int(),
  code,
  detail: z.string().describe("The cause, and the way out."),
  size: count.optional().describe("The current size, with `offset_mismatch` and `range_not_satisfiable`."),
}) satisfies z.ZodType<api.Problem>;

const Health = z.object({ status: z.literal("ok") });

const MODELS = {
  ...{ File, Identity, Token, NewToken, Link, NewLink, Ticket },
  ...{ RotateBatch, VerifyBatch, SweepBatch, StatusBatch, FileFault, MasterKeyUse, Garbage, Health, Problem },
};

export type ModelName = keyof typeof MODELS;
export type Schema = z.core.JSONSchema.JSONSchema;

const pathOf = (name: string) => `#/components/schemas/${name}`;

export const model = (name: ModelName): Schema => ({ $ref: pathOf(name) });
export const listOf = (name: ModelName): Schema => ({ type: "array", items: model(name) });

/** Their objects are left open, so that a client made from them survives a field being added. */
export function modelSchemas(): Record<string, Schema> {
  const registry = z.registry<{ id: string }>();
  for (const [id, schema] of Object.entries(MODELS)) registry.add(schema, { id });
  const { schemas } = z.toJSONSchema(registry, { io: "input", uri: pathOf });
  return Object.fromEntries(Object.entries(schemas).map(([id, { $id, $schema, ...schema }]) => [id, schema]));
}
