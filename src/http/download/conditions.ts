/** Conditional requests, in the order of RFC 9110, section 13.2.2. */
import { type Conditions, lists, requireConditions, type Validators } from "../../store/files/conditions.ts";

/** NaN, with which every comparison is false, for anything but the three forms of an HTTP date. */
function dateIn(header: string | null): number {
  if (!header || !/^(Mon|Tue|Wed|Thu|Fri|Sat|Sun).* \d\d:\d\d:\d\d /.test(header)) return Number.NaN;
  return Date.parse(header.endsWith("GMT") ? header : `${header} GMT`);
}

/** What a write asks of its file, if anything. */
export function conditionsOf(headers: Headers): Conditions | undefined {
  const conditions = {
    match: headers.get("If-Match") ?? undefined,
    noneMatch: headers.get("If-None-Match") ?? undefined,
    unmodifiedSince: [dateIn(headers.get("If-Unmodified-Since"))].find(Number.isFinite),
  };
  return Object.values(conditions).some((value) => value !== undefined) ? conditions : undefined;
}

/** For a read, where `If-None-Match` means 304 and not 412. */
export function requirePreconditions(headers: Headers, validators: Validators): void {
  requireConditions({ ...conditionsOf(headers), noneMatch: undefined }, validators);
}

export function isNotModified(headers: Headers, { etag, modifiedAt, sharesDate }: Validators): boolean {
  const noneMatch = headers.get("If-None-Match");
  return noneMatch === null
    ? modifiedAt + (sharesDate ? 1 : 0) <= dateIn(headers.get("If-Modified-Since"))
    : lists(noneMatch, etag, `W/${etag}`);
}

export function rangeApplies(headers: Headers, { etag, modifiedAt, sharesDate }: Validators): boolean {
  const condition = headers.get("If-Range");
  return condition === null || condition === etag || (dateIn(condition) === modifiedAt && !sharesDate);
}
