import { createReadStream } from "node:fs";
import { buffer } from "node:stream/consumers";
import { fileError } from "./file-error.ts";

const MAX_BYTES = 65_536;

/** The one line of text in a file, whichever way an editor or a shell saved it. Spaces are part of it. */
export async function readSecretFile(path: string): Promise<string> {
  const refuse = (why: string) => new Error(`the secret file ${JSON.stringify(path)} ${why}`);
  const bytes = await buffer(createReadStream(path, { end: MAX_BYTES })).catch((error) => {
    throw fileError("read the secret file", path, error);
  });
  if (bytes.length > MAX_BYTES) throw refuse("is over 64 KiB; check that it is the right file");
  const text = decode(bytes);
  if (text === undefined) throw refuse("is not UTF-8 or UTF-16 text; save it as UTF-8, and a key as hex or base64");
  const lines = text.split(/[\r\n]+/).filter((part) => part !== "");
  // Lines that look blank count only when there is nothing else.
  const [line = lines[0] ?? "", ...others] = lines.filter((part) => part.trim() !== "");
  if (others.length > 0) throw refuse("has more than one line; leave only the secret in it");
  return line;
}

function decode(bytes: Buffer): string | undefined {
  try {
    const text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
    // Another character set can pass for one of these, but then shows characters that nobody types.
    return /[^\P{Cc}\t\r\n]/u.test(text) ? undefined : text.replace(/^\uFEFF+/, "");
  } catch {
    return undefined;
  }
}

/** With no byte order mark, UTF-16 shows in the zero half of its ASCII characters. */
function encodingOf(bytes: Buffer): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const zerosAt = (parity: number) => bytes.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (Math.max(even, odd) < bytes.length / 4) return "utf-8";
  return odd > even ? "utf-16le" : "utf-16be";
}
