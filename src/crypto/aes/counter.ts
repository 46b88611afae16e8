import type { Bytes } from "../bytes.ts";

/** The counter block `blocks` after this one. The carry runs through the low `bits` bits, which then wrap. */
export function advanceCounter(counter: Bytes, blocks: bigint, bits: 32 | 128 = 128): Bytes {
  const next = counter.slice();
  const view = new DataView(next.buffer);
  if (bits === 32) {
    view.setUint32(12, Number(BigInt.asUintN(32, BigInt(view.getUint32(12)) + blocks)));
    return next;
  }
  const low = view.getBigUint64(8) + blocks;
  view.setBigUint64(8, low);
  view.setBigUint64(0, view.getBigUint64(0) + (low >> 64n));
  return next;
}
