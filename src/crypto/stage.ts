import { checkBetween, checkBytes } from "./arguments.ts";
import { ByteQueue } from "./byte-queue.ts";
import { type Bytes, concatBytes } from "./bytes.ts";
import { CryptoError } from "./errors.ts";

export type Emit = (bytes: Bytes) => void;

/**
 * One direction of one format, apart from any stream. Calls never overlap. A stage keeps no view of a chunk once
 * `update` has settled, and never touches again what it has emitted.
 */
export interface Stage {
  update(chunk: Bytes, emit: Emit): void | Promise<void>;
  final(emit: Emit): void | Promise<void>;
}

export interface StreamOptions {
  /** The most input worked on at once; a larger chunk is taken in steps. 1 MiB by default. */
  bufferBytes?: number;
}

/** Takes any `Uint8Array`, a Node `Buffer` included, and gives chunks that are never empty. */
export type CipherStream = TransformStream<Uint8Array, Uint8Array<ArrayBuffer>>;

export const BUFFER_BYTES = 1024 * 1024;

export async function feed(stage: Stage, chunk: Bytes, emit: Emit, bufferBytes = BUFFER_BYTES): Promise<void> {
  for (let start = 0; start < chunk.length; start += bufferBytes) {
    await stage.update(chunk.subarray(start, start + bufferBytes), emit);
  }
}

export function streamOf(stage: Stage, options: StreamOptions): CipherStream {
  const bufferBytes = checkBetween("bufferBytes", options.bufferBytes ?? BUFFER_BYTES, 1, 2 ** 30);
  let emit: Emit;
  return new TransformStream({
    start(controller) {
      emit = (bytes) => {
        if (bytes.length > 0) controller.enqueue(bytes);
      };
    },
    transform: async (chunk) => feed(stage, checkBytes("a chunk", chunk), emit, bufferBytes),
    flush: async () => stage.final(emit),
  });
}

export async function emittedBy(step: (emit: Emit) => void | Promise<void>): Promise<Bytes[]> {
  const parts: Bytes[] = [];
  await step((part) => parts.push(part));
  return parts;
}

/** One chunk out for each step in, for a stage that emits many small ones: every chunk costs its reader a turn. */
export function joined(stage: Stage): Stage {
  return {
    update: async (chunk, emit) => emit(concatBytes(await emittedBy((keep) => stage.update(chunk, keep)))),
    final: async (emit) => emit(concatBytes(await emittedBy((keep) => stage.final(keep)))),
  };
}

/** As `joined`, without the copy, for a reader that takes each step's parts as a list. No list is empty. */
export function partsStreamOf(stage: Stage): TransformStream<Bytes, Bytes[]> {
  function pass(controller: TransformStreamDefaultController<Bytes[]>, parts: Bytes[]): void {
    const filled = parts.filter((part) => part.length > 0);
    if (filled.length > 0) controller.enqueue(filled);
  }
  return new TransformStream({
    transform: async (chunk, controller) => pass(controller, await emittedBy((keep) => stage.update(chunk, keep))),
    flush: async (controller) => pass(controller, await emittedBy((keep) => stage.final(keep))),
  });
}

/** A stage that is made on first use, for one that must derive a key or write a header before its body. */
export function deferred(start: (emit: Emit) => Stage | Promise<Stage>): Stage {
  let body: Stage | undefined;
  return {
    async update(chunk, emit) {
      body ??= await start(emit);
      await body.update(chunk, emit);
    },
    async final(emit) {
      body ??= await start(emit);
      await body.final(emit);
    },
  };
}

export function prefixed(header: Bytes, body: Stage): Stage {
  return deferred((emit) => {
    emit(header);
    return body;
  });
}

/**
 * Given the first bytes of a stream, the size of its header, or a larger number than it was given if it needs more to
 * tell. Throws as soon as the bytes cannot be that format.
 */
export type MeasureHeader = (start: Bytes) => number;

export function cutInsideHeader(length: number): CryptoError {
  return new CryptoError("truncated", length ? `the data ends inside its header, after ${length} bytes` : "no data");
}

/** Gathers a header, then hands the rest to the stage that `open` makes from it. */
export function afterHeader(measure: MeasureHeader, open: (header: Bytes) => Stage | Promise<Stage>): Stage {
  const queue = new ByteQueue();
  let header: Bytes = new Uint8Array();
  let needed = measure(header);
  let body: Stage | undefined;
  return {
    async update(chunk, emit) {
      if (body) return body.update(chunk, emit);
      queue.push(chunk);
      while (header.length < needed) {
        if (header.length + queue.length < needed) return queue.keep();
        header = concatBytes([header, queue.take(needed - header.length)]);
        needed = measure(header);
      }
      body = await open(header);
      if (queue.length > 0) await body.update(queue.take(queue.length), emit);
    },
    final(emit) {
      if (body) return body.final(emit);
      const start = concatBytes([header, queue.take(queue.length)]);
      measure(start);
      throw cutInsideHeader(start.length);
    },
  };
}
