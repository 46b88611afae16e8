/** The words in which a route describes itself, beyond its path, access and schemas. */

import type * as z from "zod";
import type { ErrorCode } from "../api/index.ts";

export type Schema = z.core.JSONSchema.JSONSchema;

export interface Header {
  description: string;
  schema: Schema;
  required?: boolean;
}

export type HeaderSet = Record<string, Header>;
/** By media type. */
export type Content = Record<string, { schema?: Schema }>;

export interface Answer<Result = unknown> {
  description: string;
  headers?: HeaderSet;
  /** The JSON that it carries. */
  model?: z.ZodType<Result>;
  /** Any other body. */
  content?: Content;
}

export interface Body {
  description?: string;
  required: boolean;
  content: Content;
}

export interface Operation<Result = unknown> {
  summary: string;
  description?: string;
  headers?: HeaderSet;
  /** A body other than the route's JSON. */
  body?: Body;
  answers: Record<number, Answer<Result>>;
  /** Those that do not follow from the route's access, path and schemas. */
  errors?: ErrorCode[];
  /** Also describes the HEAD of this GET. */
  head?: { id: string; summary: string };
}

export const BYTES: Schema = { type: "string", format: "binary" };
export const COUNT: Schema = { type: "integer", minimum: 0 };

export const header = (description: string, schema: Schema = { type: "string" }): Header => ({ description, schema });
export const always = (given: Header): Header => ({ ...given, required: true });

export function json<Result>(description: string, model: z.ZodType<Result>, headers?: HeaderSet): Answer<Result> {
  return { description, headers, model };
}

export const HTML_ANSWER = { 200: { description: "HTML.", content: { "text/html": {} } } };

export const SECRET_HEADERS: HeaderSet = {
  "File-Secret": header("The passphrase of a protected file, as percent-encoded UTF-8."),
  "File-Key": header("Its key instead: 32 bytes, in base64."),
  "File-Passphrase": header("Another name for `File-Secret`, which `wrangler tail` does not hide."),
};

export const DIGEST_HEADER: HeaderSet = {
  "Content-Digest": header("`sha-256=:BASE64:` or `sha-512=:BASE64:` of the body, checked before anything is kept."),
};

export const UNLOCK_ERRORS: ErrorCode[] = [
  "passphrase_required",
  "passphrase_wrong",
  "too_many_guesses",
  "master_key_unavailable",
  "file_corrupt",
];

export const WRITE_ERRORS: ErrorCode[] = [
  "body_incomplete",
  "digest_mismatch",
  "file_too_large",
  "unsupported_media_type",
  "busy",
  "quota_exceeded",
];

export const BARE_BYTES: Content = { "application/octet-stream": { schema: BYTES }, "*/*": { schema: BYTES } };

export const NEXT_LINK: HeaderSet = { Link: header('`<PATH>; rel="next"`, if there may be more.') };

export const CONDITION_HEADERS: HeaderSet = {
  "If-Match": header("412 unless the file has one of these entity tags. It is decided inside the commit."),
  "If-None-Match": header("412 if it has one of these. With `*`, 412 if it exists."),
  "If-Unmodified-Since": header("412 if the file has changed since this date."),
};

export const PLACING_HEADERS = {
  "File-Path": header("A path, percent-encoded. The upload then acts as a `PUT` of that path, conditions included."),
  "File-Modified-At": header("The file's time, in ISO 8601."),
};

/** What can keep a content from becoming a file. */
export const LANDING_ERRORS: ErrorCode[] = [
  ...WRITE_ERRORS,
  ...UNLOCK_ERRORS,
  "invalid_name",
  "conflict",
  "path_taken",
  "precondition_failed",
  "locked",
];
