import { hexToBytes } from "@noble/ciphers/utils.js";
import type { Bytes } from "../bytes.ts";

/** Base64 in either alphabet, padded or not. Undefined if the text is anything else. */
function decodeBase64(text: string): Bytes | undefined {
  const digits = text.replace(/={1,2}$/, "");
  if (!/^[\w+/-]+$/.test(digits)) return undefined;
  // A lone digit at the end holds no whole byte.
  const whole = digits.length % 4 === 1 ? digits.slice(0, -1) : digits;
  return Uint8Array.from(atob(whole.replaceAll("-", "+").replaceAll("_", "/")), (byte) => byte.charCodeAt(0));
}

/** A key as people write one: hex if it has only hex digits, and otherwise base64. Undefined if it is neither. */
export function parseKey(written: string): { key: Bytes; notation: "hex" | "base64" } | undefined {
  const text = written.trim();
  const hex = /^(?:0x)?([0-9a-f]+)$/i.exec(text)?.[1];
  // 43 digits cannot be hex, and are 32 bytes in base64 without its padding.
  if (hex && text.length !== 43)
    return hex.length % 2 ? undefined : { key: new Uint8Array(hexToBytes(hex)), notation: "hex" };
  const key = decodeBase64(text);
  return key && { key, notation: "base64" };
}

/** The 32 bytes of a file's key: in hex or base64, or else the text's own bytes. Undefined if it has no such reading. */
export function parseFileKey(text: string): Bytes | undefined {
  return [parseKey(text)?.key, new TextEncoder().encode(text)].find((key) => key?.length === 32);
}
