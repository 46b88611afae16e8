import { Buffer } from "node:buffer";
import { type Bytes, concatBytes } from "../../../crypto/bytes.ts";

/** Reads a stream up to one marker after another. The search itself is native code. */
export class Scanner {
  readonly #chunks: AsyncIterator<Bytes>;
  #held: Bytes;
  /** How many bytes of the stream have been passed. */
  position: number;

  /** `prefix` is read as if it came before the stream. */
  constructor(chunks: AsyncIterable<Bytes>, prefix: Bytes) {
    this.#chunks = chunks[Symbol.asyncIterator]();
    this.#held = prefix;
    this.position = -prefix.length;
  }

  /** Yields what comes before the next `marker`, and passes that too. Returns false if the stream ends first. */
  async *until(marker: Bytes): AsyncGenerator<Bytes, boolean> {
    for (;;) {
      const held = Buffer.from(this.#held.buffer, this.#held.byteOffset, this.#held.length);
      const found = held.indexOf(marker);
      const before = this.#take(found >= 0 ? found : held.length - this.#unfinished(marker));
      if (found >= 0) this.#take(marker.length);
      if (before.length > 0) yield before;
      if (found >= 0) return true;
      if (!(await this.#fill())) return false;
    }
  }

  /** Yields all that is left. */
  async *rest(): AsyncGenerator<Bytes, boolean> {
    do yield this.#take(this.#held.length);
    while (await this.#fill());
    return true;
  }

  async nextIs(bytes: Bytes): Promise<boolean> {
    while (this.#held.length < bytes.length && (await this.#fill()));
    return bytes.every((byte, index) => this.#held[index] === byte);
  }

  /** How many bytes at the end of what is held may be the start of the marker. */
  #unfinished(marker: Bytes): number {
    for (let count = Math.min(marker.length - 1, this.#held.length); count > 0; count--) {
      const start = this.#held.length - count;
      if (this.#held[start] !== marker[0]) continue;
      if (this.#held.subarray(start).every((byte, index) => byte === marker[index])) return count;
    }
    return 0;
  }

  #take(count: number): Bytes {
    const taken = this.#held.subarray(0, count);
    this.#held = this.#held.subarray(count);
    this.position += count;
    return taken;
  }

  async #fill(): Promise<boolean> {
    const { done, value } = await this.#chunks.next();
    if (!done) this.#held = this.#held.length === 0 ? value : concatBytes([this.#held, value]);
    return !done;
  }
}
