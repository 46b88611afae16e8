/** Conditional requests, in the order of RFC 9110, section 13.2.2. */
import { createHash } from "node:crypto";
import { VaultError } from "../../store/errors.ts";
import type { StoredFile } from "../../store/files/files.ts";

export interface Validators {
  etag: string;
  /** Rounded down to a second, as HTTP dates are. */
  modifiedAt: number;
}

/**
 * The tag outlasts a rename, so that a download can be resumed across one. It changes with the type: after a 304 a
 * browser keeps the type it has cached but takes the new disposition, and would then display cached HTML.
 */
export function validatorsOf({ uid, size, type, changedAt, updatedAt }: StoredFile): Validators {
  const typeHash = createHash("sha256").update(type).digest("hex").slice(0, 12);
  return {
    etag: `"${uid.slice(0, 12)}-${size.toString(36)}-${changedAt.toString(36)}-${typeHash}"`,
    modifiedAt: updatedAt - (updatedAt % 1000),
  };
}

/** NaN, with which every comparison is false, for anything but the three forms of an HTTP date. */
function dateIn(header: string | null): number {
  if (!header || !/^(Mon|Tue|Wed|Thu|Fri|Sat|Sun).* \d\d:\d\d:\d\d /.test(header)) return Number.NaN;
  return Date.parse(header.endsWith("GMT") ? header : `${header} GMT`);
}

function lists(header: string, ...etags: string[]): boolean {
  return header === "*" || header.split(",").some((tag) => etags.includes(tag.trim()));
}

export function requirePreconditions(headers: Headers, { etag, modifiedAt }: Validators): void {
  const match = headers.get("If-Match");
  if (match === null ? modifiedAt > dateIn(headers.get("If-Unmodified-Since")) : !lists(match, etag)) {
    const name = match === null ? "If-Unmodified-Since" : "If-Match";
    throw new VaultError("precondition_failed", `The file has changed since the version that ${name} names`);
  }
}

export function isNotModified(headers: Headers, { etag, modifiedAt }: Validators): boolean {
  const noneMatch = headers.get("If-None-Match");
  return noneMatch === null
    ? modifiedAt <= dateIn(headers.get("If-Modified-Since"))
    : lists(noneMatch, etag, `W/${etag}`);
}

export function rangeApplies(headers: Headers, { etag, modifiedAt }: Validators): boolean {
  const condition = headers.get("If-Range");
  return condition === null || condition === etag || dateIn(condition) === modifiedAt;
}
