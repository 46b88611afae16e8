import { createReadStream } from "node:fs";
import { buffer } from "node:stream/consumers";
import { fileError } from "./file-error.ts";

const MAX_BYTES = 65_536;

const refuse = (path: string, why: string) => new Error(`the secret file ${JSON.stringify(path)} ${why}`);

/** All of a file that holds secrets, which is never large. */
export async function readSecretBytes(path: string): Promise<Buffer> {
  const bytes = await buffer(createReadStream(path, { end: MAX_BYTES })).catch((error) => {
    throw fileError("read the secret file", path, error);
  });
  if (bytes.length > MAX_BYTES) throw refuse(path, "is over 64 KiB; check that it is the right file");
  return bytes;
}

export async function readSecretFile(path: string): Promise<string> {
  const line = lineIn(await readSecretBytes(path), path);
  if (line instanceof Error) throw line;
  return line;
}

/** The one line of text in a file, whichever way an editor or a shell saved it, or why there is none. Spaces count. */
export function lineIn(bytes: Buffer, path: string): string | Error {
  const text = decode(bytes);
  if (text === undefined)
    return refuse(path, "is not UTF-8 or UTF-16 text; save it as UTF-8, and a key as hex or base64");
  const lines = text.split(/[\r\n]+/).filter((part) => part !== "");
  // Lines that look blank count only when there is nothing else.
  const [line = lines[0] ?? "", ...others] = lines.filter((part) => part.trim() !== "");
  return others.length > 0 ? refuse(path, "has more than one line; leave only the secret in it") : line;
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
export function encodingOf(bytes: Buffer): "utf-8" | "utf-16le" | "utf-16be" {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const zerosAt = (parity: number) => bytes.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (Math.max(even, odd) < bytes.length / 4) return "utf-8";
  return odd > even ? "utf-16le" : "utf-16be";
}
