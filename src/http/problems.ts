import type { ErrorCode, Problem } from "../api/index.ts";
import { VaultError } from "../store/errors.ts";

/** The whole vocabulary of errors, and the one place where it meets HTTP. */
export const PROBLEMS: Record<ErrorCode, { status: number; title: string }> = {
  invalid_request: { status: 400, title: "The request is malformed" },
  invalid_name: { status: 400, title: "The name is not allowed" },
  invalid_form: { status: 400, title: "The form is malformed" },
  body_incomplete: { status: 400, title: "The body was cut short" },
  digest_mismatch: { status: 400, title: "The body does not match its digest" },
  unauthorized: { status: 401, title: "A valid token is needed" },
  forbidden: { status: 403, title: "Not allowed" },
  passphrase_required: { status: 403, title: "The file is protected" },
  passphrase_wrong: { status: 403, title: "Wrong passphrase or key" },
  not_found: { status: 404, title: "Not found" },
  method_not_allowed: { status: 405, title: "Wrong method" },
  offset_mismatch: { status: 409, title: "The offset is not the current size" },
  conflict: { status: 409, title: "The request conflicts with the current state" },
  path_taken: { status: 409, title: "Something is at that path already" },
  precondition_failed: { status: 412, title: "A precondition failed" },
  file_too_large: { status: 413, title: "The file is too large" },
  body_too_large: { status: 413, title: "The body is too large" },
  operation_too_large: { status: 413, title: "That is too much for one request" },
  unsupported_media_type: { status: 415, title: "The body's type or encoding is not supported" },
  range_not_satisfiable: { status: 416, title: "The range cannot be served" },
  locked: { status: 423, title: "It is locked" },
  too_many_guesses: { status: 429, title: "Too many wrong passphrases" },
  checksum_mismatch: { status: 460, title: "The body does not match its checksum" },
  file_corrupt: { status: 500, title: "The file is damaged" },
  internal_error: { status: 500, title: "Internal error" },
  misconfigured: { status: 503, title: "The server is not set up" },
  master_key_unavailable: { status: 503, title: "A master key is unavailable" },
  storage_unavailable: { status: 503, title: "Storage is unavailable" },
  storage_refused: { status: 503, title: "A limit or a rule at Cloudflare stands in the way" },
  rebuild_needed: { status: 503, title: "The database must be rebuilt" },
  busy: { status: 503, title: "The server is busy" },
  quota_exceeded: { status: 507, title: "The quota is used up" },
};

function asVaultError(error: unknown): VaultError {
  if (error instanceof VaultError) return error;
  return new VaultError("internal_error", "Something went wrong on the server; its log has the cause", {
    cause: error,
  });
}

export function problemResponse(thrown: unknown): Response {
  const { code, message: detail, size, retryAfterSeconds } = asVaultError(thrown);
  const { status, title } = PROBLEMS[code];
  const headers = new Headers({ "Content-Type": "application/problem+json" });
  if (retryAfterSeconds !== undefined) headers.set("Retry-After", String(retryAfterSeconds));
  if (code === "range_not_satisfiable") headers.set("Content-Range", `bytes */${size}`);
  const statusText = code === "checksum_mismatch" ? "Checksum Mismatch" : undefined;
  return new Response(JSON.stringify({ title, status, code, detail, size } satisfies Problem), {
    status,
    statusText,
    headers,
  });
}

/** One line of JSON. `where` must name a route by its pattern: a real path may hold a link's secret. */
export function logFailure(where: Record<string, string | number | undefined>, thrown: unknown): void {
  const { code, message: detail, cause } = asVaultError(thrown);
  const { status } = PROBLEMS[code];
  const why = code === "internal_error" && cause instanceof Error ? cause.stack : cause && String(cause);
  console[status >= 500 ? "error" : "warn"](JSON.stringify({ ...where, status, code, detail, cause: why }));
}
