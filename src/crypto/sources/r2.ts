import { CryptoError } from "../errors.ts";
import type { RandomAccessSource } from "./source.ts";

/** What is needed of a Worker's `R2Bucket`. */
export interface R2BucketLike {
  head(key: string): Promise<{ size: number; etag: string } | null>;
  get(
    key: string,
    options: { range: { offset: number; length: number }; onlyIf: { etagMatches: string } },
  ): Promise<{ etag: string; body?: unknown } | null>;
}

/** An R2 object, as it is now: a read fails once it has been replaced or deleted. */
export async function r2Source(bucket: R2BucketLike, key: string): Promise<RandomAccessSource> {
  const opened = await bucket.head(key);
  if (!opened) throw new CryptoError("source_unavailable", `the bucket has no object ${JSON.stringify(key)}`);
  return {
    size: opened.size,
    async stream({ start, end }) {
      const range = { offset: start, length: end - start };
      const object = await bucket.get(key, { range, onlyIf: { etagMatches: opened.etag } });
      // Workers' types and the DOM's declare different ReadableStreams, and a caller may have either.
      if (object?.body) return object.body as ReadableStream<Uint8Array>;
      throw new CryptoError("source_changed", `the object ${JSON.stringify(key)} was replaced or deleted`);
    },
  };
}
