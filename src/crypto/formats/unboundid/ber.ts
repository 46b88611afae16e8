// The little of BER (ITU-T X.690) that the header uses: one-byte tags, definite lengths and 32-bit integers.
import { type Bytes, concatBytes } from "../../bytes.ts";
import { CryptoError } from "../../errors.ts";

export function malformed(why: string): CryptoError {
  return new CryptoError("wrong_format", `the UnboundID header is malformed: ${why}`);
}

/** Where the value of the element at `offset` lies. If the bytes stop inside the length, so that it is unknown, `end` is past them. */
export function locateValue(bytes: Bytes, offset: number): { start: number; end: number } {
  const first = bytes[offset + 1] ?? 0;
  if (first < 0x80) return { start: offset + 2, end: offset + 2 + first };
  if (first === 0x80 || first > 0x84) throw malformed("a length is indefinite or takes more than four bytes");
  const start = offset + 2 + (first - 0x80);
  return { start, end: start > bytes.length ? start : start + unsigned(bytes.subarray(offset + 2, start)) };
}

/** The values of a run of elements, by tag. */
export function decodeElements(bytes: Bytes): Map<number, Bytes> {
  const values = new Map<number, Bytes>();
  for (let offset = 0; offset < bytes.length; ) {
    const tag = bytes[offset] ?? 0;
    const { start, end } = locateValue(bytes, offset);
    if (end > bytes.length) throw malformed("a field runs past its end");
    if (values.has(tag)) throw malformed(`field ${tag.toString(16)} comes twice`);
    values.set(tag, bytes.slice(start, end));
    offset = end;
  }
  return values;
}

export function encodeElement(tag: number, value: Bytes): Bytes {
  const length = digits(value.length);
  return concatBytes([
    Uint8Array.from(value.length < 0x80 ? [tag, ...length] : [tag, 0x80 + length.length, ...length]),
    value,
  ]);
}

export function decodePositive(value: Bytes): number {
  const number = unsigned(value);
  if (value.length > 4 || (value[0] ?? 0) >= 0x80 || number === 0)
    throw malformed("a number is not from 1 to 2^31 - 1");
  return number;
}

export function encodePositive(number: number): Bytes {
  const bytes = digits(number);
  return Uint8Array.from((bytes[0] ?? 0) >= 0x80 ? [0, ...bytes] : bytes);
}

function unsigned(bytes: Bytes): number {
  return bytes.reduce((sum, byte) => sum * 256 + byte, 0);
}

function digits(number: number): number[] {
  return number < 256 ? [number] : [...digits(Math.floor(number / 256)), number % 256];
}
