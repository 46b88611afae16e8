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
import { EarlyReads, extentsAt, inObject, runAt, within } from "./runs.ts";

/** A short turn is two segments, so nearly any range of 64 KiB takes one. */
const TURNS = { shortBytes: 128 * 1024, longBytes: 1024 * 1024 };
/** Objects opened ahead of the one being read. With that one they fit the six calls that a request may wait for. */
const RUNS_AHEAD = 4;
const RETRIES_WITHOUT_PROGRESS = 3;

/** A segment to open. `stored` is its place in the object, and for segment 0 takes in the header before it. */
interface Step {
  extent: PlacedExtent;
  segment: TinkSegment;
  stored: ByteRange;
}

const lengthOf = (range: ByteRange) => range.end - range.start;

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
  readonly #reads: EarlyReads;
  readonly #runsAhead: number;
  #page: PlacedExtent[];
  #open: { extent: PlacedExtent; cipher: TinkCipher } | undefined;

  /** `page` holds any extents that came with the file's row, which saves a query. With `reads`, it reads ahead. */
  constructor(store: ReadableStore, keys: ContentKeys, page: PlacedExtent[] = [], reads?: EarlyReads) {
    this.#reads = reads ?? new EarlyReads(store.bucket);
    this.#runsAhead = reads ? RUNS_AHEAD : 0;
    this.#store = store;
    this.#keys = keys;
    this.#page = page;
  }

  /**
   * Yields the segments of a turn at a time, unjoined, which saves a copy. It yields every verified byte before the
   * first damaged segment, and then throws.
   */
  async *read(range: ByteRange): AsyncGenerator<Bytes[], void> {
    try {
      yield* this.#readOn(range);
    } finally {
      this.#reads.drop();
    }
  }

  async *#readOn({ start, end }: ByteRange): AsyncGenerator<Bytes[], void> {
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
        this.#reads.drop();
        if (error.code === "file_corrupt" && this.#reads.distrust()) continue;
        if (failures++ >= (error.code === "file_corrupt" ? 1 : RETRIES_WITHOUT_PROGRESS)) throw error;
        if (error.code === "storage_unavailable") await backOff(failures, 50);
        this.#page = [];
      }
    }
  }

  async *#readRun(range: ByteRange): AsyncGenerator<Bytes[], void> {
    if (extentsAt(this.#page, range).length === 0) this.#page = await loadExtents(this.#store, this.#keys.uid, range);
    const [first] = extentsAt(this.#page, range);
    // Sizes are not to be trusted until a key bound to them has opened.
    if (first) await this.#cipherOf(first);
    const run = runAt(this.#page, range);
    if (!run) throw corrupt(`the database has no extent for byte ${range.start}`);

    const reading = this.#reads.take(run);
    this.#reads.start(this.#page, { ...range, start: run.end }, this.#runsAhead);
    const object = await reading;
    if (!object) throw corrupt(`the object that holds byte ${range.start} is missing or cut short`);
    try {
      for (const steps of turnsOf(run.extents, range, this.#pace)) {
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
