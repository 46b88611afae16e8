import { equalBytes } from "@noble/ciphers/utils.js";
import { type Bytes, randomBytes } from "../bytes.ts";
import { hkdf } from "../derive.ts";
import { CryptoError } from "../errors.ts";
import { NONCE_PREFIX_BYTES, type TinkLayout } from "./layout.ts";
import { IV_BYTES, type SegmentPrimitives, segmentPrimitives } from "./primitives.ts";

const HMAC_KEY_BYTES = 32;

/** A header with a fresh salt and nonce prefix. Never encrypt two plaintexts under one header and key. */
export function newTinkHeader(layout: TinkLayout): Bytes {
  const header = randomBytes(layout.headerBytes);
  header[0] = layout.headerBytes;
  return header;
}

/** A header's first byte is its own size, which is all there is to check. */
export function measureTinkHeader({ headerBytes }: TinkLayout, start: Bytes): number {
  if (start.length === 0 || start[0] === headerBytes) return headerBytes;
  throw new CryptoError(
    "wrong_format",
    `not a Tink stream with ${headerBytes - 8}-byte derived keys: its first byte is ${start[0]}, not ${headerBytes}`,
  );
}

export function checkTinkKey({ derivedKeyBytes }: TinkLayout, key: Bytes): Bytes {
  if (key.length >= derivedKeyBytes) return key;
  throw new CryptoError("invalid_argument", `the key must have at least ${derivedKeyBytes} bytes, not ${key.length}`);
}

/** Seals and opens the segments of one Tink stream, in any order. */
export class TinkCipher {
  readonly #tagBytes: number;
  readonly #noncePrefix: Bytes;
  readonly #primitives: SegmentPrimitives;

  private constructor(tagBytes: number, noncePrefix: Bytes, primitives: SegmentPrimitives) {
    this.#tagBytes = tagBytes;
    this.#noncePrefix = noncePrefix;
    this.#primitives = primitives;
  }

  static async derive(layout: TinkLayout, key: Bytes, header: Bytes, associatedData?: Bytes): Promise<TinkCipher> {
    checkTinkKey(layout, key);
    if (header.length !== measureTinkHeader(layout, header)) {
      throw new CryptoError("wrong_format", `a Tink header has ${layout.headerBytes} bytes, not ${header.length}`);
    }
    const keyBytes = layout.derivedKeyBytes;
    const salt = header.subarray(1, 1 + keyBytes);
    const info = associatedData ?? new Uint8Array();
    const material = await hkdf(key, { hash: layout.hkdfHash, salt, info }, keyBytes + HMAC_KEY_BYTES);
    const primitives = await segmentPrimitives(material.slice(0, keyBytes), material.slice(keyBytes), layout.hmacHash);
    return new TinkCipher(layout.tagBytes, header.slice(-NONCE_PREFIX_BYTES), primitives);
  }

  /** The segment as it is stored: its ciphertext, then its tag. */
  async seal(index: number, last: boolean, plaintext: Bytes): Promise<[ciphertext: Bytes, tag: Bytes]> {
    const iv = this.#iv(index, last);
    const ciphertext = await this.#primitives.ctr(iv, plaintext);
    return [ciphertext, await this.#tag(iv, ciphertext)];
  }

  /** The segment's plaintext, once its tag is found right. */
  async open(index: number, last: boolean, segment: Bytes): Promise<Bytes> {
    if (segment.length < this.#tagBytes) {
      throw new CryptoError("truncated", `segment ${index} ends before its ${this.#tagBytes}-byte tag`);
    }
    const iv = this.#iv(index, last);
    const ciphertext = segment.subarray(0, -this.#tagBytes);
    const tag = segment.subarray(-this.#tagBytes);
    if (equalBytes(await this.#tag(iv, ciphertext), tag)) return this.#primitives.ctr(iv, ciphertext);

    // A tag that is right under the other flag shows a sound segment in a stream of the wrong length.
    if (!equalBytes(await this.#tag(this.#iv(index, !last), ciphertext), tag)) {
      throw new CryptoError(
        "bad_tag",
        `segment ${index} fails its tag: the data was changed or cut, or the key is wrong`,
      );
    }
    throw last
      ? new CryptoError("truncated", `the data is cut short after segment ${index}`)
      : new CryptoError("bad_tag", `bytes were added after segment ${index}, which was written as the last`);
  }

  #iv(index: number, last: boolean): Bytes {
    if (index >= 2 ** 32) throw new CryptoError("limit_exceeded", "a Tink stream holds at most 2^32 segments");
    const iv = new Uint8Array(IV_BYTES);
    iv.set(this.#noncePrefix);
    new DataView(iv.buffer).setUint32(NONCE_PREFIX_BYTES, index);
    iv[NONCE_PREFIX_BYTES + 4] = last ? 1 : 0;
    return iv;
  }

  async #tag(iv: Bytes, ciphertext: Bytes): Promise<Bytes> {
    return (await this.#primitives.hmac(iv, ciphertext)).subarray(0, this.#tagBytes);
  }
}
