import { ByteQueue } from "../byte-queue.ts";
import { CryptoError } from "../errors.ts";
import type { Stage } from "../stage.ts";
import type { Engine } from "./engine.ts";
import { nativeEngine } from "./native.ts";
import { type AesOptions, type AesParameters, BLOCK_BYTES, checkAes, type Direction } from "./parameters.ts";
import { portableEngine } from "./portable.ts";

/** Past this, GCM's 32-bit counter would repeat its keystream. */
const MAX_GCM_BYTES = 2 ** 36 - 32;

export function aesStage(direction: Direction, options: AesOptions): Stage {
  return checkedAesStage(checkAes(direction, options));
}

/** The rules of length and the errors, which are the same whichever engine does the work. */
export function checkedAesStage(parameters: AesParameters): Stage {
  const { direction, mode } = parameters;
  const tagBytes = mode === "gcm" && direction === "decrypt" ? parameters.tagBytes : 0;
  const tail = new ByteQueue();
  let engine: Engine | undefined;
  let length = 0;
  const start = async () => nativeEngine(parameters) ?? portableEngine(parameters);

  return {
    async update(chunk, emit) {
      engine ??= await start();
      length += chunk.length;
      if (mode === "gcm" && length - tagBytes > MAX_GCM_BYTES) {
        throw new CryptoError("limit_exceeded", `one GCM message holds at most ${MAX_GCM_BYTES} bytes (64 GiB)`);
      }
      let input = chunk;
      if (tagBytes > 0) {
        tail.push(chunk);
        input = tail.take(Math.max(0, tail.length - tagBytes));
        tail.keep();
      }
      if (input.length > 0) emit(await engine.update(input));
    },
    async final(emit) {
      if (length < tagBytes) throw new CryptoError("truncated", `the data ends before its ${tagBytes}-byte tag`);
      if (mode === "cbc" || mode === "ecb") checkBlocks(parameters, length);
      engine ??= await start();
      const last = await engine.final(tail.take(tagBytes));
      if (last) return emit(last);
      throw mode === "gcm"
        ? new CryptoError(
            "bad_tag",
            "the tag is wrong: the key or associated data differs, or the data was changed or cut",
          )
        : new CryptoError("bad_padding", "the padding is wrong: the secret differs, or the data was changed or cut");
    },
  };
}

function checkBlocks({ direction, padded }: AesParameters, length: number): void {
  const partial = length % BLOCK_BYTES !== 0;
  if (direction === "encrypt" && partial && !padded) {
    throw new CryptoError(
      "invalid_argument",
      `without padding the input must be whole 16-byte blocks, not ${length} bytes`,
    );
  }
  if (direction === "decrypt" && (partial || (padded && length === 0))) {
    throw new CryptoError("truncated", `the ciphertext ends after ${length} bytes, before the end of a 16-byte block`);
  }
}
