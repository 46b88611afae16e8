import { equalBytes } from "@noble/ciphers/utils.js";
import { type Bytes, randomBytes } from "../bytes.ts";
import { CryptoError } from "../errors.ts";
import { NONCE_PREFIX_BYTES, type TinkLayout } from "./layout.ts";

const IV_BYTES = 16;
const HMAC_KEY_BYTES = 32;

/**
 * HMAC takes one buffer, so the IV and the ciphertext are joined here. WebCrypto copies its input before the call
 * returns, which lets every stream share this one instead of allocating for each segment.
 */
const sharedMacInput = new Uint8Array(IV_BYTES + 65_536);

/** A header with a fresh salt and nonce prefix. Never encrypt two plaintexts under one header and key. */
export function newTinkHeader(layout: TinkLayout): Bytes {
  const header = randomBytes(layout.headerBytes);
  header[0] = layout.headerBytes;
  return header;
}

/** Seals and opens the segments of one Tink stream, in any order. */
export class TinkCipher {
  readonly #tagBytes: number;
  readonly #noncePrefix: Bytes;
  readonly #aesKey: CryptoKey;
  readonly #hmacKey: CryptoKey;

  private constructor(tagBytes: number, noncePrefix: Bytes, aesKey: CryptoKey, hmacKey: CryptoKey) {
    this.#tagBytes = tagBytes;
    this.#noncePrefix = noncePrefix;
    this.#aesKey = aesKey;
    this.#hmacKey = hmacKey;
  }

  static async derive(layout: TinkLayout, key: Bytes, header: Bytes, associatedData?: Bytes): Promise<TinkCipher> {
    const keyBytes = layout.derivedKeyBytes;
    if (key.length < keyBytes) {
      throw new CryptoError("invalid_argument", `the key must have at least ${keyBytes} bytes, not ${key.length}`);
    }
    if (header.length !== layout.headerBytes || header[0] !== layout.headerBytes) {
      throw new CryptoError("wrong_format", `expected a Tink header of ${layout.headerBytes} bytes, not ${header[0]}`);
    }
    const { subtle } = crypto;
    const salt = header.subarray(1, 1 + keyBytes);
    const material = await subtle.deriveBits(
      { name: "HKDF", hash: layout.hkdfHash, salt, info: associatedData ?? new Uint8Array() },
      await subtle.importKey("raw", key, "HKDF", false, ["deriveBits"]),
      (keyBytes + HMAC_KEY_BYTES) * 8,
    );
    const [aesKey, hmacKey] = await Promise.all([
      subtle.importKey("raw", material.slice(0, keyBytes), "AES-CTR", false, ["encrypt", "decrypt"]),
      subtle.importKey("raw", material.slice(keyBytes), { name: "HMAC", hash: layout.hmacHash }, false, ["sign"]),
    ]);
    return new TinkCipher(layout.tagBytes, header.slice(-NONCE_PREFIX_BYTES), aesKey, hmacKey);
  }

  /** The segment as it is stored: its ciphertext, then its tag. */
  async seal(index: number, last: boolean, plaintext: Bytes): Promise<[ciphertext: Bytes, tag: Bytes]> {
    const counter = this.#iv(index, last);
    const algorithm = { name: "AES-CTR", counter, length: 128 };
    const ciphertext = new Uint8Array(await crypto.subtle.encrypt(algorithm, this.#aesKey, plaintext));
    return [ciphertext, await this.#tag(counter, ciphertext)];
  }

  /** The segment's plaintext, once its tag is found right. */
  async open(index: number, last: boolean, segment: Bytes): Promise<Bytes> {
    if (segment.length < this.#tagBytes) {
      throw new CryptoError("truncated", `segment ${index} ends before its ${this.#tagBytes}-byte tag`);
    }
    const counter = this.#iv(index, last);
    const ciphertext = segment.subarray(0, -this.#tagBytes);
    if (!equalBytes(await this.#tag(counter, ciphertext), segment.subarray(-this.#tagBytes))) {
      throw new CryptoError("bad_tag", `segment ${index} fails its tag: the key is wrong or the data was changed`);
    }
    const algorithm = { name: "AES-CTR", counter, length: 128 };
    return new Uint8Array(await crypto.subtle.decrypt(algorithm, this.#aesKey, ciphertext));
  }

  #iv(index: number, last: boolean): Bytes {
    if (index >= 2 ** 32) throw new CryptoError("invalid_argument", "a Tink stream holds at most 2^32 segments");
    const iv = new Uint8Array(IV_BYTES);
    iv.set(this.#noncePrefix);
    new DataView(iv.buffer).setUint32(NONCE_PREFIX_BYTES, index);
    iv[NONCE_PREFIX_BYTES + 4] = last ? 1 : 0;
    return iv;
  }

  async #tag(iv: Bytes, ciphertext: Bytes): Promise<Bytes> {
    const size = IV_BYTES + ciphertext.length;
    const input = size <= sharedMacInput.length ? sharedMacInput.subarray(0, size) : new Uint8Array(size);
    input.set(iv);
    input.set(ciphertext, IV_BYTES);
    return new Uint8Array(await crypto.subtle.sign("HMAC", this.#hmacKey, input), 0, this.#tagBytes);
  }
}
