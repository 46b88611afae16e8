/** What requests may say. These both validate them and describe them in the OpenAPI document. */
import * as z from "zod";
import type { Scope, TokenRequest } from "../api.ts";

export const SCOPES = ["read", "write", "delete", "share"] as const satisfies Scope[];
export const MAX_PAGE_FILES = 1000;
const LONGEST_LIFE_SECONDS = 100 * 365 * 24 * 3600;

/** A number in a query: digits only, so that "1e3", "0x10" and "1.5" are refused rather than guessed at. */
function wholeNumber(min: number, max = Number.MAX_SAFE_INTEGER) {
  const error = `must be a whole number from ${min} to ${max}`;
  return z
    .string()
    .regex(/^\d+$/, { error })
    .transform(Number)
    .pipe(z.int({ error }).min(min, { error }).max(max, { error }));
}

/** A form sends the fields it has no value for as empty. */
const unlessEmpty = <Output>(schema: z.ZodType<Output, string>) =>
  z.preprocess((value) => value || undefined, schema.optional()).optional();

const label = z
  .string()
  .min(1)
  .max(200)
  .regex(/^[^\p{Cc}\p{Cs}]*$/u, { error: "must have no control characters" });

const lifeSeconds = z.int().min(1).max(LONGEST_LIFE_SECONDS);

export const uploadQuery = z.object({
  name: z
    .string()
    .optional()
    .describe('The name of a raw body, or of a form part with no filename. "file" by default.'),
});

export const listQuery = z.object({
  limit: unlessEmpty(wholeNumber(1, MAX_PAGE_FILES)).describe("Files in the page: 1 to 1,000, the default."),
  after: unlessEmpty(wholeNumber(0)).describe("The page starts past this file id."),
  q: unlessEmpty(z.string().max(1024)).describe("Part of a name, in any case or Unicode form."),
  order: unlessEmpty(z.enum(["asc", "desc"])).describe("By file id."),
});

export const downloadQuery = z.object({
  inline: z.string().optional().describe("Display it in the browser, if it is of a type that cannot run."),
});

export const linkQuery = z.object({
  download: z.string().optional().describe("Save it, even if the browser could display it."),
});

export const appendQuery = z.object({
  offset: wholeNumber(0).optional().describe("Append only if this is the file's size."),
});

export const batchQuery = z.object({
  after: unlessEmpty(z.string()).describe("The `next` of the previous batch."),
});

export const relabelRequest = z.strictObject({ name: z.string().optional(), type: z.string().optional() });

export const protectionRequest = z
  .strictObject({
    passphrase: z.string().optional(),
    key: z.string().optional().describe("32 bytes, in base64."),
  })
  .refine((body) => body.passphrase === undefined || body.key === undefined, {
    error: 'give "passphrase" or "key", not both',
  });

export const linkRequest = z
  .strictObject({ expiresIn: lifeSeconds.optional().describe("Seconds. A day by default.") })
  .default({});

export const tokenRequest = z.strictObject({
  name: label,
  owner: label.optional().describe("Whose files it sees. Its name by default; the admin's files belong to `admin`."),
  scopes: z.array(z.enum(SCOPES)).min(1),
  expiresIn: lifeSeconds.optional().describe("Seconds. Without it the token lasts until it is revoked."),
  maxFileSize: z.int().min(0).optional().describe("Bytes."),
}) satisfies z.ZodType<TokenRequest>;
