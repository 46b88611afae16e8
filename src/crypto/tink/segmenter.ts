import type { Bytes } from "../bytes.ts";

/**
 * Cuts chunks into segments. A segment's nonce says whether it is the last, so a full one is held back until more input
 * comes or none will. What is held is copied into one buffer, which grows only as far as the stream needs.
 */
export class Segmenter {
  /** The index of the segment being gathered. */
  index: number;
  readonly #sizeOf: (index: number) => number;
  #buffer: Bytes = new Uint8Array();
  #heldBytes = 0;

  constructor(firstIndex: number, sizeOf: (index: number) => number) {
    this.index = firstIndex;
    this.#sizeOf = sizeOf;
  }

  /** Every segment that this chunk shows not to be the last. Each is valid only until the next is asked for. */
  *cut(chunk: Bytes): Generator<Bytes, void> {
    let rest = chunk;
    for (; this.#heldBytes + rest.length > this.#sizeOf(this.index); this.index++) {
      const piece = rest.subarray(0, this.#sizeOf(this.index) - this.#heldBytes);
      rest = rest.subarray(piece.length);
      if (this.#heldBytes === 0) {
        yield piece;
      } else {
        this.#hold(piece);
        yield this.held();
        this.#heldBytes = 0;
      }
    }
    this.#hold(rest);
  }

  held(): Bytes {
    return this.#buffer.subarray(0, this.#heldBytes);
  }

  #hold(bytes: Bytes): void {
    const length = this.#heldBytes + bytes.length;
    if (length > this.#buffer.length) {
      const larger = new Uint8Array(Math.min(2 * length, this.#sizeOf(this.index + 1)));
      larger.set(this.held());
      this.#buffer = larger;
    }
    this.#buffer.set(bytes, this.#heldBytes);
    this.#heldBytes = length;
  }
}
