// Whatever can be uploaded, as something that gives the bytes from an offset again when a request has to be repeated.
import type { RandomAccessSource } from "../crypto/sources/source.ts";
import { SeekvaultError } from "./errors.ts";
import { type Payload, STREAMS_BODIES } from "./exchange.ts";

export type Content = Blob | Uint8Array | ArrayBuffer | string;
export type UploadContent = Content | RandomAccessSource | ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;

export interface UploadSource {
  /** Unknown for a stream until its end has been read. */
  readonly size: number | undefined;
  /** Up to `limitBytes` from `start`. No later call asks for anything before `start`. */
  slice(start: number, limitBytes: number): Promise<Payload>;
  close?(): void;
}

/** A stream's bytes are held until the server has them, so this bounds the memory that its upload takes. */
const HELD_BYTES = 16 * 1024 * 1024;

export function blobOf(content: Content): Blob {
  if (content instanceof Blob) return content;
  if (typeof content === "string" || content instanceof ArrayBuffer || ArrayBuffer.isView(content)) {
    return new Blob([content as BlobPart]);
  }
  throw new TypeError("The content must be a Blob, bytes or a string");
}

export function sourceOf(content: UploadContent): UploadSource {
  if (typeof content === "object" && !(content instanceof Blob)) {
    if ("getReader" in content) return fromChunks(chunksOf(content));
    if (Symbol.asyncIterator in content) return fromChunks(content[Symbol.asyncIterator]());
    if ("stream" in content) {
      const largestBytes = STREAMS_BODIES ? Infinity : HELD_BYTES;
      return fromRanges(content.size, largestBytes, async (start, end) => content.stream({ start, end }));
    }
  }
  const blob = blobOf(content);
  return fromRanges(blob.size, Infinity, async (start, end) => {
    // A browser reports a file that has changed on the disk as a network error, unless it is read first.
    await blob
      .slice(start, start + 1)
      .arrayBuffer()
      .catch((cause) => {
        throw new SeekvaultError("content_changed", "The file has changed or gone since it was chosen", { cause });
      });
    return blob.slice(start, end);
  });
}

function fromRanges(
  size: number,
  largestBytes: number,
  read: (start: number, end: number) => Promise<Payload["content"]>,
): UploadSource {
  return {
    size,
    async slice(start, limitBytes) {
      const end = Math.min(size, start + limitBytes, start + largestBytes);
      return { size: end - start, content: start < end ? await read(start, end) : new Blob() };
    },
  };
}

/** Safari's streams are not iterable. */
function chunksOf(stream: ReadableStream<Uint8Array>): AsyncIterator<Uint8Array> {
  const reader = stream.getReader();
  return {
    next: () => reader.read() as Promise<IteratorResult<Uint8Array>>,
    return: async () => ({ done: true, value: await reader.cancel() }),
  };
}

function fromChunks(chunks: AsyncIterator<Uint8Array>): UploadSource {
  let buffer = new Uint8Array(0);
  /** The stream's bytes from `heldFrom` to `heldTo` are at the start of `buffer`. Those in `rest` come next. */
  let [heldFrom, heldTo] = [0, 0];
  let rest: Uint8Array = buffer;
  let size: number | undefined;

  async function hasMore(): Promise<boolean> {
    while (rest.length === 0 && size === undefined) {
      const { done, value } = await chunks.next();
      if (done) size = heldTo;
      else if (value instanceof Uint8Array) rest = value;
      else throw new TypeError("A stream to upload must give Uint8Array chunks");
    }
    return rest.length > 0;
  }

  function take(limitBytes: number): Uint8Array {
    const taken = rest.subarray(0, limitBytes);
    rest = rest.subarray(taken.length);
    heldTo += taken.length;
    return taken;
  }

  function hold(bytes: Uint8Array): void {
    const heldBytes = heldTo - heldFrom;
    if (heldBytes > buffer.length) {
      const larger = new Uint8Array(Math.min(HELD_BYTES, heldBytes * 4));
      larger.set(buffer);
      buffer = larger;
    }
    buffer.set(bytes, heldBytes - bytes.length);
  }

  return {
    get size() {
      return size;
    },
    async slice(start, limitBytes) {
      // An upload that is resumed already has the stream's beginning.
      while (heldTo < start && (await hasMore())) take(start - heldTo);
      if (start < heldFrom || start > heldTo) {
        throw new SeekvaultError("content_changed", `The upload has ${start} bytes, which do not fit this stream`);
      }
      buffer.copyWithin(0, start - heldFrom, heldTo - heldFrom);
      heldFrom = start;
      const end = start + Math.min(limitBytes, HELD_BYTES);
      while ((await hasMore()) && heldTo < end) hold(take(end - heldTo));
      const bytes = buffer.subarray(0, Math.min(end, heldTo) - start);
      return { size: bytes.length, content: copiesOf(bytes) };
    },
    close: () => void chunks.return?.().catch(() => {}),
  };
}

/** Copies, since a request that has failed may still be writing them out when the buffer is used again. */
function copiesOf(bytes: Uint8Array): ReadableStream<Uint8Array> {
  const stepBytes = 256 * 1024;
  let position = 0;
  return new ReadableStream({
    pull(controller) {
      if (position >= bytes.length) return controller.close();
      controller.enqueue(bytes.slice(position, position + stepBytes));
      position += stepBytes;
    },
  });
}
