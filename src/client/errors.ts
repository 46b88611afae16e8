import type { ErrorCode, Problem } from "../api/index.ts";

/** The server's codes, and those for what only a client can see. */
export type SeekvaultErrorCode =
  | ErrorCode
  /** No connection could be made, so the request had no effect. */
  | "unreachable"
  /** The connection broke or went quiet. The request may have had its effect. */
  | "connection_lost"
  /** The answer is not a Seekvault server's: it is a proxy's, or the URL is wrong. */
  | "unexpected_response"
  /** What was being read or sent is no longer what it was at the start. */
  | "content_changed";

interface Particulars extends ErrorOptions {
  status?: number;
  size?: number;
  retryAfterSeconds?: number;
}

/** Its message is the server's `detail` where there is one, so treat it as text from outside. */
export class SeekvaultError extends Error {
  override readonly name = "SeekvaultError";
  readonly code: SeekvaultErrorCode;
  /** The HTTP status, if there was an answer. */
  readonly status: number | undefined;
  /** The file's size, with `offset_mismatch` and `range_not_satisfiable`. */
  readonly size: number | undefined;
  readonly retryAfterSeconds: number | undefined;

  constructor(code: SeekvaultErrorCode, message: string, particulars: Particulars = {}) {
    super(message, particulars);
    this.code = code;
    this.status = particulars.status;
    this.size = particulars.size;
    this.retryAfterSeconds = particulars.retryAfterSeconds;
  }
}

export function hasCode(error: unknown, ...codes: SeekvaultErrorCode[]): error is SeekvaultError {
  return error instanceof SeekvaultError && codes.includes(error.code);
}

/** For `catch`. */
export function unlessMissing(error: unknown): undefined {
  if (hasCode(error, "not_found")) return undefined;
  throw error;
}

export function unexpected(what: string, particulars?: Particulars): SeekvaultError {
  const message = `The server ${what}; check that the URL is that of a Seekvault server`;
  return new SeekvaultError("unexpected_response", message, particulars);
}

/** An answer to HEAD has no body to give its code, and a proxy's refusal has none of ours. */
const BY_STATUS: Record<number, [SeekvaultErrorCode, string]> = {
  401: ["unauthorized", "The token is missing, wrong or revoked"],
  403: ["forbidden", "The token may not do this"],
  404: ["not_found", "There is no such upload: it may have expired or been ended; start a new one"],
  // A reset of the connection can take the body of a refusal that comes in the middle of a request.
  409: ["conflict", "The request conflicts with another; try again"],
};

export async function errorIn(response: Response): Promise<SeekvaultError> {
  const { status, headers } = response;
  const particulars = { status, retryAfterSeconds: secondsIn(headers.get("Retry-After")) };
  if (headers.get("Content-Type")?.startsWith("application/problem+json")) {
    const problem: Partial<Problem> | null = await response.json().catch(() => null);
    // The client asks only for routes that exist, and this must not pass for a missing file.
    if (String(problem?.detail).startsWith("There is no such route"))
      return unexpected("has no such route", particulars);
    if (typeof problem?.code === "string" && typeof problem.detail === "string") {
      return new SeekvaultError(problem.code, problem.detail, { ...particulars, size: problem.size });
    }
    const known = BY_STATUS[status];
    if (known) return new SeekvaultError(...known, particulars);
  } else discard(response);
  if (status === 413) {
    return new SeekvaultError("body_too_large", "A proxy refused the request as too large", particulars);
  }
  if (status < 500) return unexpected(`answered with status ${status}`, particulars);
  const message = `The server or a proxy before it answered with status ${status}; try again later`;
  return new SeekvaultError("unexpected_response", message, particulars);
}

export function discard(response: Response): void {
  response.body?.cancel().catch(() => {});
}

function secondsIn(retryAfter: string | null): number | undefined {
  if (!retryAfter) return undefined;
  const seconds = /^\d+$/.test(retryAfter) ? Number(retryAfter) : (Date.parse(retryAfter) - Date.now()) / 1000;
  return Number.isNaN(seconds) ? undefined : Math.max(0, seconds);
}
