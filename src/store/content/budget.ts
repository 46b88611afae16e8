/**
 * All the bodies being gathered in an isolate share one budget, out of its 128 MB. Nobody waits for it: as it runs
 * short pieces get smaller, and when it is spent a new piece is refused.
 */
const MIB = 1024 * 1024;
const BUDGET_BYTES = 48 * MIB;
/** Pieces aim to stay within this together, which leaves the rest for bursts of newcomers. */
const SHARED_BYTES = BUDGET_BYTES / 2;
export const LARGEST_PIECE_BYTES = 8 * MIB;
const SMALLEST_PIECE_BYTES = MIB / 4;
/** The runtime can end a request without running its `finally`. A lease idle this long is taken to be such a one's. */
const LOST_AFTER_MS = 10 * 60_000;

const leases = new Set<Lease>();
let leasedBytes = 0;

/** The memory that one piece holds. */
export class Lease {
  #bytes = 0;
  #usedAt = Date.now();

  /** Undefined when the budget is spent. */
  static open(): Lease | undefined {
    if (leasedBytes > SHARED_BYTES) {
      for (const lease of leases) if (lease.#usedAt < Date.now() - LOST_AFTER_MS) lease.release();
    }
    if (leasedBytes + SMALLEST_PIECE_BYTES > BUDGET_BYTES) return undefined;
    const lease = new Lease();
    leases.add(lease);
    return lease;
  }

  /** Whether these are all the pieces there are, and another of full size would fit beside them. */
  static roomBeside(pieces: number): boolean {
    return leases.size <= pieces && leasedBytes + LARGEST_PIECE_BYTES <= SHARED_BYTES;
  }

  add(bytes: number): void {
    leases.add(this);
    this.#bytes += bytes;
    this.#usedAt = Date.now();
    leasedBytes += bytes;
  }

  /** Whether the piece has had its share. */
  get full(): boolean {
    const share = leasedBytes > SHARED_BYTES ? 0 : Math.min(SHARED_BYTES / leases.size, LARGEST_PIECE_BYTES);
    return this.#bytes >= Math.max(share, SMALLEST_PIECE_BYTES);
  }

  /** Whether a piece that is not growing should make way for those that are. */
  get inTheWay(): boolean {
    return this.full || leasedBytes > SHARED_BYTES / 2;
  }

  release(): void {
    leases.delete(this);
    leasedBytes -= this.#bytes;
    this.#bytes = 0;
  }
}
