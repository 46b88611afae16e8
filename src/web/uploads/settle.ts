import type { SeekvaultClient } from "../../client/index.ts";

const QUIET_MS = 600;

/**
 * After a pause or a reload the server is still storing what had reached it. Bytes sent before it has finished would
 * start at the wrong offset and be refused, so this waits until the offset stands still.
 */
export async function untilSettled(client: SeekvaultClient, uploadId: string, signal: AbortSignal): Promise<void> {
  // A failure here is left for the upload itself to meet and explain.
  const offsetNow = async () => (await client.uploadState(uploadId, { signal }).catch(() => undefined))?.offset;
  let before: number | undefined;
  for (let now = await offsetNow(); now !== undefined && now !== before; now = await offsetNow()) {
    before = now;
    await new Promise((resolve) => setTimeout(resolve, QUIET_MS));
  }
}
