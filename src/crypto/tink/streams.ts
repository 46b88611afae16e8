import { ByteQueue } from "../byte-queue.ts";
import { type Bytes, concatBytes } from "../bytes.ts";
import { CryptoError } from "../errors.ts";
import { newTinkHeader, TinkCipher } from "./cipher.ts";
import { TinkLayout, type TinkParameters } from "./layout.ts";

export interface TinkOptions extends TinkParameters {
  key: Bytes;
  associatedData?: Bytes;
}

export interface TinkEncryptOptions extends TinkOptions {
  /** Random unless given. Never encrypt two plaintexts under one header and key. */
  header?: Bytes;
}

/** A segment's IV says whether it is the last, so both directions hold a full one back until more input or the end. */
export function encryptTink(options: TinkEncryptOptions): TransformStream<Bytes, Bytes> {
  const layout = new TinkLayout(options);
  const header = options.header ?? newTinkHeader(layout);
  const queue = new ByteQueue();
  let cipher: TinkCipher;
  let index = 0;

  async function sealReady(controller: TransformStreamDefaultController<Bytes>, ended: boolean): Promise<void> {
    const sealed: Promise<Bytes[]>[] = index === 0 ? [Promise.resolve([header])] : [];
    for (; queue.length > layout.capacity(index); index++) {
      sealed.push(cipher.seal(index, false, queue.take(layout.capacity(index))));
    }
    if (ended) sealed.push(cipher.seal(index++, true, queue.take(queue.length)));
    if (index > 0 && sealed.length > 0) controller.enqueue(concatBytes((await Promise.all(sealed)).flat()));
  }

  return new TransformStream({
    async start() {
      cipher = await TinkCipher.derive(layout, options.key, header, options.associatedData);
    },
    transform(chunk, controller) {
      queue.push(chunk);
      return sealReady(controller, false);
    },
    flush: (controller) => sealReady(controller, true),
  });
}

/** No plaintext leaves before its segment's tag is checked. */
export function decryptTink(options: TinkOptions): TransformStream<Bytes, Bytes> {
  const layout = new TinkLayout(options);
  const queue = new ByteQueue();
  const storedBytes = (index: number) => layout.capacity(index) + layout.tagBytes;
  let cipher: TinkCipher | undefined;
  let index = 0;

  return new TransformStream({
    async transform(chunk, controller) {
      queue.push(chunk);
      if (!cipher && queue.length < layout.headerBytes) return;
      cipher ??= await TinkCipher.derive(layout, options.key, queue.take(layout.headerBytes), options.associatedData);
      for (; queue.length > storedBytes(index); index++) {
        controller.enqueue(await cipher.open(index, false, queue.take(storedBytes(index))));
      }
    },
    async flush(controller) {
      if (!cipher) throw new CryptoError("truncated", `the stream ends inside its ${layout.headerBytes}-byte header`);
      controller.enqueue(await cipher.open(index, true, queue.take(queue.length)));
    },
  });
}
