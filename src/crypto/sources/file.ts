import { CryptoError } from "../errors.ts";
import type { RandomAccessSource } from "./source.ts";

/** What is needed of a `FileHandle` from `node:fs/promises`. */
export interface FileHandleLike {
  stat(): Promise<{ size: number; mtimeMs: number; isFile(): boolean }>;
  read(buffer: Uint8Array, offset: number, length: number, position: number): Promise<{ bytesRead: number }>;
}

const READ_BYTES = 256 * 1024;

/** An open file. The handle stays the caller's to close, and its own position is not moved. */
export async function fileSource(handle: FileHandleLike): Promise<RandomAccessSource> {
  const opened = await handle.stat();
  if (!opened.isFile()) throw new CryptoError("invalid_argument", "only a regular file can be read from any position");
  return {
    size: opened.size,
    stream({ start, end }) {
      let position = start;
      async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
        const buffer = new Uint8Array(Math.min(READ_BYTES, end - position));
        const { bytesRead } = await handle.read(buffer, 0, buffer.length, position);
        position += bytesRead;
        const finished = bytesRead === 0 || position === end;
        if (finished) {
          const now = await handle.stat();
          if (now.size !== opened.size || now.mtimeMs !== opened.mtimeMs) {
            throw new CryptoError("source_changed", "the file has changed since it was opened");
          }
        }
        if (bytesRead > 0) controller.enqueue(buffer.subarray(0, bytesRead));
        if (finished) controller.close();
      }
      return new ReadableStream({ pull }, { highWaterMark: 0 });
    },
  };
}
