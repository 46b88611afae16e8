import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { type Bytes, randomBytes } from "../crypto/bytes.ts";

export function toBase64(bytes: Bytes): string {
  return Buffer.from(bytes).toString("base64");
}

/** For text the store wrote itself. Anything that is not base64 is passed over. */
export function fromBase64(text: string): Bytes {
  return Buffer.from(text, "base64");
}

/** For text from outside: either alphabet, padded or not. Undefined if it is anything else. */
export function parseBase64(text: string): Bytes | undefined {
  const digits = text.replace(/={1,2}$/, "");
  return /^[\w+/-]*$/.test(digits) && digits.length % 4 !== 1 ? fromBase64(digits) : undefined;
}

export function randomHex(byteCount: number): string {
  return Buffer.from(randomBytes(byteCount)).toString("hex");
}

/** What is kept in place of a random secret. With 128 bits or more to guess, it needs no salt or stretching. */
export function hashSecret(secret: string): string {
  return createHash("sha256").update(secret).digest("base64");
}

let lastId = { time: 0, count: 0 };

/** An id that sorts by the time it was made, and within a millisecond by the order in this isolate. */
export function timeOrderedId(time = Date.now()): string {
  lastId = { time, count: time === lastId.time ? (lastId.count + 1) % 0x10000 : 0 };
  return time.toString(16).padStart(12, "0") + lastId.count.toString(16).padStart(4, "0") + randomHex(6);
}
