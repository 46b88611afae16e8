/** A page of a text file of any size, cut so that neighbouring pages share no byte and lose none. */
import type { Bytes } from "./source.ts";

export const PAGE_BYTES = 64 * 1024;
/** How far a cut moves on to find the start of a line. */
const SLACK_BYTES = 2048;
const NEWLINE = 0x0a;

export interface TextPage {
  text: string;
  start: number;
  end: number;
}

/** As much of the range as the file has. */
export async function bytesOf({ size, read }: Bytes, start: number, end: number): Promise<Uint8Array> {
  return start < size ? read(start, Math.min(end, size)) : new Uint8Array();
}

/** What a byte order mark says, else the charset that it was uploaded with, else UTF-8. */
export async function encodingOf(source: Bytes, type: string): Promise<string> {
  const mark = (await bytesOf(source, 0, 2)).join();
  if (mark === "255,254") return "utf-16le";
  if (mark === "254,255") return "utf-16be";
  try {
    return new TextDecoder(/charset="?([\w.:-]+)/i.exec(type)?.[1]).encoding;
  } catch {
    return "utf-8";
  }
}

/**
 * What passes for UTF-8 may be from an older Windows program. Such text almost never has a valid sequence of several
 * bytes, while UTF-8 with a damaged byte or a torn end has more of those than faults.
 */
export function decodeText(bytes: Uint8Array, encoding: string): string {
  const text = new TextDecoder(encoding).decode(bytes);
  if (encoding !== "utf-8" || !text.includes("\ufffd")) return text;
  const faults = text.split("\ufffd").length - 1;
  const sound = text.match(/[\u0080-\ufffc]/g)?.length ?? 0;
  const written = new TextEncoder().encode(text).length === bytes.length;
  return written || sound >= faults ? text : new TextDecoder("windows-1252").decode(bytes);
}

/** The first place at or after `from` where a line starts or, failing that, a character. */
function cutAt(bytes: Uint8Array, from: number, encoding: string): number {
  if (from >= bytes.length) return bytes.length;
  if (encoding.startsWith("utf-16")) {
    const high = bytes[encoding === "utf-16le" ? from + 1 : from] ?? 0;
    return (high & 0xfc) === 0xdc ? from + 2 : from;
  }
  const ahead = bytes.subarray(from, from + SLACK_BYTES);
  const newline = ahead.indexOf(NEWLINE);
  if (newline >= 0) return from + newline + 1;
  const character = ahead.findIndex((byte) => encoding !== "utf-8" || (byte & 0xc0) !== 0x80);
  return from + (character < 0 ? ahead.length : character);
}

export async function readPage(source: Bytes, position: number, encoding: string): Promise<TextPage> {
  const from = encoding.startsWith("utf-16") ? position + (position % 2) : position;
  const bytes = await bytesOf(source, from, from + PAGE_BYTES + SLACK_BYTES);
  const [first, last] = [from === 0 ? 0 : cutAt(bytes, 0, encoding), cutAt(bytes, PAGE_BYTES, encoding)];
  return { text: decodeText(bytes.subarray(first, last), encoding), start: from + first, end: from + last };
}
