import { checkBytes } from "../arguments.ts";
import type { RandomAccessSource } from "./source.ts";

/** The bytes are not copied, so leave them unchanged while the source is in use. */
export function bytesSource(bytes: Uint8Array): RandomAccessSource {
  const view = checkBytes("the source", bytes);
  return {
    size: view.length,
    stream: ({ start, end }) =>
      new ReadableStream({
        start(controller) {
          controller.enqueue(view.subarray(start, end));
          controller.close();
        },
      }),
  };
}

/** A `Blob`, or a `File` that a browser's user picked. */
export function blobSource(blob: Blob): RandomAccessSource {
  return { size: blob.size, stream: ({ start, end }) => blob.slice(start, end).stream() };
}
