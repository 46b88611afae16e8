import { ByteQueue } from "../byte-queue.ts";
import { type Bytes, concatBytes } from "../bytes.ts";
import { afterHeader, deferred, type Stage } from "../stage.ts";
import { measureTinkHeader, TinkCipher } from "./cipher.ts";
import type { TinkLayout } from "./layout.ts";

// A segment's IV says whether it is the last, so both directions hold a full one back until more input or the end.

export function sealingStage(layout: TinkLayout, key: Bytes, header: Bytes, associatedData: Bytes): Stage {
  return deferred(async () => {
    const cipher = await TinkCipher.derive(layout, key, header, associatedData);
    const queue = new ByteQueue();
    let index = 0;

    /** One chunk out for each step in, header and tags included: every chunk costs its reader a turn. */
    async function sealReady(ended: boolean): Promise<Bytes> {
      const parts: Bytes[] = index === 0 ? [header] : [];
      for (; queue.length > layout.capacity(index); index++) {
        parts.push(...(await cipher.seal(index, false, queue.take(layout.capacity(index)))));
      }
      if (ended) parts.push(...(await cipher.seal(index++, true, queue.take(queue.length))));
      return concatBytes(index === 0 ? [] : parts);
    }

    return {
      async update(chunk, emit) {
        queue.push(chunk);
        const sealed = await sealReady(false);
        queue.keep();
        emit(sealed);
      },
      final: async (emit) => emit(await sealReady(true)),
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
  const queue = new ByteQueue();
  const storedBytes = (index: number) => layout.capacity(index) + layout.tagBytes;
  let index = firstIndex;
  return {
    async update(chunk, emit) {
      queue.push(chunk);
      for (; queue.length > storedBytes(index); index++) {
        emit(await cipher.open(index, false, queue.take(storedBytes(index))));
      }
      queue.keep();
    },
    final: async (emit) => emit(await cipher.open(index, toEnd, queue.take(queue.length))),
  };
}
