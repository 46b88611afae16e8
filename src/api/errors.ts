import * as z from "zod";
import { count, model } from "./fields.ts";

export const ErrorCode = z
  .enum([
    "invalid_request",
    "invalid_name",
    "invalid_form",
    "body_incomplete",
    "digest_mismatch",
    "unauthorized",
    "forbidden",
    "passphrase_required",
    "passphrase_wrong",
    "not_found",
    "method_not_allowed",
    "offset_mismatch",
    "conflict",
    "path_taken",
    "locked",
    "precondition_failed",
    "file_too_large",
    "body_too_large",
    "operation_too_large",
    "unsupported_media_type",
    "range_not_satisfiable",
    "too_many_guesses",
    "checksum_mismatch",
    "file_corrupt",
    "internal_error",
    "misconfigured",
    "master_key_unavailable",
    "storage_unavailable",
    "storage_refused",
    "rebuild_needed",
    "busy",
    "quota_exceeded",
  ])
  .describe("Stable, so programs can rely on it.");
export type ErrorCode = z.infer<typeof ErrorCode>;

/** An error response, as in RFC 9457. */
export const Problem = model(
  "Problem",
  z.object({
    title: z.string(),
    status: z.int(),
    code: ErrorCode,
    detail: z.string().describe("The cause, and the way out."),
    size: count.optional().describe("The current size, with `offset_mismatch` and `range_not_satisfiable`."),
  }),
);
export type Problem = z.infer<typeof Problem>;
