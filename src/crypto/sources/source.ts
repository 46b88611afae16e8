import type { ByteRange } from "../bytes.ts";

/** Bytes of a fixed size that can be read from any position, by several readers at once. */
export interface RandomAccessSource {
  readonly size: number;
  /**
   * Exactly the bytes from `start` up to but not including `end`. The library asks only for ranges that are not empty
   * and lie within `size`. A source whose content has changed must fail rather than mix two versions.
   */
  stream(range: ByteRange): ReadableStream<Uint8Array> | Promise<ReadableStream<Uint8Array>>;
}
