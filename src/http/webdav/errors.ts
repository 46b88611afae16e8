import type { ErrorCode, Problem } from "../../api/index.ts";
import { VaultError } from "../../store/errors.ts";
import { problemResponse } from "../problems.ts";
import { element } from "../xml/write.ts";
import { dav, davResponse } from "./xml.ts";

/** How WebDAV says something. `condition` is the name that RFC 4918, section 16, or RFC 4331 has for the cause. */
interface Refusal {
  status?: number;
  condition?: string;
}

/** Where WebDAV differs from the API: for any method, or for the one that is named. */
const REFUSALS: Partial<Record<ErrorCode | `${string} ${ErrorCode}`, Refusal>> = {
  path_taken: { status: 405 },
  "COPY path_taken": { status: 412 },
  "MOVE path_taken": { status: 412 },
  locked: { condition: "lock-token-submitted" },
  "LOCK locked": { condition: "no-conflicting-lock" },
  quota_exceeded: { condition: "quota-not-exceeded" },
};

/** A refusal that only WebDAV has a reason for. */
export class DavError extends VaultError {
  readonly refusal: Refusal;

  constructor(code: ErrorCode, detail: string, refusal: Refusal) {
    super(code, detail);
    this.refusal = refusal;
  }
}

/** The API's code and detail go along, as elements of our own. rclone shows the one that is called `message`. */
export async function errorResponse(method: string, error: unknown): Promise<Response> {
  const problem = problemResponse(error);
  const { code, detail } = (await problem.json()) as Problem;
  const refusal = error instanceof DavError ? error.refusal : (REFUSALS[`${method} ${code}`] ?? REFUSALS[code]);
  const own = { xmlns: "urn:seekvault" };
  return davResponse(
    "error",
    [refusal?.condition && dav(refusal.condition), element("code", code, own), element("message", detail, own)],
    { status: refusal?.status ?? problem.status, headers: problem.headers },
  );
}
