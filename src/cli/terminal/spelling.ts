/**
 * A name on a disk is any bytes, and a stored name is Unicode text with no control character. So that no file is left
 * out of a backup, the one is spelt as the other and back without loss, in the way that rclone does it: a control
 * character becomes its picture (`Icon␍`), and a byte that is not UTF-8 becomes `‛` and two hex digits (`caf‛E9`).
 *
 * Inside this command a local path is a string in which such a byte is a lone surrogate, U+DC80 to U+DCFF.
 */
import { isUtf8 } from "node:buffer";

const RAW_BYTE = /([\udc80-\udcff])/u;
const RAW_BASE = 0xdc00;
const PICTURE_BASE = 0x2400;
const QUOTE = "‛";

/** A local name, from the bytes that the system gave. */
export function fromDisk(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  let name = "";
  for (let at = 0; at < bytes.length; ) {
    const length = [1, 2, 3, 4].find((count) => isUtf8(bytes.subarray(at, at + count)));
    name += length ? bytes.toString("utf8", at, at + length) : String.fromCharCode(RAW_BASE + (bytes[at] ?? 0));
    at += length ?? 1;
  }
  return name;
}

/** A local path as `node:fs` must be given it. */
export function onDisk(path: string): string | Buffer {
  if (path.isWellFormed()) return path;
  const bytesOf = (part: string, index: number) =>
    index % 2 ? Buffer.of(part.charCodeAt(0) - RAW_BASE) : Buffer.from(part);
  return Buffer.concat(path.split(RAW_BYTE).map(bytesOf));
}

export function storedSpelling(local: string): string {
  return local.replace(/[\p{Cc}\udc80-\udcff␁-␟␡]|‛(?=[\p{Cc}\udc80-\udcff␁-␟␡‛]|[89A-F][\dA-F])/gu, (character) => {
    const code = character.charCodeAt(0);
    if (code < 0x20) return String.fromCharCode(PICTURE_BASE + code);
    if (code === 0x7f) return "␡";
    if (/[␁-␡‛]/.test(character)) return QUOTE + character;
    return Buffer.from(onDisk(character)).toString("hex").toUpperCase().replace(/../g, `${QUOTE}$&`);
  });
}

/** The reverse. It can give neither a slash, a dot nor a NUL that was not there. */
export function localSpelling(stored: string): string {
  return stored.replace(/‛[␁-␟␡‛]|(?:‛[89A-F][\dA-F])+|[␁-␟␡]/g, (found) => {
    if (found.length > 2) return fromDisk(Buffer.from(found.replaceAll(QUOTE, ""), "hex"));
    if (found.length === 2) return found.slice(1);
    return found === "␡" ? "\x7f" : String.fromCharCode(found.charCodeAt(0) - PICTURE_BASE);
  });
}
