import { checkBytes } from "../arguments.ts";
import { agreesWith } from "../bytes.ts";
import { ENVELOPE_MAGIC } from "./envelope/header.ts";
import { OPENSSL_MAGIC } from "./openssl.ts";
import { SEALED_MAGIC } from "./sealed.ts";
import { UNBOUNDID_MAGIC } from "./unboundid/header.ts";

const MAGICS = [
  ["envelope", ENVELOPE_MAGIC],
  ["unboundid", UNBOUNDID_MAGIC],
  ["openssl", OPENSSL_MAGIC],
  ["sealed", SEALED_MAGIC],
] as const;

/** Which of the formats that have a magic number these bytes begin. The first 16 are enough. */
export function detectFormat(start: Uint8Array): "envelope" | "unboundid" | "openssl" | "sealed" | undefined {
  const bytes = checkBytes("the start of the data", start);
  return MAGICS.find(([, magic]) => bytes.length >= magic.length && agreesWith(bytes, magic))?.[0];
}
