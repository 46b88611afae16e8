import { type Bytes, randomBytes } from "../bytes.ts";
import { hkdf } from "../derive.ts";
import { CryptoError } from "../errors.ts";
import { NONCE_PREFIX_BYTES, type TinkLayout } from "./layout.ts";
import { type SegmentPrimitive, segmentPrimitive } from "./primitives.ts";

/** The prefix, the segment's index, and whether it is the last. */
const NONCE_BYTES = NONCE_PREFIX_BYTES + 4 + 1;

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
  readonly #primitive: SegmentPrimitive;

  private constructor(tagBytes: number, noncePrefix: Bytes, primitive: SegmentPrimitive) {
    this.#tagBytes = tagBytes;
    this.#noncePrefix = noncePrefix;
    this.#primitive = primitive;
  }

  static async derive(layout: TinkLayout, key: Bytes, header: Bytes, associatedData?: Bytes): Promise<TinkCipher> {
    checkTinkKey(layout, key);
    if (header.length !== measureTinkHeader(layout, header)) {
      throw new CryptoError("wrong_format", `a Tink header has ${layout.headerBytes} bytes, not ${header.length}`);
    }
    const salt = header.subarray(1, 1 + layout.derivedKeyBytes);
    const info = associatedData ?? new Uint8Array();
    const primitive = await segmentPrimitive(layout, (length) =>
      hkdf(key, { hash: layout.hkdfHash, salt, info }, length),
    );
    return new TinkCipher(layout.tagBytes, header.slice(-NONCE_PREFIX_BYTES), primitive);
  }

  /** The parts of the segment as it is stored: its ciphertext, then its tag. */
  async seal(index: number, last: boolean, plaintext: Bytes): Promise<Bytes[]> {
    return this.#primitive.seal(this.#nonce(index, last), plaintext);
  }

  /** The segment's plaintext, once its tag is found right. */
  async open(index: number, last: boolean, segment: Bytes): Promise<Bytes> {
    if (segment.length < this.#tagBytes) {
      throw new CryptoError("truncated", `segment ${index} ends before its ${this.#tagBytes}-byte tag`);
    }
    const plaintext = await this.#primitive.open(this.#nonce(index, last), segment);
    if (plaintext) return plaintext;

    // A tag that is right under the other flag shows a sound segment in a stream of the wrong length.
    if (!(await this.#primitive.open(this.#nonce(index, !last), segment))) {
      throw new CryptoError(
        "bad_tag",
        `segment ${index} fails its tag: the data was changed or cut, or the key is wrong`,
      );
    }
    throw last
      ? new CryptoError("truncated", `the data is cut short after segment ${index}`)
      : new CryptoError("bad_tag", `bytes were added after segment ${index}, which was written as the last`);
  }

  #nonce(index: number, last: boolean): Bytes {
    if (index >= 2 ** 32) throw new CryptoError("limit_exceeded", "a Tink stream holds at most 2^32 segments");
    const nonce = new Uint8Array(NONCE_BYTES);
    nonce.set(this.#noncePrefix);
    new DataView(nonce.buffer).setUint32(NONCE_PREFIX_BYTES, index);
    nonce[NONCE_BYTES - 1] = last ? 1 : 0;
    return nonce;
  }
}
