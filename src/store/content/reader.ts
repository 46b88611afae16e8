/**
 * The one read path: find the extents under a range, fetch only the segments needed, verify, decrypt.
 * Extents never change and are only ever added, so a reader keeps the version it began with and can start again from
 * any position. That is how it gets over a passing fault, or an object that packing has replaced.
 */
import { Buffer } from "node:buffer";
import { type ByteRange, type Bytes, totalLength } from "../../crypto/bytes.ts";
import { CryptoError } from "../../crypto/errors.ts";
import { TinkCipher } from "../../crypto/tink/cipher.ts";
import type { TinkSegment } from "../../crypto/tink/layout.ts";
import { corrupt, hasCode } from "../errors.ts";
import { backOff } from "../platform/backoff.ts";
import type { ReadableStore } from "../store.ts";
import { headerOf, layoutOf } from "./ciphers.ts";
import { loadExtents, type PlacedExtent } from "./extents.ts";
import { type ContentKeys, unwrapExtentKey } from "./keys.ts";
import { Pace } from "./pace.ts";

/** A short turn is two segments, so nearly any range of 64 KiB takes one. */
const TURNS = { shortBytes: 128 * 1024, longBytes: 1024 * 1024 };
const RETRIES_WITHOUT_PROGRESS = 3;

/** A segment to open. `stored` is its place in the object, and for segment 0 takes in the header before it. */
interface Step {
  extent: PlacedExtent;
  segment: TinkSegment;
  stored: ByteRange;
}

const lengthOf = (range: ByteRange) => range.end - range.start;

/** The extents from `position` on that lie side by side in one object, and so take one R2 call. */
function runAt(page: readonly PlacedExtent[], position: number): PlacedExtent[] {
  const run: PlacedExtent[] = [];
  const first = page.findIndex((extent) => extent.position <= position && position < extent.position + extent.size);
  for (const extent of first < 0 ? [] : page.slice(first)) {
    const previous = run.at(-1);
    const follows =
      !previous ||
      (extent.object?.key === previous.object?.key &&
        extent.position === previous.position + previous.size &&
        extent.cipherStart === previous.cipherStart + layoutOf(previous).ciphertextSize(previous.size));
    if (!follows) break;
    run.push(extent);
  }
  return run;
}

/** The part of `range` that lies in the extent, counted from the extent's start. */
function within(extent: PlacedExtent, range: ByteRange): ByteRange {
  return { start: Math.max(0, range.start - extent.position), end: Math.min(extent.size, range.end - extent.position) };
}

function inObject(extent: PlacedExtent, ciphertext: ByteRange): ByteRange {
  const offset = extent.cipherStart - (extent.object?.cipherStart ?? 0);
  const start = ciphertext.start === layoutOf(extent).headerBytes ? 0 : ciphertext.start;
  return { start: offset + start, end: offset + ciphertext.end };
}

function* turnsOf(run: readonly PlacedExtent[], range: ByteRange, pace: Pace): Generator<Step[]> {
  let steps: Step[] = [];
  let roomBytes = pace.nextTurnBytes();
  for (const extent of run) {
    for (const segment of layoutOf(extent).segments(within(extent, range), extent.size)) {
      const stored = inObject(extent, segment.ciphertext);
      if (lengthOf(stored) > roomBytes) {
        yield steps;
        steps = [];
        roomBytes = pace.nextTurnBytes();
      }
      steps.push({ extent, segment, stored });
      roomBytes -= lengthOf(stored);
    }
  }
  yield steps;
}

export class ContentReader {
  readonly #store: ReadableStore;
  readonly #keys: ContentKeys;
  readonly #pace = new Pace(TURNS);
  #page: PlacedExtent[];
  #open: { extent: PlacedExtent; cipher: TinkCipher } | undefined;

  /** `page` holds any extents that came with the file's row, which saves a query. */
  constructor(store: ReadableStore, keys: ContentKeys, page: PlacedExtent[] = []) {
    this.#store = store;
    this.#keys = keys;
    this.#page = page;
  }

