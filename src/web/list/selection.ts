import { Observable } from "../ui/observable.ts";
import type { Listing } from "./listing.ts";

/** What a move of the cursor does to the selection: a plain click, one with Ctrl, one with Shift, or nothing. */
export type Picking = "only" | "toggle" | "extend" | "keep";

/** The chosen items of a listing, and the cursor that the keyboard moves. Both go by key, so they outlast a refresh. */
export class Selection<Item> extends Observable {
  readonly listing: Listing<Item>;
  /** A new object whenever the cursor should be brought into view. */
  sought: { key: string } | undefined;
  #picked: ReadonlySet<string> = new Set();
  #cursor: { key?: string; seen?: { items: Item[]; index: number } } = {};
  #anchor: string | undefined;
  #chosen = { of: [] as unknown[], items: [] as Item[] };

  constructor(listing: Listing<Item>) {
    super();
    this.listing = listing;
  }

  /** Only what is still in the list counts, so that nothing out of sight can be deleted by an old selection. */
  get items(): Item[] {
    const { items } = this.listing;
    if (this.#chosen.of[0] !== items || this.#chosen.of[1] !== this.#picked) {
      this.#chosen = { of: [items, this.#picked], items: items.filter((item) => this.has(item)) };
    }
    return this.#chosen.items;
  }

  /** When the item under it goes, the cursor is on the next one that is left. It is -1 in an empty list. */
  get cursor(): number {
    const { items, keyOf } = this.listing;
    const { key, seen } = this.#cursor;
    const index = this.listing.indexOf(key);
    if (index >= 0) {
      this.#cursor.seen = { items, index };
      return index;
    }
    const heir = seen?.items.slice(seen.index).find((item) => this.listing.indexOf(keyOf(item)) >= 0);
    if (heir !== undefined) return this.listing.indexOf(keyOf(heir));
    return seen ? items.length - 1 : Math.min(0, items.length - 1);
  }

  has(item: Item): boolean {
    return this.#picked.has(this.listing.keyOf(item));
  }

  pick(to: number, how: Picking): void {
    const { items, keyOf } = this.listing;
    const index = Math.max(0, Math.min(to, items.length - 1));
    const item = items[index];
    if (item === undefined) return;
    const key = keyOf(item);
    if (how === "only") this.#picked = new Set([key]);
    if (how === "toggle")
      this.#picked = new Set(this.has(item) ? [...this.#picked].filter((one) => one !== key) : [...this.#picked, key]);
    if (how === "extend") this.#extendTo(index);
    else if (how !== "keep") this.#anchor = key;
    this.#cursor = { key, seen: { items, index } };
    this.sought = { key };
    this.changed();
  }

  /** The run from the anchor replaces the last such run, and what was picked apart from that stays. */
  #extendTo(index: number): void {
    const { items, keyOf } = this.listing;
    const { cursor } = this;
    const anchor = this.#picked.size > 0 ? this.listing.indexOf(this.#anchor) : -1;
    const from = anchor < 0 ? cursor : anchor;
    const run = (to: number) => items.slice(Math.min(from, to), Math.max(from, to) + 1).map(keyOf);
    const last = new Set(run(cursor));
    this.#picked = new Set([...[...this.#picked].filter((key) => !last.has(key)), ...run(index)]);
    this.#anchor = run(from)[0];
  }

  /** Selects these and goes to the first, now or when a refresh brings them. */
  reveal(keys: string[]): void {
    this.#picked = new Set(keys);
    if (keys[0] !== undefined) this.point(keys[0]);
    this.changed();
  }

  /** Puts the cursor there, and selects nothing. */
  point(key: string): void {
    this.#anchor = this.#cursor.key = key;
    this.sought = { key };
    this.changed();
  }

  /** All of the list, and not only the pages that happen to be loaded. */
  async pickAll(): Promise<void> {
    const before = this.#picked;
    await this.listing.reach(Infinity);
    if (this.listing.next !== null || this.#picked !== before) return;
    this.#picked = new Set(this.listing.items.map(this.listing.keyOf));
    this.changed();
  }

  /** For items that have gone, so that another that takes one's key does not arrive selected. */
  release(keys: ReadonlySet<string>): void {
    this.#picked = new Set([...this.#picked].filter((key) => !keys.has(key)));
  }

  clear(): void {
    this.reveal([]);
  }
}
