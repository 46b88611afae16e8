import { InvalidArgumentError } from "commander";
import type { ByteRange } from "../../crypto/index.ts";

/** As in HTTP: `first` to `last` inclusive, from `first` on, or with no `first` the final `last` bytes. */
export interface RangeOption {
  first?: number;
  last?: number;
}

export function parseRange(text: string): RangeOption {
  const [first, last] =
    /^(\d*)-(\d*)$/
      .exec(text)
      ?.slice(1)
      .map((digits) => (digits ? Number(digits) : undefined)) ?? [];
  if ((first ?? last) !== undefined && (first ?? 0) <= (last ?? Infinity)) return { first, last };
  throw new InvalidArgumentError("Give A-B with A no more than B, A- for the rest, or -N for the last N bytes.");
}

export function resolveRange({ first, last = Infinity }: RangeOption, size: number): ByteRange {
  return first === undefined
    ? { start: Math.max(0, size - last), end: size }
    : { start: first, end: Math.min(size, last + 1) };
}
