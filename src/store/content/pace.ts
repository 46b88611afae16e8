/**
 * How much a transfer reads at a turn. It holds about twice that, however slow its client is. Long turns are faster,
 * so a few transfers in an isolate get them.
 */
const LONG_TRANSFERS = 4;

/** Weak, because the runtime can drop a transfer whose client has left without running its `finally`. */
const longTransfers = new Set<WeakRef<Pace>>();

export interface TurnSizes {
  shortBytes: number;
  longBytes: number;
}

export class Pace {
  readonly #sizes: TurnSizes;
  #place: WeakRef<Pace> | undefined;
  #turns = 0;

  constructor(sizes: TurnSizes) {
    this.#sizes = sizes;
  }

  /** The first turn is short, so that the first bytes move soon. */
  nextTurnBytes(): number {
    if (this.#turns++ > 0 && !this.#place) {
      for (const place of longTransfers) if (!place.deref()) longTransfers.delete(place);
      if (longTransfers.size < LONG_TRANSFERS) {
        this.#place = new WeakRef(this);
        longTransfers.add(this.#place);
      }
    }
    return this.#place ? this.#sizes.longBytes : this.#sizes.shortBytes;
  }

  /** The next turn is a first one again: a read that breaks loses its whole turn, and must be able to get on. */
  end(): void {
    if (this.#place) longTransfers.delete(this.#place);
    this.#place = undefined;
    this.#turns = 0;
  }
}
