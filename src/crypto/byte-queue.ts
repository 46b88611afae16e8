import { type Bytes, concatBytes } from "./bytes.ts";

/** Chunks in, runs of any length out. A run inside one chunk is a view of it, not a copy. */
export class ByteQueue {
  #chunks: Bytes[] = [];
  length = 0;

  push(chunk: Bytes): void {
    if (chunk.length === 0) return;
    this.#chunks.push(chunk);
    this.length += chunk.length;
  }

  /** Copies what is left of the newest chunk, so that its owner may reuse the memory. */
  keep(): void {
    const newest = this.#chunks.pop();
    if (newest) this.#chunks.push(newest.slice());
  }

  /** Removes the first `count` bytes, or all if there are fewer. */
  take(count: number): Bytes {
    const parts: Bytes[] = [];
    let missing = Math.min(count, this.length);
    let used = 0;
    this.length -= missing;
    for (const chunk of this.#chunks) {
      if (missing === 0) break;
      if (chunk.length > missing) {
        parts.push(chunk.subarray(0, missing));
        this.#chunks[used] = chunk.subarray(missing);
        break;
      }
      parts.push(chunk);
      missing -= chunk.length;
      used++;
    }
    this.#chunks.splice(0, used);
    return concatBytes(parts);
  }
}
