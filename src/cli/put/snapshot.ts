import type { FileHandle } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import type { RandomAccessSource } from "../../crypto/index.ts";
import { fileError } from "../terminal/file-error.ts";

const READ_BYTES = 256 * 1024;
/** A write sets a file's time a moment before its size. */
const SETTLE_MS = 100;

/** A file up to the size it has now. It may grow, but its last bytes are given only if nothing else has happened. */
export async function snapshotOf(path: string, handle: FileHandle): Promise<RandomAccessSource> {
  const { size, mtimeMs } = await handle.stat();
  const changed = (how: string) =>
    new Error(`${JSON.stringify(path)} ${how} while it was being sent, so nothing was stored; send it again`);

  async function looksRewritten(): Promise<boolean> {
    const now = await handle.stat();
    if (now.size < size) throw changed("shrank");
    return now.size === size && now.mtimeMs !== mtimeMs;
  }

  return {
    size,
    stream({ start, end }) {
      let position = start;
      async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
        const buffer = Buffer.allocUnsafeSlow(Math.min(READ_BYTES, end - position));
        const { bytesRead } = await handle.read(buffer, 0, buffer.length, position).catch((error) => {
          throw fileError("read", path, error);
        });
        if (bytesRead === 0) throw changed("shrank");
        position += bytesRead;
        if (position === end && (await looksRewritten()) && (await sleep(SETTLE_MS).then(looksRewritten))) {
          throw changed("was changed");
        }
        controller.enqueue(buffer.subarray(0, bytesRead));
        if (position === end) controller.close();
      }
      return new ReadableStream({ pull });
    },
  };
}
