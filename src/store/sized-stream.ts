import type { Bytes } from "../crypto/bytes.ts";

/**
 * A stream that declares its length, which R2 demands and which gives a response its Content-Length. It reads only
 * when its consumer does. workerd does not hold a stream to `expectedLength`, so this does.
 */
export function sizedStream(
  chunks: AsyncIterable<Bytes>,
  sizeBytes: number | undefined,
  onError: (error: unknown) => void,
): ReadableStream<Bytes> {
  const iterator = chunks[Symbol.asyncIterator]();
  let sentBytes = 0;
  const source: UnderlyingDefaultSource<Bytes> & { expectedLength?: number } = {
    expectedLength: sizeBytes,
    async pull(controller) {
      try {
        const { done, value } = await iterator.next();
        sentBytes += value?.length ?? 0;
        if (sizeBytes !== undefined && (done ? sentBytes < sizeBytes : sentBytes > sizeBytes)) {
          throw new Error(`a stream of ${sizeBytes} bytes gave ${sentBytes}`);
        }
        if (done) controller.close();
        else controller.enqueue(value);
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
