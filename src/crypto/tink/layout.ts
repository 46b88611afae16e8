import { checkBetween, checkChoice } from "../arguments.ts";
import type { ByteRange } from "../bytes.ts";
import { CryptoError } from "../errors.ts";

export type TinkHash = "SHA-1" | "SHA-256" | "SHA-512";

export type TinkCipherName = "AES-CTR-HMAC" | "AES-GCM-HKDF";

/** The parameters of a Tink streaming key. The stream records none of them. */
export interface TinkParameters {
  /** Which of Tink's two streaming formats. AES-CTR-HMAC by default. */
  cipher?: TinkCipherName;
  /** 16 for AES-128, or 32 (the default) for AES-256. */
  derivedKeyBytes?: 16 | 32;
  /** SHA-256 by default. */
  hkdfHash?: TinkHash;
  /** SHA-256 by default. AES-GCM-HKDF has no use for it. */
  hmacHash?: TinkHash;
  /** 32 by default. With AES-GCM-HKDF it is always 16. */
  tagBytes?: number;
  /** A segment's stored size, tag included. 65,536 by default. */
  segmentBytes?: number;
}

/** One segment of a stream whose size is known. */
export interface TinkSegment {
  index: number;
  last: boolean;
  plaintext: ByteRange;
  ciphertext: ByteRange;
}

export const NONCE_PREFIX_BYTES = 7;
export const GCM_TAG_BYTES = 16;
const USUAL_TAG_BYTES: Record<TinkCipherName, number> = { "AES-CTR-HMAC": 32, "AES-GCM-HKDF": GCM_TAG_BYTES };
export const HASH_BYTES: Record<TinkHash, number> = { "SHA-1": 20, "SHA-256": 32, "SHA-512": 64 };

/**
 * The size and seek arithmetic of a Tink stream: https://developers.google.com/tink/streaming-aead/aes_ctr_hmac_streaming
 * and https://developers.google.com/tink/streaming-aead/aes_gcm_hkdf_streaming
 * Segment 0 is shorter by exactly the header, so each later one starts at a multiple of the segment size.
 */
export class TinkLayout implements Required<TinkParameters> {
  readonly cipher: TinkCipherName;
  readonly derivedKeyBytes: 16 | 32;
  readonly hkdfHash: TinkHash;
  readonly hmacHash: TinkHash;
  readonly tagBytes: number;
  readonly segmentBytes: number;
  readonly headerBytes: number;

  constructor(parameters: TinkParameters = {}) {
    this.cipher = parameters.cipher ?? "AES-CTR-HMAC";
    const usualTagBytes = checkChoice("cipher", this.cipher, USUAL_TAG_BYTES);
    this.derivedKeyBytes = parameters.derivedKeyBytes ?? 32;
    this.hkdfHash = parameters.hkdfHash ?? "SHA-256";
    this.hmacHash = parameters.hmacHash ?? "SHA-256";
    this.tagBytes = parameters.tagBytes ?? usualTagBytes;
    this.segmentBytes = parameters.segmentBytes ?? 65_536;
    this.headerBytes = 1 + this.derivedKeyBytes + NONCE_PREFIX_BYTES;
    if (this.derivedKeyBytes !== 16 && this.derivedKeyBytes !== 32) {
      throw new CryptoError("invalid_argument", `derivedKeyBytes must be 16 or 32, not ${this.derivedKeyBytes}`);
    }
    checkChoice("hkdfHash", this.hkdfHash, HASH_BYTES);
    if (this.cipher === "AES-GCM-HKDF" && this.tagBytes !== GCM_TAG_BYTES) {
      throw new CryptoError("invalid_argument", `tagBytes must be 16 with AES-GCM-HKDF, not ${this.tagBytes}`);
    }
    checkBetween("tagBytes", this.tagBytes, 10, checkChoice("hmacHash", this.hmacHash, HASH_BYTES));
    checkBetween("segmentBytes", this.segmentBytes, this.headerBytes + this.tagBytes + 1, 2 ** 31 - 1);
  }

  /** How much plaintext the segment holds when it is full. */
  capacity(index: number): number {
    return this.segmentBytes - this.tagBytes - (index === 0 ? this.headerBytes : 0);
  }

  ciphertextSize(plaintextBytes: number): number {
    return plaintextBytes + this.headerBytes + this.#segmentCount(plaintextBytes) * this.tagBytes;
  }

  /** The size that a stream of this length claims. Only its last segment's tag proves it. */
  plaintextSize(ciphertextBytes: number): number {
    const count = Math.ceil(ciphertextBytes / this.segmentBytes);
    const lastBytes = ciphertextBytes - Math.max(this.headerBytes, (count - 1) * this.segmentBytes);
    if (lastBytes < this.tagBytes) {
      throw new CryptoError("truncated", `no whole Tink stream with these parameters has ${ciphertextBytes} bytes`);
    }
    return ciphertextBytes - this.headerBytes - count * this.tagBytes;
  }

  /** The segments under a non-empty range of the plaintext, in order. */
  *segments(range: ByteRange, plaintextBytes: number): Generator<TinkSegment, void> {
    const count = this.#segmentCount(plaintextBytes);
    const full = this.capacity(1);
    for (let index = this.segmentAt(range.start); index <= this.segmentAt(range.end - 1); index++) {
      const start = Math.max(0, index * full - this.headerBytes);
      const end = Math.min(plaintextBytes, start + this.capacity(index));
      const stored = Math.max(this.headerBytes, index * this.segmentBytes);
      yield {
        index,
        last: index === count - 1,
        plaintext: { start, end },
        ciphertext: { start: stored, end: stored + (end - start) + this.tagBytes },
      };
    }
  }

  /** Which ciphertext a non-empty range of the plaintext needs: the whole segments under it, without the header. */
  ciphertextRange(range: ByteRange, plaintextBytes: number): ByteRange {
    return {
      start: Math.max(this.headerBytes, this.segmentAt(range.start) * this.segmentBytes),
      end: Math.min(this.ciphertextSize(plaintextBytes), (this.segmentAt(range.end - 1) + 1) * this.segmentBytes),
    };
  }

  /** The index of the segment that holds this byte of the plaintext. */
  segmentAt(position: number): number {
    return Math.floor((position + this.headerBytes) / this.capacity(1));
  }

  #segmentCount(plaintextBytes: number): number {
    return Math.ceil((plaintextBytes + this.headerBytes) / this.capacity(1));
  }
}
