import { combineRanges, parse } from "range-parser";
import type { ByteRange } from "../../crypto/bytes.ts";
import { VaultError } from "../../store/errors.ts";

const MAX_RANGES = 100;
/** The bit of range-parser's `code` that says a range is malformed. */
const MALFORMED = 1;
const ANY_SIZE = Number.MAX_SAFE_INTEGER;

/** The ranges to serve (RFC 9110, section 14), or undefined for the whole file. */
export function rangesIn(header: string | null, size: number): ByteRange[] | undefined {
  if (header === null || size === 0) return undefined;
  const { code, type, ranges } = parse(size, header);
  if (type !== "bytes" || code & MALFORMED) return undefined;
  const refuse = (detail: string) => new VaultError("range_not_satisfiable", detail, { size });
  if ((header.match(/-/g)?.length ?? 0) > MAX_RANGES)
    throw refuse(`A request may ask for at most ${MAX_RANGES} ranges`);
  if (ranges.length === 0) throw refuse(`The range lies outside the file's ${size} bytes`);
  return combineRanges(ranges).map(({ start, end }) => ({ start, end: end + 1 }));
}

/** Where reading will probably begin, before the size is known. A negative start counts from the end. */
export function likelyRange(header: string | null): ByteRange {
  const [first] = parse(ANY_SIZE, header ?? "").ranges;
  if (!first) return { start: 0, end: ANY_SIZE };
  return { start: first.start > ANY_SIZE / 2 ? first.start - ANY_SIZE : first.start, end: first.end + 1 };
}

export function contentRange({ start, end }: ByteRange, size: number): string {
  return `bytes ${start}-${end - 1}/${size}`;
}
