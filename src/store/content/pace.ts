/**
 * How much ciphertext a read takes at a turn. It holds that much, and its plaintext, however slow its client is.
 * Long turns are about a quarter faster, so a few reads in an isolate get them.
 */
const SHORT_TURN_BYTES = 192 * 1024;
const LONG_TURN_BYTES = 1024 * 1024;
const LONG_READS = 4;

/** Weak, because the runtime can drop a download whose client has left without running its `finally`. */
const longReads = new Set<WeakRef<Pace>>();

export class Pace {
  #place: WeakRef<Pace> | undefined;
  #turns = 0;

  /** The first turn is short, so that the first bytes leave soon. */
  nextTurnBytes(): number {
    if (this.#turns++ > 0 && !this.#place) {
      for (const place of longReads) if (!place.deref()) longReads.delete(place);
      if (longReads.size < LONG_READS) {
        this.#place = new WeakRef(this);
        longReads.add(this.#place);
      }
    }
    return this.#place ? LONG_TURN_BYTES : SHORT_TURN_BYTES;
  }

  end(): void {
    if (this.#place) longReads.delete(this.#place);
    this.#place = undefined;
  }
}
