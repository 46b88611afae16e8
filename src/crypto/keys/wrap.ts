import { type Bytes, concatBytes, randomBytes, utf8 } from "../bytes.ts";
import { hkdf } from "../derive.ts";

export const KEY_BYTES = 32;
const NONCE_BYTES = 12;

/** HKDF-SHA-256 with no salt. `purpose` keeps apart the keys drawn from one secret. */
export function deriveBytes(secret: Bytes, purpose: string, length = KEY_BYTES): Promise<Bytes> {
  return hkdf(secret, { hash: "SHA-256", salt: new Uint8Array(), info: utf8(purpose) }, length);
}

export function importWrappingKey(key: Bytes): Promise<CryptoKey> {
  return crypto.subtle.importKey("raw", key, "AES-GCM", false, ["encrypt", "decrypt"]);
}

/** A random nonce, then AES-256-GCM of `key`. It unwraps only with the same `binding`. */
export async function wrapKey(wrapper: CryptoKey, key: Bytes, binding: string): Promise<Bytes> {
  const iv = randomBytes(NONCE_BYTES);
  const sealed = await crypto.subtle.encrypt({ name: "AES-GCM", iv, additionalData: utf8(binding) }, wrapper, key);
  return concatBytes([iv, new Uint8Array(sealed)]);
}

/** Undefined when the wrapper, the binding or the wrapped bytes are not the ones `wrapKey` had. */
export async function unwrapKey(wrapper: CryptoKey, wrapped: Bytes, binding: string): Promise<Bytes | undefined> {
  const algorithm = { name: "AES-GCM", iv: wrapped.subarray(0, NONCE_BYTES), additionalData: utf8(binding) };
  try {
    return new Uint8Array(await crypto.subtle.decrypt(algorithm, wrapper, wrapped.subarray(NONCE_BYTES)));
  } catch {
    return undefined;
  }
}
