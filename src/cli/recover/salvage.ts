/** Reading a content that is damaged. Each segment has its own tag, so the others are as sure as in a sound file. */
import type { ByteRange, Bytes } from "../../crypto/bytes.ts";
import { layoutOf } from "../../store/content/ciphers.ts";
import { hasCode } from "../../store/errors.ts";
import { sql } from "../../store/platform/sql.ts";
import type { Catalog } from "./catalog.ts";

const ZEROS = new Uint8Array(1024 * 1024);

/** Where reading may work again, after it failed at `position`: at the next segment, or else at the next extent. */
async function nextChance(db: Catalog, uid: string, position: number): Promise<number> {
  const extent = await db.first<{ position: number; size: number; header: string }>(
    sql`SELECT position, size, header FROM extents WHERE content = ${uid} AND position <= ${position} ORDER BY position DESC LIMIT 1`,
  );
  const next = await db.first<{ position: number }>(
    sql`SELECT position FROM extents WHERE content = ${uid} AND position > ${position} ORDER BY position LIMIT 1`,
  );
  const nextExtent = next?.position ?? Number.POSITIVE_INFINITY;
  if (!extent || extent.position + extent.size <= position) return nextExtent;
  const start = position - extent.position;
  const [segment] = layoutOf(extent).segments({ start, end: start + 1 }, extent.size);
  return Math.min(nextExtent, extent.position + (segment?.plaintext.end ?? extent.size));
}

/**
 * Yields the whole content, with zeros in place of what is damaged, and adds those ranges to `lost`. If no byte is
 * sound it throws in the end, so that no file of zeros is kept.
 */
export async function* salvage(
  db: Catalog,
  { uid, size }: { uid: string; size: number },
  read: (range: ByteRange) => AsyncIterable<Bytes>,
  lost: ByteRange[],
): AsyncGenerator<Bytes> {
  for (let position = 0; position < size; ) {
    try {
      for await (const chunk of read({ start: position, end: size })) {
        position += chunk.length;
        yield chunk;
      }
    } catch (error) {
      if (!hasCode(error, "file_corrupt")) throw error;
      const end = Math.min(size, await nextChance(db, uid, position));
      const start = lost.at(-1)?.end === position ? (lost.pop()?.start ?? position) : position;
      if (end - start === size) throw error;
      lost.push({ start, end });
      for (; position < end; position = Math.min(end, position + ZEROS.length)) yield ZEROS.subarray(0, end - position);
    }
  }
}
