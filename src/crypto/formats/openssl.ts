// What `openssl enc -pbkdf2` writes: the magic, a salt, then AES under a key and IV derived together.
import { type AesOptions, BLOCK_BYTES } from "../aes/parameters.ts";
import { openCtr } from "../aes/reader.ts";
import { aesStage } from "../aes/stage.ts";
import { checkBetween, checkChoice, copyBytes } from "../arguments.ts";
import { agreesWith, type Bytes, concatBytes, randomBytes, utf8 } from "../bytes.ts";
import { HASHES, type Hash, pbkdf2 } from "../derive.ts";
import { CryptoError } from "../errors.ts";
import type { PositionedReader } from "../positioned-reader.ts";
import { type Passphrase, passphraseBytes } from "../secrets.ts";
import { readHeader, sourceAfter } from "../sources/read.ts";
import type { RandomAccessSource } from "../sources/source.ts";
import { afterHeader, type CipherStream, deferred, prefixed, type StreamOptions, streamOf } from "../stage.ts";

export type OpensslCipher = `aes-${128 | 192 | 256}-${"cbc" | "ctr"}`;

/** The file records none of cipher, hash and iterations, so a reader needs the writer's. */
export interface OpensslOptions {
  passphrase: Passphrase;
  /** `aes-256-cbc` by default. */
  cipher?: OpensslCipher;
  /** The command's `-md`. SHA-256 by default. */
  hash?: Hash;
  /** The command's `-iter`. 10,000 by default. */
  iterations?: number;
}

export interface OpensslEncryptOptions extends OpensslOptions {
  /** 8 bytes, random unless given. Never encrypt twice under one passphrase and salt. */
  salt?: Uint8Array;
}

export const OPENSSL_MAGIC = utf8("Salted__");
const BASE64_MAGIC = utf8("U2FsdGVk");
const SALT_BYTES = 8;

const CIPHERS: Record<OpensslCipher, [algorithm: string, keyBytes: number]> = {
  "aes-128-cbc": ["AES-CBC", 16],
  "aes-192-cbc": ["AES-CBC", 24],
  "aes-256-cbc": ["AES-CBC", 32],
  "aes-128-ctr": ["AES-CTR", 16],
  "aes-192-ctr": ["AES-CTR", 24],
  "aes-256-ctr": ["AES-CTR", 32],
};

export function encryptOpenssl(options: OpensslEncryptOptions & StreamOptions): CipherStream {
  const derive = deriver(options);
  const salt = copyBytes("the salt", options.salt ?? randomBytes(SALT_BYTES), [SALT_BYTES]);
  const header = concatBytes([OPENSSL_MAGIC, salt]);
  const start = async () => prefixed(header, aesStage("encrypt", await derive(header)));
  return streamOf(deferred(start), options);
}

/** The format does not detect changed data, nor with CTR a wrong passphrase. */
export function decryptOpenssl(options: OpensslOptions & StreamOptions): CipherStream {
  const derive = deriver(options);
  const open = async (header: Bytes) => aesStage("decrypt", await derive(header));
  return streamOf(afterHeader(measureOpensslHeader, open), options);
}

/** Reads a file that was written with a CTR cipher from any position. */
export async function openOpenssl(
  source: RandomAccessSource,
  options: OpensslOptions & { cipher: `aes-${128 | 192 | 256}-ctr` },
): Promise<PositionedReader> {
  const derive = deriver(options);
  if (!options.cipher?.endsWith("-ctr")) {
    throw new CryptoError("invalid_argument", "only an OpenSSL file with a CTR cipher can be read from any position");
  }
  const header = await readHeader(source, measureOpensslHeader);
  return openCtr(sourceAfter(source, header.length), await derive(header));
}

export function measureOpensslHeader(start: Bytes): number {
  if (agreesWith(start, OPENSSL_MAGIC)) return OPENSSL_MAGIC.length + SALT_BYTES;
  const why = agreesWith(start, BASE64_MAGIC)
    ? "it is in base64, so decode that first"
    : 'it does not start with "Salted__"';
  throw new CryptoError("wrong_format", `not a binary OpenSSL file: ${why}`);
}

/** Checks the options now, and derives once the header is known. */
function deriver(options: OpensslOptions): (header: Bytes) => Promise<AesOptions & { iv: Bytes }> {
  const { cipher = "aes-256-cbc", hash = "SHA-256", iterations = 10_000 } = options;
  const [algorithm, keyBytes] = checkChoice("cipher", cipher, CIPHERS);
  checkChoice("hash", hash, HASHES);
  checkBetween("iterations", iterations, 1, 2 ** 31 - 1);
  const passphrase = passphraseBytes(options.passphrase);
  return async (header) => {
    const salt = header.subarray(OPENSSL_MAGIC.length);
    const material = await pbkdf2(passphrase, { hash, salt, iterations }, keyBytes + BLOCK_BYTES);
    return { algorithm, key: material.subarray(0, keyBytes), iv: material.subarray(keyBytes) };
  };
}