  /**
   * Yields the segments of a turn at a time, unjoined, which saves a copy. It yields every verified byte before the
   * first damaged segment, and then throws.
   */
  async *read({ start, end }: ByteRange): AsyncGenerator<Bytes[], void> {
    let position = start;
    let failures = 0;
    while (position < end) {
      try {
        for await (const chunks of this.#readRun({ start: position, end })) {
          position += totalLength(chunks);
          failures = 0;
          yield chunks;
        }
      } catch (error) {
        // What looks like damage gets one more try: the page may name an object that has since been packed away.
        if (!hasCode(error, "storage_unavailable", "file_corrupt")) throw error;
        if (failures++ >= (error.code === "file_corrupt" ? 1 : RETRIES_WITHOUT_PROGRESS)) throw error;
        if (error.code === "storage_unavailable") await backOff(failures, 50);
        this.#page = [];
      }
    }
  }

  async *#readRun(range: ByteRange): AsyncGenerator<Bytes[], void> {
    let run = runAt(this.#page, range.start);
    if (run.length === 0) {
      this.#page = await loadExtents(this.#store, this.#keys.uid, range);
      run = runAt(this.#page, range.start);
    }
    run = run.filter((extent) => extent.position < range.end);
    const [first, last] = [run[0], run.at(-1)];
    if (!first?.object || !last) throw corrupt(`the database has no extent for byte ${range.start}`);
    // Sizes are not to be trusted until a key bound to them has opened.
    await this.#cipherOf(first);

    const needed = (extent: PlacedExtent) =>
      inObject(extent, layoutOf(extent).ciphertextRange(within(extent, range), extent.size));
    const span = { start: needed(first).start, end: needed(last).end };
    const object = await this.#store.bucket.get(first.object.key, span);
    if (!object) throw corrupt(`the object that holds byte ${range.start} is missing or cut short`);
    try {
      for (const steps of turnsOf(run, range, this.#pace)) {
        const ciphertext = await object.read(steps.reduce((sum, step) => sum + lengthOf(step.stored), 0));
        const opened: Bytes[] = [];
        let offset = 0;
        try {
          for (const step of steps) {
            opened.push(await this.#openStep(step, ciphertext.subarray(offset, offset + lengthOf(step.stored)), range));
            offset += lengthOf(step.stored);
          }
        } catch (error) {
          if (opened.length > 0) yield opened;
          throw error;
        }
        yield opened;
      }
    } finally {
      this.#pace.end();
      await object.close();
    }
  }

  async #openStep({ extent, segment }: Step, stored: Bytes, range: ByteRange): Promise<Bytes> {
    const cipher = this.#open?.extent === extent ? this.#open.cipher : await this.#cipherOf(extent);
    const position = extent.position + segment.plaintext.start;
    const headerBytes = segment.index === 0 ? layoutOf(extent).headerBytes : 0;
    if (headerBytes > 0 && Buffer.compare(stored.subarray(0, headerBytes), headerOf(extent)) !== 0) {
      throw corrupt(`the extent at byte ${position} has the wrong header`);
    }
    try {
      const plaintext = await cipher.open(segment.index, segment.last, stored.subarray(headerBytes));
      return plaintext.subarray(Math.max(0, range.start - position), range.end - position);
    } catch (error) {
      throw error instanceof CryptoError ? corrupt(`the segment at byte ${position} fails its check`) : error;
    }
  }

  async #cipherOf(extent: PlacedExtent): Promise<TinkCipher> {
    if (this.#open?.extent === extent) return this.#open.cipher;
    const key = await unwrapExtentKey(this.#keys, extent);
    try {
      this.#open = { extent, cipher: await TinkCipher.derive(layoutOf(extent), key, headerOf(extent)) };
      return this.#open.cipher;
    } catch (error) {
      throw error instanceof CryptoError ? corrupt(`the extent at byte ${extent.position} has a bad header`) : error;
    }
  }
}
