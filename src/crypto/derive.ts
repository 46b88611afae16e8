import { sha1 } from "@noble/hashes/legacy.js";
import { pbkdf2Async } from "@noble/hashes/pbkdf2.js";
import { scryptAsync } from "@noble/hashes/scrypt.js";
import { sha256, sha384, sha512 } from "@noble/hashes/sha2.js";
import { type Bytes, viewOf } from "./bytes.ts";
import { nodeCrypto } from "./runtime.ts";

export type Hash = "SHA-1" | "SHA-256" | "SHA-384" | "SHA-512";

export const HASHES = { "SHA-1": sha1, "SHA-256": sha256, "SHA-384": sha384, "SHA-512": sha512 };

export interface ScryptParameters {
  /** scrypt's N is two to this power. */
  logN: number;
  r: number;
  p: number;
}

async function deriveBits(secret: Bytes, algorithm: HkdfParams | Pbkdf2Params, length: number): Promise<Bytes> {
  const key = await crypto.subtle.importKey("raw", secret, algorithm.name, false, ["deriveBits"]);
  return new Uint8Array(await crypto.subtle.deriveBits(algorithm, key, length * 8));
}

export function hkdf(key: Bytes, parameters: { hash: Hash; salt: Bytes; info: Bytes }, length: number): Promise<Bytes> {
  return deriveBits(key, { name: "HKDF", ...parameters }, length);
}

export async function pbkdf2(
  passphrase: Bytes,
  { hash, salt, iterations }: { hash: Hash; salt: Bytes; iterations: number },
  length: number,
): Promise<Bytes> {
  try {
    return await deriveBits(passphrase, { name: "PBKDF2", hash, salt, iterations }, length);
  } catch {
    // Hosted Workers refuse more than 100,000 iterations. Any refusal has the same cure, whatever it is called.
    return pbkdf2Async(HASHES[hash], passphrase, salt, { c: iterations, dkLen: length });
  }
}

export function scrypt(
  passphrase: Bytes,
  salt: Bytes,
  { logN, r, p }: ScryptParameters,
  length: number,
): Promise<Bytes> {
  const N = 2 ** logN;
  const node = nodeCrypto();
  if (!node) return scryptAsync(passphrase, salt, { N, r, p, dkLen: length });
  return new Promise((resolve, reject) => {
    const maxmem = 128 * r * (N + p + 2);
    node.scrypt(passphrase, salt, length, { N, r, p, maxmem }, (error, key) =>
      error ? reject(error) : resolve(viewOf(key)),
    );
  });
}
