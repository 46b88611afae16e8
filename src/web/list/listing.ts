import { Observable } from "../ui/observable.ts";

export interface Page<Item> {
  items: Item[];
  next: string | null;
}

export interface Feed<Item> {
  keyOf(item: Item): string;
  fetch(after: string | undefined, signal: AbortSignal): Promise<Page<Item>>;
  /** A cheaper way to all of it than page after page. */
  fetchAll?(signal: AbortSignal): Promise<Item[]>;
}

/** A long list in the server's order, fetched a page at a time as it is needed. One request runs at a time. */
export class Listing<Item> extends Observable {
  items: Item[] = [];
  /** Where the next page starts: undefined before the first, and null after the last. */
  next: string | null | undefined;
  error: unknown;
  /** How far the window was scrolled when it last showed this list. */
  scrollPixels = 0;
  readonly keyOf: Feed<Item>["keyOf"];
  readonly #feed: Feed<Item>;
  #indexes = new Map<string, number>();
  #stop = new AbortController();
  #work: Promise<void> | undefined;
  #wantedCount = 0;
  #stale = true;
  /** Whether it is long, and was wanted whole. */
  #whole = false;
  #edits = 0;

  /** `standIns` are shown until the first page has come, so that typing a search does not flicker. */
  constructor(feed: Feed<Item>, standIns: Item[] = []) {
    super();
    this.keyOf = feed.keyOf;
    this.#feed = feed;
    this.#take(standIns);
  }

  indexOf(key: string | undefined): number {
    return (key === undefined ? undefined : this.#indexes.get(key)) ?? -1;
  }

  /** Resolves once that many items are there, or all of them, or a request has failed. */
  reach(count: number): Promise<void> {
    this.#wantedCount = Math.max(this.#wantedCount, count);
    if (count === Infinity && this.next && this.#feed.fetchAll && !this.#whole) this.#whole = this.#stale = true;
    if (!this.#work && this.#hasWork()) this.#work = this.#run(this.#stop.signal);
    return this.#work ?? Promise.resolve();
  }

  /** Reads again as far as it had read. What it has stays until then. */
  refresh(): Promise<void> {
    this.#stale = true;
    return this.reach(0);
  }

  /** Shows at once a change that the server has made. A page that is on its way may be older, and is read again. */
  edit(change: (items: Item[]) => Item[]): void {
    this.#edits++;
    this.#take(change(this.items));
    this.changed();
  }

  pause(): void {
    this.#stop.abort();
    this.#stop = new AbortController();
    this.#work = undefined;
    this.#wantedCount = 0;
    this.#whole = false;
  }

  /** Whether all of it was asked for, and is still on its way. */
  get gathering(): boolean {
    return this.#wantedCount === Infinity && this.next !== null;
  }

  #hasWork(): boolean {
    return this.#stale || (this.next !== null && this.items.length < this.#wantedCount);
  }

  #take(items: Item[]): void {
    this.items = [];
    this.#indexes = new Map();
    this.#append(items);
  }

  /** An item that changed between two pages may be in both. */
  #append(items: Item[]): void {
    this.items = [...this.items];
    for (const item of items) {
      const key = this.keyOf(item);
      if (!this.#indexes.has(key)) this.#indexes.set(key, this.items.push(item) - 1);
    }
  }

  async #run(signal: AbortSignal): Promise<void> {
    this.error = undefined;
    this.changed();
    try {
      while (this.#hasWork()) {
        await (this.#stale || this.next === undefined ? this.#readAgain(signal) : this.#readOn(signal));
        signal.throwIfAborted();
        this.changed();
      }
    } catch (error) {
      if (signal.aborted) return;
      this.error = error;
      this.#wantedCount = 0;
      this.#whole = false;
      if (this.next === undefined) this.#take([]);
    }
    this.#work = undefined;
    this.changed();
  }

  async #readOn(signal: AbortSignal): Promise<void> {
    const edits = this.#edits;
    const { items, next } = await this.#feed.fetch(this.next ?? undefined, signal);
    signal.throwIfAborted();
    if (edits !== this.#edits) return;
    this.#append(items);
    this.next = next;
  }

  async #readAgain(signal: AbortSignal): Promise<void> {
    const [edits, count] = [this.#edits, this.next === undefined ? 0 : this.items.length];
    this.#stale = false;
    let items = (this.#whole && (await this.#feed.fetchAll?.(signal))) || undefined;
    let next: string | null = null;
    while (!items || (next !== null && items.length < count)) {
      const page: Page<Item> = await this.#feed.fetch(next ?? undefined, signal);
      items = (items ?? []).concat(page.items);
      next = page.next;
    }
    signal.throwIfAborted();
    if (edits !== this.#edits) this.#stale = true;
    else {
      this.#take(items);
      this.next = next;
    }
  }
}
