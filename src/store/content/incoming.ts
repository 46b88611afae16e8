import type { Bytes } from "../../crypto/bytes.ts";
import type { VaultError } from "../errors.ts";

/** Bytes on their way in. */
export interface Body {
  /** Its chunks are the store's to keep. It throws, rather than ends, if the bytes are cut off or are refused. */
  chunks: AsyncIterable<Bytes>;
  /** It has at least this many bytes, unless it throws. 0 when nothing is known. */
  leastBytes: number;
}

/** Reads a body, and holds it to a size. */
export class Incoming {
  readonly #chunks: AsyncIterator<Bytes>;
  readonly #leastBytes: number;
  readonly #limitBytes: number;
  readonly #overLimit: () => VaultError;
  #readBytes = 0;
  #unread: Bytes | undefined;

  /** Throws `overLimit` at once if the body is known to be too long. */
  constructor(body: Body, limitBytes: number, overLimit: () => VaultError) {
    if (body.leastBytes > limitBytes) throw overLimit();
    this.#chunks = body.chunks[Symbol.asyncIterator]();
    this.#leastBytes = body.leastBytes;
    this.#limitBytes = limitBytes;
    this.#overLimit = overLimit;
  }

  /** How many more bytes are sure to come. */
  get certainBytes(): number {
    return Math.max(0, this.#leastBytes - this.#readBytes) + (this.#unread?.length ?? 0);
  }

  /** The next chunk, never an empty one, or undefined at the end. */
  async next(): Promise<Bytes | undefined> {
    let chunk = this.#unread;
    this.#unread = undefined;
    while (!chunk?.length) {
      const { done, value } = await this.#chunks.next();
      if (done) return undefined;
      chunk = value;
      this.#readBytes += value.length;
      if (this.#readBytes > this.#limitBytes) throw this.#overLimit();
    }
    return chunk;
  }

  /** The next `count` bytes, which must be certain to come. */
  async *take(count: number): AsyncGenerator<Bytes, void> {
    for (let missing = count; missing > 0; ) {
      const chunk = await this.next();
      if (!chunk) throw new Error(`a body ended ${missing} bytes before the length it promised`);
      if (chunk.length > missing) this.#unread = chunk.subarray(missing);
      yield chunk.subarray(0, missing);
      missing -= chunk.length;
    }
  }
}
