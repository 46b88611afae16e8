import { checkBetween, checkBytes } from "../../arguments.ts";
import { agreesWith, type Bytes, concatBytes, utf8 } from "../../bytes.ts";
import { CryptoError } from "../../errors.ts";
import { cutInsideHeader } from "../../stage.ts";
import { decodeText, encodeKeyId } from "../text.ts";
import { decodeElements, decodePositive, encodeElement, encodePositive, locateValue, malformed } from "./ber.ts";

/** UnboundID's `PassphraseEncryptedStreamHeader`. Nothing in it is proven until a passphrase has checked its MAC. */
export interface UnboundIdHeader {
  /** Such as `PBKDF2WithHmacSHA512`. */
  readonly keyFactoryAlgorithm: string;
  readonly iterations: number;
  readonly salt: Uint8Array;
  readonly keyBits: number;
  /** Such as `AES/CBC/PKCS5Padding`. */
  readonly transformation: string;
  readonly iv: Uint8Array;
  /** A label for choosing the passphrase. */
  readonly keyId?: string;
  /** Such as `HmacSHA512`. */
  readonly macAlgorithm: string;
  readonly mac: Uint8Array;
}

export const UNBOUNDID_MAGIC = utf8("PULSPESH");
const MAX_HEADER_BYTES = 65_536;
/** Leaves the other fields room within the header's limit. */
const MAX_KEY_ID_BYTES = 65_000;
const MAX_INTEGER = 2 ** 31 - 1;
const VERSION = 1;
const SEQUENCE = 0x30;
const TAGS = {
  version: 0x80,
  keyFactoryAlgorithm: 0x81,
  iterations: 0x82,
  salt: 0x83,
  keyBits: 0x84,
  transformation: 0x85,
  iv: 0x86,
  keyId: 0x87,
  macAlgorithm: 0x88,
  mac: 0x89,
};

export function measureUnboundIdHeader(start: Bytes): number {
  if (!agreesWith(start, UNBOUNDID_MAGIC)) {
    throw new CryptoError("wrong_format", 'not an UnboundID stream: it does not start with "PULSPESH"');
  }
  if ((start[UNBOUNDID_MAGIC.length] ?? SEQUENCE) !== SEQUENCE) throw malformed("no sequence follows the magic");
  const { end } = locateValue(start, UNBOUNDID_MAGIC.length);
  if (end <= MAX_HEADER_BYTES) return end;
  throw new CryptoError("limit_exceeded", `the header claims ${end} bytes, and the limit is ${MAX_HEADER_BYTES}`);
}

/** Reads the header at the start of the bytes, with no passphrase. What follows it is ignored. */
export function parseUnboundIdHeader(bytes: Uint8Array): UnboundIdHeader {
  const start = checkBytes("the header", bytes);
  const end = measureUnboundIdHeader(start);
  if (end > start.length) throw cutInsideHeader(start.length);
  const values = decodeElements(start.subarray(locateValue(start, UNBOUNDID_MAGIC.length).start, end));

  function take(name: keyof typeof TAGS): Bytes {
    const value = values.get(TAGS[name]);
    if (!value) throw malformed(`it has no ${name}`);
    values.delete(TAGS[name]);
    return value;
  }

  const version = decodePositive(take("version"));
  if (version !== VERSION) throw new CryptoError("unsupported", `the header has version ${version}, not ${VERSION}`);
  const header = {
    keyFactoryAlgorithm: decodeText(take("keyFactoryAlgorithm")),
    iterations: decodePositive(take("iterations")),
    salt: take("salt"),
    keyBits: decodePositive(take("keyBits")),
    transformation: decodeText(take("transformation")),
    iv: take("iv"),
    ...(values.has(TAGS.keyId) && { keyId: decodeText(take("keyId")) }),
    macAlgorithm: decodeText(take("macAlgorithm")),
    mac: take("mac"),
  };
  if (values.size > 0) throw malformed("it has an unknown field");
  return header;
}

export function encodeUnboundIdHeader(header: UnboundIdHeader): Uint8Array<ArrayBuffer> {
  const fields = concatBytes([macInput(header), encodeElement(TAGS.mac, checkBytes("mac", header.mac))]);
  return concatBytes([UNBOUNDID_MAGIC, encodeElement(SEQUENCE, fields)]);
}

/** Every field but the MAC, with lengths in their shortest form, as Java computes it. */
export function macInput(header: Omit<UnboundIdHeader, "mac">): Bytes {
  return concatBytes([
    encodeElement(TAGS.version, encodePositive(VERSION)),
    encodeElement(TAGS.keyFactoryAlgorithm, utf8(header.keyFactoryAlgorithm)),
    encodeElement(TAGS.iterations, encodePositive(checkBetween("iterations", header.iterations, 1, MAX_INTEGER))),
    encodeElement(TAGS.salt, checkBytes("the salt", header.salt)),
    encodeElement(TAGS.keyBits, encodePositive(checkBetween("keyBits", header.keyBits, 1, MAX_INTEGER))),
    encodeElement(TAGS.transformation, utf8(header.transformation)),
    encodeElement(TAGS.iv, checkBytes("the IV", header.iv)),
    ...(header.keyId === undefined ? [] : [encodeElement(TAGS.keyId, encodeKeyId(header.keyId, MAX_KEY_ID_BYTES))]),
    encodeElement(TAGS.macAlgorithm, utf8(header.macAlgorithm)),
  ]);
}
