import { type Bytes, utf8 } from "../bytes.ts";
import { CryptoError } from "../errors.ts";

/** Strictly, and keeping a byte order mark, so that the text encodes to the same bytes again. */
export function decodeText(bytes: Bytes): string {
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    throw new CryptoError("wrong_format", "the header holds text that is not UTF-8");
  }
}

export function encodeKeyId(keyId: string, maxBytes: number): Bytes {
  if (typeof keyId !== "string") throw new CryptoError("invalid_argument", "the key identifier must be a string");
  const bytes = utf8(keyId);
  if (bytes.length <= maxBytes) return bytes;
  throw new CryptoError("limit_exceeded", `the key identifier has ${bytes.length} bytes, and the limit is ${maxBytes}`);
}
