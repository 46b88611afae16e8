import { type Bytes, viewOf } from "../bytes.ts";
import { inWorkers, nodeCrypto } from "../runtime.ts";
import type { TinkHash } from "./layout.ts";

/** The two calls that a segment needs, under one stream's keys. */
export interface SegmentPrimitives {
  ctr(iv: Bytes, input: Bytes): Bytes | Promise<Bytes>;
  hmac(iv: Bytes, ciphertext: Bytes): Bytes | Promise<Bytes>;
}

export const IV_BYTES = 16;

/**
 * HMAC takes one buffer, so the IV and the ciphertext are joined here. WebCrypto copies its input before the call
 * returns, which lets every stream share this one instead of allocating for each segment.
 */
const sharedMacInput = new Uint8Array(IV_BYTES + 65_536);

/** In Node, WebCrypto copies each buffer to a thread and back and is far the slower. In Workers it is the faster. */
export async function segmentPrimitives(aesKey: Bytes, hmacKey: Bytes, hash: TinkHash): Promise<SegmentPrimitives> {
  const node = inWorkers() ? undefined : nodeCrypto();
  if (!node) return webCryptoPrimitives(aesKey, hmacKey, hash);
  const cipherName = `aes-${aesKey.length * 8}-ctr`;
  const hashName = hash.replace("SHA-", "sha");
  // Given raw bytes, Node works out what kind of key they are on every call, which is a large share of a segment's time.
  const [aesSecret, hmacSecret] = [node.createSecretKey(aesKey), node.createSecretKey(hmacKey)];
  return {
    ctr: (iv, input) => viewOf(node.createCipheriv(cipherName, aesSecret, iv).update(input)),
    hmac: (iv, ciphertext) => viewOf(node.createHmac(hashName, hmacSecret).update(iv).update(ciphertext).digest()),
  };
}

async function webCryptoPrimitives(aesBytes: Bytes, hmacBytes: Bytes, hash: TinkHash): Promise<SegmentPrimitives> {
  const { subtle } = crypto;
  const [aesKey, hmacKey] = await Promise.all([
    subtle.importKey("raw", aesBytes, "AES-CTR", false, ["encrypt"]),
    subtle.importKey("raw", hmacBytes, { name: "HMAC", hash }, false, ["sign"]),
  ]);
  return {
    ctr: async (counter, input) =>
      new Uint8Array(await subtle.encrypt({ name: "AES-CTR", counter, length: 128 }, aesKey, input)),
    async hmac(iv, ciphertext) {
      const size = IV_BYTES + ciphertext.length;
      const input = size <= sharedMacInput.length ? sharedMacInput.subarray(0, size) : new Uint8Array(size);
      input.set(iv);
      input.set(ciphertext, IV_BYTES);
      return new Uint8Array(await subtle.sign("HMAC", hmacKey, input));
    },
  };
}
