import { sha256 } from "@noble/hashes/sha2.js";
import { decryptAes } from "../aes/cipher.ts";
import { type Passphrase, passphraseBytes } from "../secrets.ts";
import type { CipherStream, StreamOptions } from "../stage.ts";

/** Java's bare `AES` (padded ECB) under the SHA-256 of a password. It is too weak to write, and detects no change. */
export function decryptEcbSha256(options: { passphrase: Passphrase } & StreamOptions): CipherStream {
  const key = sha256(passphraseBytes(options.passphrase));
  return decryptAes({ algorithm: "AES-ECB", key, bufferBytes: options.bufferBytes });
}
