// Facebook Conceal's cipher stream: the version byte, the cipher's id, the IV, then AES-GCM with its tag.
import { aesStage } from "../aes/stage.ts";
import { copyBytes } from "../arguments.ts";
import { type Bytes, concatBytes, randomBytes, utf8 } from "../bytes.ts";
import { CryptoError } from "../errors.ts";
import { afterHeader, type CipherStream, prefixed, type StreamOptions, streamOf } from "../stage.ts";

export interface ConcealOptions extends StreamOptions {
  /** 16 or 32 bytes. */
  key: Uint8Array;
  /** The name the application gave the data. Text is taken as UTF-8, like `Entity.create`. */
  entity: string | Uint8Array;
}

export interface ConcealEncryptOptions extends ConcealOptions {
  /** 12 bytes, random unless given. Never encrypt twice under one key and IV. */
  iv?: Uint8Array;
}

const VERSION = 1;
const IV_BYTES = 12;
/** A cipher's id is the length of its key in these. */
const KEY_UNIT_BYTES = 16;

export function encryptConceal(options: ConcealEncryptOptions): CipherStream {
  const { key, prefix, associatedData } = check(options);
  const iv = copyBytes("the IV", options.iv ?? randomBytes(IV_BYTES), [IV_BYTES]);
  const body = aesStage("encrypt", { algorithm: "AES-GCM", key, iv, associatedData });
  return streamOf(prefixed(concatBytes([prefix, iv]), body), options);
}

/** The plaintext is unproven until the stream ends without an error. */
export function decryptConceal(options: ConcealOptions): CipherStream {
  const { key, prefix, associatedData } = check(options);

  function measure([version = VERSION, cipherId = 1]: Bytes): number {
    if (version === VERSION && (cipherId === 1 || cipherId === 2)) return prefix.length + IV_BYTES;
    throw new CryptoError("wrong_format", "not a Conceal file: it starts with neither 01 01 nor 01 02");
  }

  function open(header: Bytes) {
    const keyBytes = (header[1] ?? 0) * KEY_UNIT_BYTES;
    if (keyBytes !== key.length) {
      throw new CryptoError("wrong_key", `the data was written with a key of ${keyBytes} bytes, not ${key.length}`);
    }
    return aesStage("decrypt", { algorithm: "AES-GCM", key, iv: header.subarray(prefix.length), associatedData });
  }

  return streamOf(afterHeader(measure, open), options);
}

function check(options: ConcealOptions): { key: Bytes; prefix: Bytes; associatedData: Bytes } {
  const key = copyBytes("the key", options.key, [16, 32]);
  const prefix = Uint8Array.of(VERSION, key.length / KEY_UNIT_BYTES);
  const entity = typeof options.entity === "string" ? utf8(options.entity) : copyBytes("entity", options.entity);
  return { key, prefix, associatedData: concatBytes([prefix, entity]) };
}
