import { isBytes } from "@noble/ciphers/utils.js";
import { type Bytes, viewOf } from "./bytes.ts";
import { CryptoError } from "./errors.ts";

/** A view of a caller's bytes. The error names the value's type and never the value, which may be a secret. */
export function checkBytes(name: string, value: unknown): Bytes {
  if (isBytes(value)) return viewOf(value);
  const type = Object.prototype.toString.call(value).slice(8, -1).toLowerCase();
  throw new CryptoError("invalid_argument", `${name} must be a Uint8Array, not ${type}`);
}

/** A copy of a caller's key, IV or the like, so that the caller may wipe or reuse its own at once. */
export function copyBytes(name: string, value: unknown, lengths?: readonly number[]): Bytes {
  const bytes = checkBytes(name, value);
  if (lengths && !lengths.includes(bytes.length)) {
    throw new CryptoError("invalid_argument", `${name} must have ${oneOf(lengths)} bytes, not ${bytes.length}`);
  }
  return bytes.slice();
}

export function checkBetween(name: string, value: number, min: number, max = Number.MAX_SAFE_INTEGER): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  throw new CryptoError("invalid_argument", `${name} must be a whole number from ${min} to ${max}, not ${value}`);
}

/** The table's entry for a name that a caller chose. */
export function checkChoice<T>(name: string, value: string, table: Readonly<Record<string, T>>): T {
  if (Object.hasOwn(table, value)) return table[value] as T;
  throw new CryptoError("invalid_argument", `${name} must be ${oneOf(Object.keys(table))}, not ${value}`);
}

function oneOf(values: readonly (string | number)[]): string {
  return values.length > 1 ? `${values.slice(0, -1).join(", ")} or ${values.at(-1)}` : String(values[0]);
}
