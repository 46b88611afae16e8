import { GHASH } from "@noble/ciphers/_polyval.js";
import { equalBytes } from "@noble/ciphers/utils.js";
import { ByteQueue } from "../byte-queue.ts";
import { type Bytes, concatBytes } from "../bytes.ts";
import { advanceCounter } from "./counter.ts";
import type { Engine } from "./engine.ts";
import { type OneShotAes, oneShotAes } from "./one-shot.ts";
import { type AesParameters, BLOCK_BYTES } from "./parameters.ts";

/** An incremental cipher made of one-shot calls, for runtimes that have only WebCrypto. */
export async function portableEngine(parameters: AesParameters): Promise<Engine> {
  const aes = await oneShotAes(parameters.key);
  if (parameters.mode === "gcm") return gcmEngine(aes, parameters);
  if (parameters.mode !== "ctr") return blockEngine(aes, parameters);
  return { update: keystream(aes, parameters.iv, parameters.offset, 128), final: () => new Uint8Array() };
}

function keystream(aes: OneShotAes, iv: Bytes, offset: bigint, bits: 32 | 128): (input: Bytes) => Promise<Bytes> {
  let position = offset;
  return async (input) => {
    const parts: Bytes[] = [];
    for (let rest = input; rest.length > 0; ) {
      const counter = advanceCounter(iv, position / 16n, bits);
      const skip = Number(position % 16n);
      // No call crosses a carry out of the low 32 bits, so the counter's width is settled here and not by the runtime.
      const room = (2 ** 32 - new DataView(counter.buffer).getUint32(12)) * BLOCK_BYTES - skip;
      const piece = rest.subarray(0, room);
      parts.push((await aes.ctr(counter, skip ? concatBytes([new Uint8Array(skip), piece]) : piece)).subarray(skip));
      position += BigInt(piece.length);
      rest = rest.subarray(piece.length);
    }
    return concatBytes(parts);
  };
}

function blockEngine(aes: OneShotAes, { direction, mode, padded, iv }: AesParameters): Engine {
  const queue = new ByteQueue();
  const heldBytes = padded && direction === "decrypt" ? 1 : 0;
  let chain = iv;

  async function run(blocks: Bytes): Promise<Bytes> {
    if (blocks.length === 0) return blocks;
    if (mode === "ecb") return decryptEcb(aes, blocks);
    const output = await (direction === "encrypt" ? aes.encryptCbc(chain, blocks) : aes.decryptCbc(chain, blocks));
    chain = (direction === "encrypt" ? output : blocks).slice(-BLOCK_BYTES);
    return output;
  }

  return {
    update(input) {
      queue.push(input);
      const blocks = queue.take(wholeBlocks(queue.length - heldBytes));
      queue.keep();
      return run(blocks);
    },
    async final() {
      const rest = queue.take(queue.length);
      if (!padded) return rest;
      return direction === "encrypt" ? run(pad(rest)) : unpad(await run(rest));
    },
  };
}

function wholeBlocks(length: number): number {
  return length - (length % BLOCK_BYTES);
}

/** WebCrypto has no ECB. CBC decryption is ECB and then an XOR with the block before, which a second XOR undoes. */
async function decryptEcb(aes: OneShotAes, blocks: Bytes): Promise<Bytes> {
  const output = await aes.decryptCbc(new Uint8Array(BLOCK_BYTES), blocks);
  for (let i = BLOCK_BYTES; i < output.length; i++) output[i] = (output[i] ?? 0) ^ (blocks[i - BLOCK_BYTES] ?? 0);
  return output;
}

function pad(rest: Bytes): Bytes {
  const block = new Uint8Array(BLOCK_BYTES).fill(BLOCK_BYTES - rest.length);
  block.set(rest);
  return block;
}

function unpad(block: Bytes): Bytes | undefined {
  const count = block[BLOCK_BYTES - 1] ?? 0;
  const rest = block.subarray(0, BLOCK_BYTES - Math.min(Math.max(count, 1), BLOCK_BYTES));
  return equalBytes(pad(rest), block) ? rest : undefined;
}

/** NIST SP 800-38D, section 7, from CTR and GHASH. */
async function gcmEngine(aes: OneShotAes, { direction, iv, associatedData, tagBytes }: AesParameters): Promise<Engine> {
  const hashKey = await aes.ctr(new Uint8Array(BLOCK_BYTES), new Uint8Array(BLOCK_BYTES));
  const firstCounter =
    iv.length === 12
      ? concatBytes([iv, Uint8Array.of(0, 0, 0, 1)])
      : new GHASH(hashKey).update(iv).update(lengthsBlock(0, iv.length)).digest();
  const crypt = keystream(aes, firstCounter, BigInt(BLOCK_BYTES), 32);
  const hash = new GHASH(hashKey).update(associatedData);
  // GHASH pads each update to whole blocks, so only the last may be partial.
  const unhashed = new ByteQueue();
  let length = 0;

  return {
    async update(input) {
      const output = await crypt(input);
      unhashed.push(direction === "encrypt" ? output : input);
      hash.update(unhashed.take(wholeBlocks(unhashed.length)));
      unhashed.keep();
      length += input.length;
      return output;
    },
    async final(tag) {
      hash.update(unhashed.take(unhashed.length)).update(lengthsBlock(associatedData.length, length));
      const computed = (await aes.ctr(firstCounter, hash.digest())).subarray(0, tagBytes);
      if (direction === "encrypt") return computed;
      return equalBytes(computed, tag) ? new Uint8Array() : undefined;
    },
  };
}

function lengthsBlock(firstBytes: number, secondBytes: number): Bytes {
  const view = new DataView(new ArrayBuffer(BLOCK_BYTES));
  view.setBigUint64(0, BigInt(firstBytes) * 8n);
  view.setBigUint64(8, BigInt(secondBytes) * 8n);
  return new Uint8Array(view.buffer);
}
