import { checkBetween } from "./arguments.ts";
import type { ByteRange, Bytes } from "./bytes.ts";
import { CryptoError } from "./errors.ts";
import { gather } from "./sources/read.ts";
import type { RandomAccessSource } from "./sources/source.ts";

/** The plaintext of a seekable format. Reads share no state, so any number may run at once. */
export class PositionedReader implements RandomAccessSource {
  /** For Tink and the envelope this is proven only once a read has reached the end. */
  readonly size: number;
  readonly #decrypt: (range: ByteRange) => ReadableStream<Bytes>;
  #position = 0;

  constructor(size: number, decrypt: (range: ByteRange) => ReadableStream<Bytes>) {
    this.size = size;
    this.#decrypt = decrypt;
  }

  /** Where `read` goes on from. Only `read`, `seek` and `skip` move it. */
  get position(): number {
    return this.#position;
  }

  /** A half-open range, clipped to the plaintext; all of it by default. */
  stream({ start = 0, end = Math.max(start, this.size) }: Partial<ByteRange> = {}): ReadableStream<Bytes> {
    checkBetween("end", end, checkBetween("start", start, 0));
    return this.#decrypt({ start: Math.min(start, this.size), end: Math.min(end, this.size) });
  }

  /** `length` bytes from `position`, or fewer if the plaintext ends first. */
  async readAt(position: number, length: number): Promise<Bytes> {
    const end = checkBetween("position", position, 0) + checkBetween("length", length, 0);
    return gather(this.stream({ start: position, end: Math.min(end, Number.MAX_SAFE_INTEGER) }));
  }

  /** Exactly `length` bytes from `position`, or the error `truncated`. */
  async readFully(position: number, length: number): Promise<Bytes> {
    if (checkBetween("position", position, 0) + checkBetween("length", length, 0) > this.size) {
      throw new CryptoError("truncated", `${length} bytes from ${position} pass the end, which is at ${this.size}`);
    }
    return this.readAt(position, length);
  }

  /** The next `length` bytes: fewer at the end, and none after it. The position moves at once, even if the read fails. */
  async read(length: number): Promise<Bytes> {
    const start = this.#position;
    this.skip(length);
    return this.readAt(start, length);
  }

  seek(position: number): void {
    this.#position = checkBetween("position", position, 0, this.size);
  }

  /** Moves on by `count` bytes, or to the end, and says how far it went. */
  skip(count: number): number {
    const skipped = Math.min(checkBetween("the byte count", count, 0), this.size - this.#position);
    this.#position += skipped;
    return skipped;
  }
}
