import type { Entry } from "../../client/index.ts";
import { Listing } from "../list/listing.ts";
import { Selection } from "../list/selection.ts";
import type { Session } from "../session.ts";
import { Observable } from "../ui/observable.ts";
import { folderFeed, type Query, searchFeed } from "./feeds.ts";

/** Folders that were visited, kept so that going back shows them at once. */
const LISTINGS_KEPT = 16;
/** A longer list is not kept, and is read again only when the user changes it. */
const SHORT_ENTRIES = 2500;
const REFRESH_GAP_MS = 700;

export interface Shown {
  query: Query;
  selection: Selection<Entry>;
  sortable: boolean;
}

/** One owner's files as the page knows them. It tells its listeners whenever the page has changed some. */
export class Tree extends Observable {
  readonly session: Session;
  shown: Shown | undefined;
  /** What Ctrl+C or Ctrl+X took. */
  held: { entries: Entry[]; how: "copy" | "move" } | undefined;
  /** Reverses the last change, if that can be done. */
  undo: (() => Promise<void>) | undefined;
  readonly #kept = new Map<string, Shown>();
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(session: Session) {
    super();
    this.session = session;
  }

  /** Makes `query` the one that is shown. */
  show(query: Query): Shown {
    const key = JSON.stringify([query.search ?? [query.folder], query.sort, query.order]);
    const shown = this.#kept.get(key) ?? this.#listed(query);
    this.#kept.delete(key);
    for (const [other, { selection }] of this.#kept) {
      if (this.#kept.size >= LISTINGS_KEPT || selection.listing.items.length > SHORT_ENTRIES) this.#kept.delete(other);
    }
    this.#kept.set(key, shown);
    this.hide();
    shown.selection.clear();
    void shown.selection.listing.refresh();
    this.shown = shown;
    return shown;
  }

  hide(): void {
    this.shown?.selection.listing.pause();
    this.shown = undefined;
  }

  #listed(query: Query): Shown {
    const { client, identity, owner, connect } = this.session;
    const last = this.shown;
    const alike = query.search ? last?.query.search : !last?.query.search && last?.query.folder === query.folder;
    const standIns = alike ? last?.selection.listing.items.slice(0, SHORT_ENTRIES) : [];
    // With no owner named, the admin's search would go through everyone's files.
    const feed = query.search
      ? searchFeed(identity.admin ? connect({ owner, retries: 2 }) : client, query, () =>
          Object.assign(shown, { sortable: false }),
        )
      : folderFeed(client, query);
    const shown: Shown = { query, selection: new Selection(new Listing(feed, standIns)), sortable: true };
    return shown;
  }

  #edit(change: (entries: Entry[]) => Entry[]): void {
    for (const { selection } of this.#kept.values()) selection.listing.edit(change);
  }

  remove(entries: Entry[]): void {
    const gone = new Set(entries.map(({ path }) => path));
    this.shown?.selection.release(gone);
    this.#edit((all) => all.filter(({ path }) => !gone.has(path)));
  }

  /** Shows `entry` where the one at `path` was. */
  replace(path: string, entry: Entry): void {
    this.#edit((all) => all.map((old) => (old.path === path ? entry : old)));
  }

  async refresh(): Promise<void> {
    this.changed();
    await this.shown?.selection.listing.refresh();
  }

  /** For news that comes often, as of uploads, or that may be none, as when the window gets the focus. */
  refreshSoon(): void {
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      if ((this.shown?.selection.listing.items.length ?? 0) <= SHORT_ENTRIES) void this.refresh();
    }, REFRESH_GAP_MS);
  }
}
