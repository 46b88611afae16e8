import { checkBytes, copyBytes } from "../arguments.ts";
import { type Bytes, concatBytes } from "../bytes.ts";
import { CryptoError } from "../errors.ts";
import { type CipherStream, emittedBy, feed, type Stage, type StreamOptions, streamOf } from "../stage.ts";
import { type AesOptions, checkAes } from "./parameters.ts";
import { aesStage, checkedAesStage } from "./stage.ts";

/**
 * One message, a piece at a time. Calls take effect in the order they were made, awaited or not. Leave an input
 * unchanged until its call has settled.
 */
export interface Cipher {
  /** GCM only, and before any input. */
  updateAssociatedData(data: Uint8Array): void;
  /** The output that is ready, which may be none. */
  update(input: Uint8Array): Promise<Uint8Array<ArrayBuffer>>;
  /** The rest of the output. Adds or checks the padding or the tag, and ends the cipher. */
  final(input?: Uint8Array): Promise<Uint8Array<ArrayBuffer>>;
}

export function createCipher(direction: "encrypt" | "decrypt", options: AesOptions): Cipher {
  if (direction !== "encrypt" && direction !== "decrypt") {
    throw new CryptoError("invalid_argument", 'the direction must be "encrypt" or "decrypt"');
  }
  const parameters = checkAes(direction, options);
  const associatedData = [parameters.associatedData];
  let stage: Stage | undefined;
  let previous: Promise<unknown> = Promise.resolve();
  let ended = false;

  async function run(input: Uint8Array, last: boolean): Promise<Bytes> {
    if (ended) throw new CryptoError("invalid_argument", "the cipher has ended; create another for the next message");
    ended = last;
    stage ??= checkedAesStage({ ...parameters, associatedData: concatBytes(associatedData) });
    const current = stage;
    // A failure stays in the chain, so no later call can finish a message that has a piece missing.
    const result = previous.then(async () => {
      const parts = await emittedBy(async (keep) => {
        await feed(current, checkBytes("the input", input), keep);
        if (last) await current.final(keep);
      });
      return concatBytes(parts);
    });
    previous = result;
    return result;
  }

  return {
    updateAssociatedData(data) {
      if (parameters.mode !== "gcm" || stage) {
        throw new CryptoError("invalid_argument", "associated data is for GCM only, and must come before any input");
      }
      associatedData.push(copyBytes("the associated data", data));
    },
    update: (input) => run(input, false),
    final: (input = new Uint8Array()) => run(input, true),
  };
}

/** Bare AES, with no header: what Java's `CipherOutputStream` and Commons Crypto's streams write. */
export function encryptAes(options: AesOptions & StreamOptions): CipherStream {
  return streamOf(aesStage("encrypt", options), options);
}

/** GCM plaintext is unproven until the stream ends without an error. The other modes prove nothing. */
export function decryptAes(options: AesOptions & StreamOptions): CipherStream {
  return streamOf(aesStage("decrypt", options), options);
}
