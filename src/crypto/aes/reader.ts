import { PositionedReader } from "../positioned-reader.ts";
import { readThrough } from "../sources/read.ts";
import type { RandomAccessSource } from "../sources/source.ts";
import { checkAes } from "./parameters.ts";
import { checkedAesStage } from "./stage.ts";

export interface CtrOptions {
  key: Uint8Array;
  iv: Uint8Array;
  /** The place of the source's first byte in the keystream. 0 by default. */
  offset?: number | bigint;
}

/** Reads bare AES-CTR from any position. Nothing detects a wrong key or changed data. */
export async function openCtr(source: RandomAccessSource, options: CtrOptions): Promise<PositionedReader> {
  const parameters = checkAes("decrypt", { ...options, algorithm: "AES-CTR" });
  return new PositionedReader(source.size, (range) =>
    readThrough(source, range, checkedAesStage({ ...parameters, offset: parameters.offset + BigInt(range.start) })),
  );
}
