/** Text that names no charset is shown as UTF-8, and many clients name UTF-8 without looking. Its bytes know better. */
import { Buffer } from "node:buffer";
import type { Bytes } from "../../crypto/bytes.ts";

/** First chunks shorter than this are a whole file. Longer ones may end in the middle of a character. */
const WHOLE_BELOW_BYTES = 60_000;

const countIn = (text: string, characters: RegExp) => text.match(characters)?.length ?? 0;

/** Text from an older Windows program has next to no sound UTF-8 beyond ASCII. Damaged UTF-8 has more than faults. */
function charsetOf(start: Buffer): string {
  if (start[0] === 0xff && start[1] === 0xfe) return "utf-16le";
  if (start[0] === 0xfe && start[1] === 0xff) return "utf-16be";
  if (start.includes("\ufffd")) return "utf-8";
  const text = new TextDecoder().decode(start, { stream: start.length >= WHOLE_BELOW_BYTES });
  return countIn(text, /\ufffd/g) > countIn(text, /[\u0080-\ufffc]/g) ? "windows-1252" : "utf-8";
}

async function* mending(content: AsyncGenerator<Bytes[], void>, mend: (start: Buffer) => void) {
  const first = await content.next();
  if (first.done) return;
  mend(Buffer.concat(first.value));
  try {
    yield first.value.splice(0);
    yield* content;
  } finally {
    await content.return();
  }
}

/** Passes on a whole file. If it is to be shown as UTF-8 and its first chunks are not, that mends the header. */
export function mendingCharset(
  content: AsyncGenerator<Bytes[], void>,
  headers: Headers,
): AsyncGenerator<Bytes[], void> {
  const type = headers.get("Content-Type") ?? "";
  if (!type.endsWith("charset=utf-8") || !headers.get("Content-Disposition")?.startsWith("inline")) return content;
  return mending(content, (start) => headers.set("Content-Type", type.replace(/utf-8$/, charsetOf(start))));
}
