/** A page of a text file of any size, cut so that neighbouring pages share no byte and lose none. */
import type { OpenFile } from "../../client/index.ts";

export const PAGE_BYTES = 64 * 1024;
/** How far a cut moves on to find the start of a line. */
const SLACK_BYTES = 2048;
const NEWLINE = 0x0a;

export interface TextPage {
  text: string;
  start: number;
  end: number;
}

type Source = Pick<OpenFile, "size" | "stream">;

/** Not by way of a `Response`, which would replace the server's reason for a failure with its own. */
export async function bytesOf(source: Source, start: number, end: number): Promise<Uint8Array> {
  const bytes = new Uint8Array(Math.max(0, Math.min(end, source.size) - start));
  let filled = 0;
  const write = (chunk: Uint8Array) => {
    bytes.set(chunk, filled);
    filled += chunk.length;
  };
  await source.stream({ start, end }).pipeTo(new WritableStream({ write }));
  return bytes;
}

/** What a byte order mark says, else the charset that it was uploaded with, else UTF-8. */
export async function encodingOf(source: Source, type: string): Promise<string> {
  const mark = (await bytesOf(source, 0, 2)).join();
  if (mark === "255,254") return "utf-16le";
  if (mark === "254,255") return "utf-16be";
  try {
    return new TextDecoder(/charset="?([\w.:-]+)/i.exec(type)?.[1]).encoding;
  } catch {
    return "utf-8";
  }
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

export async function readPage(source: Source, position: number, encoding: string): Promise<TextPage> {
  const from = encoding.startsWith("utf-16") ? position + (position % 2) : position;
  const bytes = await bytesOf(source, from, from + PAGE_BYTES + SLACK_BYTES);
  const [first, last] = [from === 0 ? 0 : cutAt(bytes, 0, encoding), cutAt(bytes, PAGE_BYTES, encoding)];
  return { text: new TextDecoder(encoding).decode(bytes.subarray(first, last)), start: from + first, end: from + last };
}
