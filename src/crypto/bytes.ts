/** Bytes that WebCrypto accepts: never backed by a SharedArrayBuffer. */
export type Bytes = Uint8Array<ArrayBuffer>;

/** Half-open: `start` is included and `end` is not. */
export interface ByteRange {
  start: number;
  end: number;
}

export function randomBytes(length: number): Bytes {
  return crypto.getRandomValues(new Uint8Array(length));
}

export function utf8(text: string): Bytes {
  return new TextEncoder().encode(text);
}

export function totalLength(parts: readonly Bytes[]): number {
  return parts.reduce((sum, part) => sum + part.length, 0);
}

/** Joins the parts. A single part is returned as it is, not copied. */
export function concatBytes(parts: readonly Bytes[]): Bytes {
  if (parts.length === 1 && parts[0]) return parts[0];
  const joined = new Uint8Array(totalLength(parts));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

/** A plain view of the same memory. A Node `Buffer` is unfit as it is: its `slice` does not copy. */
export function viewOf(bytes: Uint8Array): Bytes {
  const { buffer } = bytes;
  return buffer instanceof ArrayBuffer ? new Uint8Array(buffer, bytes.byteOffset, bytes.length) : new Uint8Array(bytes);
}

/** Whether the two agree as far as both go. Not for secrets: it takes no constant time. */
export function agreesWith(bytes: Uint8Array, magic: Uint8Array): boolean {
  return bytes.subarray(0, magic.length).every((byte, index) => byte === magic[index]);
}
