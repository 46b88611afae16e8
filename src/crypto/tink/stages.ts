import type { Bytes } from "../bytes.ts";
import { afterHeader, deferred, type Emit, type Stage } from "../stage.ts";
import { measureTinkHeader, TinkCipher } from "./cipher.ts";
import type { TinkLayout } from "./layout.ts";
import { Segmenter } from "./segmenter.ts";

export function sealingStage(layout: TinkLayout, key: Bytes, header: Bytes, associatedData: Bytes): Stage {
  return deferred(async () => {
    const cipher = await TinkCipher.derive(layout, key, header, associatedData);
    const pieces = new Segmenter(0, (index) => layout.capacity(index));

    async function seal(piece: Bytes, last: boolean, emit: Emit): Promise<void> {
      if (pieces.index === 0) emit(header);
      for (const part of await cipher.seal(pieces.index, last, piece)) emit(part);
    }

    return {
      async update(chunk, emit) {
        for (const piece of pieces.cut(chunk)) await seal(piece, false, emit);
      },
      final: (emit) => seal(pieces.held(), true, emit),
    };
  });
}

export function openingStage(layout: TinkLayout, key: Bytes, associatedData: Bytes): Stage {
  return afterHeader(
    (start) => measureTinkHeader(layout, start),
    async (header) => segmentsStage(layout, await TinkCipher.derive(layout, key, header, associatedData), 0, true),
  );
}

/** Opens a run of whole segments from `firstIndex` on. `toEnd` says that the run closes with the stream's last. */
export function segmentsStage(layout: TinkLayout, cipher: TinkCipher, firstIndex: number, toEnd: boolean): Stage {
  const segments = new Segmenter(firstIndex, (index) => layout.capacity(index) + layout.tagBytes);
  return {
    async update(chunk, emit) {
      for (const segment of segments.cut(chunk)) emit(await cipher.open(segments.index, false, segment));
    },
    final: async (emit) => emit(await cipher.open(segments.index, toEnd, segments.held())),
  };
}
