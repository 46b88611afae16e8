/** Which R2 reads a range of a content takes, and starting them before they are needed. */
import type { ByteRange } from "../../crypto/bytes.ts";
import type { ObjectReader } from "../platform/bucket.ts";
import type { ObjectSource } from "../platform/cache.ts";
import { layoutOf } from "./ciphers.ts";
import type { PlacedExtent } from "./extents.ts";

/** Extents that lie side by side in one object, and so take one R2 call. */
export interface Run {
  extents: PlacedExtent[];
  key: string;
  /** The bytes of the object that are needed. */
  span: ByteRange;
  /** The position in the content at which it ends. */
  end: number;
}

/** The part of `range` that lies in the extent, counted from the extent's start. */
export function within(extent: PlacedExtent, range: ByteRange): ByteRange {
  return { start: Math.max(0, range.start - extent.position), end: Math.min(extent.size, range.end - extent.position) };
}

export function inObject(extent: PlacedExtent, ciphertext: ByteRange): ByteRange {
  const offset = extent.cipherStart - (extent.object?.cipherStart ?? 0);
  const start = ciphertext.start === layoutOf(extent).headerBytes ? 0 : ciphertext.start;
  return { start: offset + start, end: offset + ciphertext.end };
}

/** The extents of the page from `position` on that make one run. */
export function extentsAt(page: readonly PlacedExtent[], { start, end }: ByteRange): PlacedExtent[] {
  const run: PlacedExtent[] = [];
  const first = page.findIndex((extent) => extent.position <= start && start < extent.position + extent.size);
  for (const extent of first < 0 ? [] : page.slice(first)) {
    const previous = run.at(-1);
    const follows =
      !previous ||
      (extent.object?.key === previous.object?.key &&
        extent.position === previous.position + previous.size &&
        extent.cipherStart === previous.cipherStart + layoutOf(previous).ciphertextSize(previous.size));
    if (!follows || extent.position >= end) break;
    run.push(extent);
  }
  return run;
}

/** The first run of a range, if the page has it. */
export function runAt(page: readonly PlacedExtent[], range: ByteRange): Run | undefined {
  const extents = range.start < range.end ? extentsAt(page, range) : [];
  const [first, last] = [extents[0], extents.at(-1)];
  if (!first?.object || !last) return undefined;
  const needed = (extent: PlacedExtent) =>
    inObject(extent, layoutOf(extent).ciphertextRange(within(extent, range), extent.size));
  const span = { start: needed(first).start, end: needed(last).end };
  return { extents, key: first.object.key, span, end: last.position + last.size };
}

const nameOf = ({ key, span }: Run) => `${key} ${span.start} ${span.end}`;

/** Reads that have been started on a guess. One is used only by a reader that asks for the very same bytes. */
export class EarlyReads {
  readonly #source: ObjectSource;
  readonly #started = new Map<string, Promise<ObjectReader | undefined>>();

  constructor(source: ObjectSource) {
    this.#source = source;
  }

  /** Starts the first `count` runs of a range. */
  start(page: readonly PlacedExtent[], range: ByteRange, count: number): void {
    try {
      for (let run = runAt(page, range); run && count-- > 0; run = runAt(page, { ...range, start: run.end })) {
        if (this.#started.has(nameOf(run))) continue;
        const reading = this.#source.get(run.key, run.span);
        // Its failure is thrown where it is taken.
        reading.catch(() => {});
        this.#started.set(nameOf(run), reading);
      }
    } catch {
      // The reader names the damage when it gets there.
    }
  }

  take(run: Run): Promise<ObjectReader | undefined> {
    const reading = this.#started.get(nameOf(run));
    this.#started.delete(nameOf(run));
    if (!reading) this.drop();
    return reading ?? this.#source.get(run.key, run.span);
  }

  /** After a failed check. True if the bytes may have come from a cache, which is now passed over. */
  distrust(): boolean {
    return this.#source.distrust?.() ?? false;
  }

  drop(): void {
    for (const reading of this.#started.values()) reading.then((object) => object?.close()).catch(() => {});
    this.#started.clear();
  }
}
