import type { Bytes } from "../../crypto/bytes.ts";
import { hasCode, VaultError } from "../errors.ts";
import { Lease } from "./budget.ts";
import type { Incoming } from "./incoming.ts";

const TICK_MS = 1000;
/** A connection can die without a word. What it sent is written after this long, if there is this much of it. */
const STALLED_TICKS = 5;
const STALLED_BYTES = 512 * 1024;

export interface Piece {
  chunks: Bytes[];
  size: number;
  lease: Lease;
}

/** Whether `arrival` settled within a tick. */
function withinTick(arrival: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, TICK_MS, false);
    const arrived = () => {
      clearTimeout(timer);
      resolve(true);
    };
    arrival.then(arrived, arrived);
  });
}

/** Whether the piece should be written now, because its client has gone quiet. */
async function stalls(arrival: Promise<unknown>, piece: Piece): Promise<boolean> {
  for (let ticks = 1; !(await withinTick(arrival)); ticks++) {
    if (piece.lease.inTheWay || (ticks >= STALLED_TICKS && piece.size >= STALLED_BYTES)) return true;
  }
  return false;
}

/**
 * Cuts a body into pieces held in memory, and hands them to `write` in order. One piece is written while the next is
 * gathered, or two where nothing else in the isolate needs the memory.
 * With `keepPartial`, what arrived of a body that is cut off is written before that error is thrown.
 */
export async function gather(
  incoming: Incoming,
  write: (piece: Piece) => Promise<void>,
  keepPartial: boolean,
): Promise<void> {
  let piece: Piece | undefined;
  const writing: Promise<void>[] = [];
  const written = async () => {
    while (writing.length > 0) await writing.shift();
  };

  async function cut(): Promise<void> {
    if (writing.length > 1) await writing.shift();
    if (!Lease.roomBeside(2)) await written();
    const whole = piece;
    if (!whole) return;
    piece = undefined;
    const started = write(whole).finally(() => {
      whole.chunks.length = 0;
      whole.lease.release();
    });
    // Its failure is thrown where it is next awaited.
    started.catch(() => {});
    writing.push(started);
  }

  async function begin(): Promise<Piece> {
    const lease = Lease.open() ?? (await written().then(Lease.open));
    if (!lease)
      throw new VaultError("busy", "Too many uploads are arriving at once; try again", { retryAfterSeconds: 2 });
    return { chunks: [], size: 0, lease };
  }

  try {
    for (;;) {
      const arrival = incoming.next();
      if (piece && (await stalls(arrival, piece))) await cut();
      const chunk = await arrival;
      if (!chunk) break;
      // A full piece waits for the next chunk, so that a body's last piece is written only once its end is seen.
      if (piece?.lease.full) await cut();
      piece ??= await begin();
      piece.chunks.push(chunk);
      piece.size += chunk.length;
      piece.lease.add(chunk.length);
    }
    await cut();
  } catch (error) {
    if (keepPartial && hasCode(error, "body_incomplete")) await cut();
    throw error;
  } finally {
    piece?.lease.release();
    await Promise.allSettled(writing);
    await written();
  }
}
