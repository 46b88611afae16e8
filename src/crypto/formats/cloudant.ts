// An attachment of Cloudant's sync-android: the version byte, the IV, then padded AES-CBC.
import { BLOCK_BYTES, KEY_LENGTHS } from "../aes/parameters.ts";
import { aesStage } from "../aes/stage.ts";
import { copyBytes } from "../arguments.ts";
import { type Bytes, concatBytes, randomBytes } from "../bytes.ts";
import { CryptoError } from "../errors.ts";
import { afterHeader, type CipherStream, prefixed, type StreamOptions, streamOf } from "../stage.ts";

export interface CloudantOptions extends StreamOptions {
  /** 16, 24 or 32 bytes. Cloudant's own document store uses 32. */
  key: Uint8Array;
}

export interface CloudantEncryptOptions extends CloudantOptions {
  /** 16 bytes, random unless given. */
  iv?: Uint8Array;
}

const VERSION = 1;

export function encryptCloudant(options: CloudantEncryptOptions): CipherStream {
  const iv = copyBytes("the IV", options.iv ?? randomBytes(BLOCK_BYTES));
  const body = aesStage("encrypt", { algorithm: "AES-CBC", key: options.key, iv });
  return streamOf(prefixed(concatBytes([Uint8Array.of(VERSION), iv]), body), options);
}

/** The format does not detect changed data. */
export function decryptCloudant(options: CloudantOptions): CipherStream {
  const key = copyBytes("the key", options.key, KEY_LENGTHS);
  const open = (header: Bytes) => aesStage("decrypt", { algorithm: "AES-CBC", key, iv: header.subarray(1) });
  return streamOf(afterHeader(measure, open), options);
}

function measure([version = VERSION]: Bytes): number {
  if (version === VERSION) return 1 + BLOCK_BYTES;
  throw new CryptoError("wrong_format", `not a Cloudant attachment: its first byte is ${version}, not ${VERSION}`);
}
