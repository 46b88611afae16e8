import { checkBytes } from "../arguments.ts";
import { type ByteRange, type Bytes, concatBytes, viewOf } from "../bytes.ts";
import { CryptoError } from "../errors.ts";
import { BUFFER_BYTES, cutInsideHeader, type MeasureHeader, type Stage } from "../stage.ts";
import type { RandomAccessSource } from "./source.ts";

const copy: Stage = { update: (chunk, emit) => emit(chunk.slice()), final() {} };

/** A range of a source through a stage. Nothing is fetched until it is read, and the source is held to the length. */
export function readThrough(source: RandomAccessSource, range: ByteRange, stage: Stage): ReadableStream<Bytes> {
  const expected = range.end - range.start;
  let opened: Promise<ReadableStreamDefaultReader<Uint8Array>> | undefined;
  let unread: Bytes = new Uint8Array();
  let received = 0;

  async function next(): Promise<Bytes | undefined> {
    if (expected === 0) return undefined;
    if (unread.length === 0) {
      opened ??= Promise.resolve(source.stream(range)).then((stream) => stream.getReader());
      const { done, value } = await (await opened).read();
      if (!done) unread = checkBytes("a chunk of the source", value);
      received += unread.length;
      if (received > expected) {
        throw new CryptoError("range_ignored", `the source gave more than the ${expected} bytes asked of it`);
      }
      if (done && received === expected) return undefined;
      if (done) throw new CryptoError("truncated", `the source gave ${received} of the ${expected} bytes asked of it`);
    }
    const piece = unread.subarray(0, BUFFER_BYTES);
    unread = unread.subarray(piece.length);
    return piece;
  }

  // A source that failed has nothing left to cancel, and its error has gone to the reader already.
  const cancel = (reason: unknown) => void opened?.then((reader) => reader.cancel(reason)).catch(() => {});

  async function pull(controller: ReadableStreamDefaultController<Bytes>): Promise<void> {
    let emitted = false;
    const emit = (bytes: Bytes) => {
      if (bytes.length === 0) return;
      emitted = true;
      controller.enqueue(bytes);
    };
    try {
      while (!emitted) {
        const piece = await next();
        if (!piece) {
          await stage.final(emit);
          return controller.close();
        }
        await stage.update(piece, emit);
      }
    } catch (error) {
      cancel(error);
      controller.error(error);
    }
  }

  return new ReadableStream({ pull, cancel }, { highWaterMark: 0 });
}

export async function gather(stream: ReadableStream<Uint8Array>): Promise<Bytes> {
  const parts: Bytes[] = [];
  const reader = stream.getReader();
  for (let read = await reader.read(); !read.done; read = await reader.read()) parts.push(viewOf(read.value));
  return concatBytes(parts);
}

/** Enough for most headers, so that one read is the rule. */
const HEADER_GUESS_BYTES = 512;

export async function readHeader(source: RandomAccessSource, measure: MeasureHeader): Promise<Bytes> {
  for (let wanted = HEADER_GUESS_BYTES; ; ) {
    const start = await gather(readThrough(source, { start: 0, end: Math.min(wanted, source.size) }, copy));
    wanted = measure(start);
    if (wanted <= start.length) return start.subarray(0, wanted);
    if (start.length === source.size) throw cutInsideHeader(start.length);
  }
}

/** The source without its first bytes. */
export function sourceAfter(source: RandomAccessSource, skipBytes: number): RandomAccessSource {
  return {
    size: source.size - skipBytes,
    stream: ({ start, end }) => source.stream({ start: start + skipBytes, end: end + skipBytes }),
  };
}
