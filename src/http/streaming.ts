import { type Bytes, concatBytes, totalLength } from "../crypto/bytes.ts";
import { sizedStream } from "../store/platform/sized-stream.ts";
import { logFailure } from "./problems.ts";

/** `wrangler dev` compresses text despite `no-transform`, which loses its length and garbles ranges. This stops it. */
export const UNCOMPRESSED = { "Content-Encoding": "identity" };

/**
 * A response body that has already made its first chunks, so that a failure there is still an error response.
 * A later failure breaks the transfer off, which every client can tell from its end.
 */
export async function startBody(
  chunks: AsyncGenerator<Bytes[], void>,
  sizeBytes: number | undefined,
  where: Parameters<typeof logFailure>[0],
): Promise<BodyInit> {
  let first: Bytes[] | undefined = (await chunks.next()).value ?? [];
  if (totalLength(first) === sizeBytes) {
    await chunks.return();
    return concatBytes(first);
  }
  const all: AsyncIterableIterator<Bytes[], void> = {
    [Symbol.asyncIterator]: () => all,
    async next() {
      const value = first;
      first = undefined;
      return value ? { value } : chunks.next();
    },
    return: () => chunks.return(),
  };
  return sizedStream(all, sizeBytes, (error) => logFailure({ ...where, transfer: "broken off" }, error));
}
