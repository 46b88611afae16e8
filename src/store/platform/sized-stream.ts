import { type Bytes, totalLength } from "../../crypto/bytes.ts";

/**
 * workerd copies a chunk that meets a waiting read a byte at a time, and those queued behind it several times faster.
 * So a large chunk follows a sliver of itself, which takes the waiting read.
 */
const SLIVER_BYTES = 16;
const LARGE_CHUNK_BYTES = 32 * 1024;

/**
 * A stream that declares its length, which R2 demands and which gives a response its Content-Length. It reads only
 * when its consumer does. workerd does not hold a stream to `expectedLength`, so this does.
 */
export function sizedStream(
  chunks: AsyncIterable<Bytes | Bytes[]>,
  sizeBytes: number | undefined,
  onError: (error: unknown) => void,
): ReadableStream<Bytes> {
  const iterator = chunks[Symbol.asyncIterator]();
  let sentBytes = 0;
  const source: UnderlyingDefaultSource<Bytes> & { expectedLength?: number } = {
    expectedLength: sizeBytes,
    async pull(controller) {
      try {
        const next = await iterator.next();
        const batch = next.done ? [] : [next.value].flat();
        sentBytes += totalLength(batch);
        if (sizeBytes !== undefined && (next.done ? sentBytes < sizeBytes : sentBytes > sizeBytes)) {
          throw new Error(`a stream of ${sizeBytes} bytes gave ${sentBytes}`);
        }
        const [first] = batch;
        if (first && first.length >= LARGE_CHUNK_BYTES) {
          batch.splice(0, 1, first.subarray(0, SLIVER_BYTES), first.subarray(SLIVER_BYTES));
        }
        for (const chunk of batch) controller.enqueue(chunk);
        if (next.done) controller.close();
      } catch (error) {
        onError(error);
        controller.error(error);
      }
    },
    async cancel() {
      await iterator.return?.();
    },
  };
  return new ReadableStream(source, { highWaterMark: 0 });
}
