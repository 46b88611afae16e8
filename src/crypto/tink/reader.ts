import type { ByteRange, Bytes } from "../bytes.ts";
import { PositionedReader } from "../positioned-reader.ts";
import { readHeader, readThrough } from "../sources/read.ts";
import type { RandomAccessSource } from "../sources/source.ts";
import type { Emit, Stage } from "../stage.ts";
import { measureTinkHeader, TinkCipher } from "./cipher.ts";
import { segmentsStage } from "./stages.ts";
import { checkTink, type TinkOptions } from "./streams.ts";

const nothing: Stage = { update() {}, final() {} };

/**
 * Reads a Tink stream from any position, fetching and checking only the segments under each read. A read that reaches
 * the end also checks the last segment, even when it gives no bytes, so a file that was cut never passes for a short one.
 */
export async function openTink(source: RandomAccessSource, options: TinkOptions): Promise<PositionedReader> {
  const { layout, key, associatedData } = checkTink(options);
  const header = await readHeader(source, (start) => measureTinkHeader(layout, start));
  const size = layout.plaintextSize(source.size);
  const cipher = await TinkCipher.derive(layout, key, header, associatedData);
  // From the stored size, not the plaintext's: some writers close with an empty segment.
  const finalIndex = Math.ceil(source.size / layout.segmentBytes) - 1;

  return new PositionedReader(size, ({ start, end }) => {
    if (start === end && end < size) return readThrough(source, { start, end }, nothing);
    const first = Math.min(layout.segmentAt(start), finalIndex);
    const last = end === size ? finalIndex : layout.segmentAt(end - 1);
    const stored = {
      start: Math.max(layout.headerBytes, first * layout.segmentBytes),
      end: Math.min(source.size, (last + 1) * layout.segmentBytes),
    };
    const origin = Math.max(0, first * layout.capacity(1) - layout.headerBytes);
    const segments = segmentsStage(layout, cipher, first, last === finalIndex);
    return readThrough(source, stored, clipped(segments, { start: start - origin, end: end - origin }));
  });
}

/** Passes on only this range of the stage's output. */
export function clipped(stage: Stage, { start, end }: ByteRange): Stage {
  let position = 0;
  const clip = (emit: Emit) => (bytes: Bytes) => {
    emit(bytes.subarray(Math.max(0, start - position), Math.max(0, end - position)));
    position += bytes.length;
  };
  return { update: (chunk, emit) => stage.update(chunk, clip(emit)), final: (emit) => stage.final(clip(emit)) };
}
