/**
 * How much a transfer reads at a turn. It holds about twice that, however slow its client is. Long turns are faster,
 * so a few transfers in an isolate get them. In a crowd, memory matters more, and every turn is half a short one.
 */
const LONG_TRANSFERS = 4;
const CROWD = 32;

/**
 * The transfers that are past their first turn. Weak, because the runtime can drop a transfer whose
 * client has left without running its `finally`.
 */
const running = new Set<WeakRef<Pace>>();
const long = new Set<WeakRef<Pace>>();

export interface TurnSizes {
  shortBytes: number;
  longBytes: number;
}

export class Pace {
  readonly #sizes: TurnSizes;
  readonly #place = new WeakRef(this);
  #turns = 0;

  constructor(sizes: TurnSizes) {
    this.#sizes = sizes;
  }

  /** The first turn is short, so that the first bytes move soon. */
  nextTurnBytes(): number {
    const { shortBytes, longBytes } = this.#sizes;
    if (this.#turns++ === 0) return shortBytes;
    if (!running.has(this.#place)) {
      for (const place of running) if (!place.deref()) leave(place);
      running.add(this.#place);
    }
    if (running.size > CROWD) {
      long.delete(this.#place);
      return shortBytes / 2;
    }
    if (long.size < LONG_TRANSFERS) long.add(this.#place);
    return long.has(this.#place) ? longBytes : shortBytes;
  }

  /** The next turn is a first one again: a read that breaks loses its whole turn, and must be able to get on. */
  end(): void {
    leave(this.#place);
    this.#turns = 0;
  }
}

function leave(place: WeakRef<Pace>): void {
  running.delete(place);
  long.delete(place);
}
