/**
 * Compares the live rows with what the journal would rebuild, beside traffic. The changes since the snapshot are held
 * in memory, and the snapshot's pages are merged with pages of the database. Each of those is read together with the
 * changes that are not yet shipped, so both sides are of the same moment.
 */
import type { JournalFault } from "../../api/index.ts";
import { sql } from "../platform/sql.ts";
import {
  comparePositions,
  entriesIn,
  FULL_SHARE,
  type Position,
  parseEntry,
  positionOf,
  type Row,
  type SharedRow,
  tookAll,
  withinShare,
} from "./entries.ts";
import { journalKey, type PageHeader, pageKey, type Snapshot } from "./format.ts";
import { isFault, readObject } from "./objects.ts";
import { readPage } from "./pages.ts";
import { type Journal, SELECT_STATE, type State, stateOf } from "./state.ts";
import type { Table } from "./tables.ts";

const MOST_CHANGES = 20_000;
const MOST_OBJECTS = 200;
/** That many changes take 10 MB, unless their rows are unusually long. */
const MOST_CHARACTERS = 24_000_000;

const SELECT_UNSHIPPED = withinShare(
  sql`SELECT id, entry FROM journal_changes WHERE id > (SELECT shipped_change FROM journal)`,
  sql`id`,
  FULL_SHARE,
);

/** Entries by position. */
type Rows = Map<string, { position: Position; line: string }>;

/** The comparison cannot go on from where it is. */
export class Unreadable extends Error {}

/** Whether one request can hold the changes since the snapshot. */
export function isComparable({ base, shipped, lastChange }: State): boolean {
  return base !== null && lastChange - base.change <= MOST_CHANGES && shipped - base.from < MOST_OBJECTS;
}

/** A column that came after the entry was made would be rebuilt with its default. */
function isSame({ columns }: Table, live: Row, noted: Row): boolean {
  return columns.every(({ name, fallback }) =>
    name in noted ? live[name] === noted[name] : [`${live[name]}`, `'${live[name]}'`].includes(fallback ?? "null"),
  );
}

export class Comparison {
  readonly #journal: Journal;
  readonly #tables: readonly Table[];
  readonly #epoch: number;
  readonly #base: Snapshot;
  readonly #changes: Rows = new Map();
  #nextObject: number;
  #characters = 0;

  constructor(journal: Journal, tables: readonly Table[], epoch: number, base: Snapshot) {
    this.#journal = journal;
    this.#tables = tables;
    this.#epoch = epoch;
    this.#base = base;
    this.#nextObject = base.from;
  }

  /** One page of the database. `page` is the first of the snapshot that reaches past `after`, and is given anew. */
  async step(after: Position, page: number): Promise<{ faults: JournalFault[]; end: Position | null; page: number }> {
    const read = await readPage(this.#journal, this.#tables, after, [SELECT_STATE, SELECT_UNSHIPPED]);
    const [state, unshipped] = [stateOf(read.beside[0]?.[0]), read.beside[1] as SharedRow[]];
    if (!tookAll(unshipped, FULL_SHARE) || state.shipped - this.#nextObject > MOST_OBJECTS) {
      throw new Unreadable("it changes too quickly");
    }
    for (; this.#nextObject <= state.shipped; this.#nextObject++) {
      const { entries } = await this.#open(journalKey({ epoch: this.#epoch, number: this.#nextObject }));
      for (const entry of entries) this.#characters += entry.length;
      if (this.#characters > MOST_CHARACTERS) throw new Unreadable("too much has changed since its snapshot");
      this.#add(this.#changes, entries);
    }
    this.#add(this.#changes, entriesIn(unshipped));

    const { end } = read.page.header;
    const within = (at: Position) => comparePositions(at, after) > 0 && (!end || comparePositions(at, end) <= 0);
    const noted: Rows = new Map();
    let next = page;
    for (; next < this.#base.pages; next++) {
      const { header, entries } = await this.#open(pageKey(this.#epoch, this.#base, next));
      this.#add(noted, entries, within);
      if (end && (!header.end || comparePositions(header.end, end) > 0)) break;
    }
    for (const [key, change] of this.#changes) if (within(change.position)) noted.set(key, change);
    return { faults: this.#differences(this.#add(new Map(), read.page.entries), noted), end, page: next };
  }

  async #open(key: string) {
    const found = await readObject<PageHeader>(this.#journal, key);
    if (isFault(found)) throw new Unreadable(found.detail);
    return found;
  }

  #tableOf(name: string): Table | undefined {
    return this.#tables.find((table) => table.name === name);
  }

  #add(rows: Rows, lines: readonly string[], wanted = (_: Position) => true): Rows {
    for (const line of lines) {
      const [name, row] = parseEntry(line);
      const table = this.#tableOf(name);
      const position = table && positionOf(table, row);
      if (position && wanted(position)) rows.set(JSON.stringify(position), { position, line });
    }
    return rows;
  }

  #differences(live: Rows, noted: Rows): JournalFault[] {
    const faults: JournalFault[] = [];
    for (const key of new Set([...live.keys(), ...noted.keys()])) {
      const [ours, theirs] = [live.get(key)?.line, noted.get(key)?.line];
      if (ours === theirs) continue;
      const [name, row, deleted] = theirs ? parseEntry(theirs) : [];
      const [liveName, liveRow] = ours ? parseEntry(ours) : [];
      const table = this.#tableOf(liveName ?? name ?? "") as Table;
      const rebuilt = deleted ? undefined : row;
      if (liveRow && rebuilt ? isSame(table, liveRow, rebuilt) : liveRow === rebuilt) continue;
      const how = !rebuilt ? "lacks a row" : liveRow ? "has other values for a row" : "still has a deleted row";
      faults.push({ object: null, code: "differs", detail: `The journal ${how} of the table "${table.name}"` });
    }
    return faults;
  }
}
