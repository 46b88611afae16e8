/** What a write may ask of the file it changes (RFC 9110, section 13). It is decided under the commit's guards. */
import { createHash } from "node:crypto";
import { VaultError } from "../errors.ts";
import type { FileEntry, Reliance } from "./files.ts";

export interface Validators {
  etag: string;
  /** Rounded down to a second, as HTTP dates are. */
  modifiedAt: number;
  /** Other bytes had this date too, since they were replaced within the second. Only the tag tells them apart. */
  sharesDate?: boolean;
}

/** Plain data, so that an upload can keep it until it completes. */
export interface Conditions {
  /** Entity tags between commas, or `*`. */
  match?: string;
  noneMatch?: string;
  unmodifiedSince?: number;
}

const wholeSecond = (time: number) => time - (time % 1000);

/**
 * The tag outlasts a rename, so that a download can be resumed across one. It changes with the type: after a 304 a
 * browser keeps the type it has cached but takes the new disposition, and would then display cached HTML.
 */
export function validatorsOf(file: FileEntry & { earlierAt?: number | null }): Validators {
  const { uid, size, type, changedAt, updatedAt, earlierAt } = file;
  const typeHash = createHash("sha256").update(type).digest("hex").slice(0, 12);
  return {
    etag: `"${uid.slice(0, 12)}-${size.toString(36)}-${changedAt.toString(36)}-${typeHash}"`,
    modifiedAt: wholeSecond(updatedAt),
    sharesDate: (earlierAt ?? 0) >= wholeSecond(updatedAt),
  };
}

export function lists(header: string, ...etags: string[]): boolean {
  return header === "*" || header.split(",").some((tag) => etags.includes(tag.trim()));
}

/** A folder exists, but has no tag or time that a condition could name. */
export const FOLDER_VALIDATORS: Validators = { etag: "*", modifiedAt: 0 };

const failed = (detail: string) => new VaultError("precondition_failed", detail);

/** `current` is undefined where nothing exists yet. */
export function requireConditions(conditions: Conditions | undefined, current: Validators | undefined): void {
  const { match, noneMatch, unmodifiedSince = Number.POSITIVE_INFINITY } = conditions ?? {};
  if (!current) {
    if (match !== undefined) throw failed("If-Match names a version of a file that does not exist");
    return;
  }
  if (match === undefined ? current.modifiedAt > unmodifiedSince : !lists(match, current.etag)) {
    const name = match === undefined ? "If-Unmodified-Since" : "If-Match";
    throw failed(`The file has changed since the version that ${name} names`);
  }
  if (noneMatch !== undefined && lists(noneMatch, current.etag, `W/${current.etag}`)) {
    throw failed("It exists already, in a version that If-None-Match rules out");
  }
}

/** Checks the conditions against a file as it was read, and gives how much of it the commit then relies on. */
export function relianceUnder(conditions: Conditions | undefined, file: FileEntry, otherwise: Reliance): Reliance {
  if (!conditions) return otherwise;
  requireConditions(conditions, validatorsOf(file));
  return "everything";
}
