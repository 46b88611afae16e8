// docs/formats.md gives the layout byte by byte.
import { checkBytes } from "../../arguments.ts";
import { agreesWith, type Bytes, concatBytes, utf8 } from "../../bytes.ts";
import type { ScryptParameters } from "../../derive.ts";
import { CryptoError } from "../../errors.ts";
import { cutInsideHeader } from "../../stage.ts";
import { decodeText, encodeKeyId } from "../text.ts";

/** Nothing in it is proven until the first segment has been opened. */
export interface EnvelopeHeader {
  /** A label for choosing the secret. */
  readonly keyId?: string;
  /** Present when the secret is a passphrase, and absent when it is a key. */
  readonly scrypt?: ScryptParameters;
  readonly segmentBytes: number;
  readonly salt: Uint8Array;
  /** Tells a wrong secret from damaged data. */
  readonly keyCheck: Uint8Array;
}

export const ENVELOPE_MAGIC = utf8("SEEKVAULT");
export const SALT_BYTES = 16;
export const KEY_CHECK_BYTES = 16;
export const MIN_SEGMENT_BYTES = 128;
/** A reader holds a whole segment, and must do so on the header's word. */
export const MAX_SEGMENT_BYTES = 8 * 1024 * 1024;
export const MAX_KEY_ID_BYTES = 255;
const VERSION = 1;
const AT = { version: 9, scrypt: 10, segmentBytes: 13, salt: 17, keyCheck: 33, keyIdLength: 49, keyId: 50 };

/** The most that a hosted Worker will do, in N·r·p, and half of its memory. */
const MAX_SCRYPT_WORK = 2 ** 20;
const MAX_SCRYPT_BYTES = 64 * 1024 * 1024;

export function measureEnvelopeHeader(start: Bytes): number {
  if (!agreesWith(start, ENVELOPE_MAGIC)) {
    throw new CryptoError("wrong_format", 'not a Seekvault envelope: it does not start with "SEEKVAULT"');
  }
  const version = start[AT.version] ?? VERSION;
  if (version !== VERSION) {
    throw new CryptoError("unsupported", `the envelope has version ${version}, and this release reads only ${VERSION}`);
  }
  return AT.keyId + (start[AT.keyIdLength] ?? 0);
}

/** Reads the header at the start of the bytes, with no secret. What follows it is ignored. */
export function parseEnvelopeHeader(bytes: Uint8Array): EnvelopeHeader {
  const start = checkBytes("the header", bytes);
  const end = measureEnvelopeHeader(start);
  if (end > start.length) throw cutInsideHeader(start.length);
  const segmentBytes = new DataView(start.buffer, start.byteOffset).getUint32(AT.segmentBytes);
  if (segmentBytes < MIN_SEGMENT_BYTES || segmentBytes > MAX_SEGMENT_BYTES) {
    const limits = `the limits are ${MIN_SEGMENT_BYTES} and ${MAX_SEGMENT_BYTES}`;
    throw new CryptoError("limit_exceeded", `the header asks for segments of ${segmentBytes} bytes, and ${limits}`);
  }
  const [logN = 0, r = 0, p = 0] = start.subarray(AT.scrypt);
  return {
    ...(end > AT.keyId && { keyId: decodeText(start.subarray(AT.keyId, end)) }),
    ...(logN + r + p > 0 && { scrypt: checkScrypt({ logN, r, p }) }),
    segmentBytes,
    salt: start.slice(AT.salt, AT.keyCheck),
    keyCheck: start.slice(AT.keyCheck, AT.keyIdLength),
  };
}

export function encodeEnvelopeHeader({ keyId = "", scrypt, segmentBytes, salt, keyCheck }: EnvelopeHeader): Bytes {
  const label = encodeKeyId(keyId, MAX_KEY_ID_BYTES);
  const fixed = new Uint8Array(AT.keyId);
  fixed.set(ENVELOPE_MAGIC);
  fixed[AT.version] = VERSION;
  if (scrypt) fixed.set([scrypt.logN, scrypt.r, scrypt.p], AT.scrypt);
  new DataView(fixed.buffer).setUint32(AT.segmentBytes, segmentBytes);
  fixed.set(salt, AT.salt);
  fixed.set(keyCheck, AT.keyCheck);
  fixed[AT.keyIdLength] = label.length;
  return concatBytes([fixed, label]);
}

function checkScrypt({ logN, r, p }: ScryptParameters): ScryptParameters {
  const asked = `the header asks for scrypt with N = 2^${logN}, r = ${r} and p = ${p}`;
  // RFC 7914, section 2.
  if (logN === 0 || p === 0 || logN >= 16 * r) throw new CryptoError("wrong_format", `${asked}, which is not valid`);
  if (2 ** logN * r * p > MAX_SCRYPT_WORK || 2 ** logN * r * 128 > MAX_SCRYPT_BYTES) {
    throw new CryptoError("limit_exceeded", `${asked}, and the limits are 2^20 for N·r·p and 64 MiB of memory`);
  }
  return { logN, r, p };
}
