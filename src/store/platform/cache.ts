/**
 * Blocks of ciphertext in the Cache API, near the user. Objects never change and every segment is verified when it is
 * read, so whatever the cache holds, or fails to, the worst outcome is a read from R2.
 */
import { type ByteRange, type Bytes, concatBytes } from "../../crypto/bytes.ts";
import type { Bucket, ObjectReader } from "./bucket.ts";

const BLOCK_BYTES = 512 * 1024;
/** The free plan allows a request 50. Past these, the rest of a long range comes straight from R2. */
const CACHE_CALLS = 24;
const KEEP_SECONDS = 24 * 3600;

export type ObjectSource = Pick<Bucket, "get"> & { distrust?(): boolean };

/** The cache as one request uses it. */
export class BlockCache implements ObjectSource {
  readonly #bucket: ObjectSource;
  readonly #origin: string;
  readonly #background: (work: Promise<unknown>) => void;
  #callsLeft = CACHE_CALLS;
  #distrusted = false;

  constructor(bucket: ObjectSource, origin: string, background: (work: Promise<unknown>) => void) {
    this.#bucket = bucket;
    this.#origin = origin;
    this.#background = background;
  }

  /** From now on it reads from R2, and stores that over what the cache had. True if that changes anything. */
  distrust(): boolean {
    const changed = !this.#distrusted;
    this.#distrusted = true;
    return changed;
  }

  async get(key: string, range: ByteRange): Promise<ObjectReader | undefined> {
    if (this.#callsLeft === 0) return this.#bucket.get(key, range);
    const blocks = this.#blocks(key, range);
    let held = (await blocks.next()).value?.subarray(range.start % BLOCK_BYTES);
    if (!held) return undefined;
    return {
      async read(count) {
        const parts: Bytes[] = [];
        for (let missing = count; missing > 0 && held; ) {
          if (held.length === 0) held = (await blocks.next()).value ?? undefined;
          else {
            parts.push(held.subarray(0, missing));
            [held, missing] = [held.subarray(missing), missing - held.length];
          }
        }
        return parts.length === 1 ? (parts[0] as Bytes) : concatBytes(parts);
      },
      close: async () => void (await blocks.return()),
    };
  }

  /** From the cache up to the first block that it lacks, and from there on by one read of R2. */
  async *#blocks(key: string, range: ByteRange): AsyncGenerator<Bytes, void> {
    const end = Math.ceil(range.end / BLOCK_BYTES);
    let index = Math.floor(range.start / BLOCK_BYTES);
    for (; index < end; index++) {
      const block = await this.#match(key, index);
      if (!block) break;
      yield block;
    }
    if (index === end) return;
    const object = await this.#bucket.get(key, { start: index * BLOCK_BYTES, end: end * BLOCK_BYTES });
    try {
      for (; object && index < end; index++) {
        const block = await object.read(BLOCK_BYTES);
        if (block.length === 0) return;
        this.#store(key, index, block);
        yield block.slice();
      }
    } finally {
      await object?.close();
    }
  }

  #addressOf = (key: string, index: number) => `${this.#origin}/blocks/${key}/${index}`;
  #open = () => caches.open("seekvault");

  async #match(key: string, index: number): Promise<Bytes | undefined> {
    if (this.#distrusted || this.#callsLeft === 0) return undefined;
    this.#callsLeft--;
    try {
      const response = await (await this.#open()).match(this.#addressOf(key, index));
      const sizeBytes = Number(response?.headers.get("Content-Length"));
      return sizeBytes > 0 && sizeBytes <= BLOCK_BYTES ? await response?.bytes() : undefined;
    } catch {
      return undefined;
    }
  }

  #store(key: string, index: number, block: Bytes): void {
    if (this.#callsLeft === 0) return;
    this.#callsLeft--;
    const response = new Response(block.slice(), { headers: { "Cache-Control": `max-age=${KEEP_SECONDS}` } });
    this.#background(
      this.#open()
        .then((cache) => cache.put(this.#addressOf(key, index), response))
        .catch(() => {}),
    );
  }
}
