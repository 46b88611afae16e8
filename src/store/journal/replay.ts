/**
 * Turns entries back into rows. A row that meets another in a unique index replaces it. That loses nothing, because the
 * two never stood together: the other one changed, so a later entry has it again.
 */
import { VaultError } from "../errors.ts";
import { type Sql, sql } from "../platform/sql.ts";
import { type Entry, parseEntry, positionOf, type Value } from "./entries.ts";
import { makeWay } from "./repair.ts";
import { named, spliced, type Table } from "./tables.ts";

/** D1 takes 2,000,000 bytes in a value, and a character can be three. */
const CHARACTERS_A_STATEMENT = 600_000;

function laterRelease(what: string): VaultError {
  const remedy = "upgrade Seekvault and apply the D1 migrations";
  return new VaultError("misconfigured", `The journal has ${what}, which the database lacks; ${remedy}`);
}

function tableNamed(tables: readonly Table[], name: string): Table {
  const table = tables.find((candidate) => candidate.name === name);
  if (!table) throw laterRelease(`the table "${name}"`);
  return table;
}

/** The rows as queries, each short enough for D1. */
function* queriesOf(rows: readonly Value[][], names: readonly string[]): Generator<Sql> {
  const columns = spliced(names.map((name, index) => `value ->> ${index} AS "${name}"`).join(", "));
  let texts: string[] = [];
  let length = 0;
  const query = () => sql`SELECT ${columns} FROM json_each(${`[${texts.join()}]`})`;
  for (const row of rows) {
    const text = JSON.stringify(row);
    if (length > 0 && length + text.length > CHARACTERS_A_STATEMENT) {
      yield query();
      [texts, length] = [[], 0];
    }
    texts.push(text);
    length += text.length + 1;
  }
  yield query();
}

/** One transaction's statements, for entries in the order they were made. `withGaps` says that some may be lost. */
export function replay(tables: readonly Table[], lines: readonly string[], withGaps: boolean): Sql[] {
  const latest = new Map<string, Entry>();
  for (const line of lines) {
    const entry = parseEntry(line);
    const position = JSON.stringify(positionOf(tableNamed(tables, entry[0]), entry[1]));
    // Moved to the end, so that of two rows that meet the later one stays.
    latest.delete(position);
    latest.set(position, entry);
  }
  const alike = Map.groupBy(latest.values(), ([name, row, deleted]) => `${name} ${deleted} ${Object.keys(row)}`);
  const [deletions, writes]: [Sql[], Sql[]] = [[], []];
  for (const entries of alike.values()) {
    const [name, sample, deleted] = entries[0] as Entry;
    const table = tableNamed(tables, name);
    const names = Object.keys(sample);
    const unknown = names.find((column) => !table.columns.some((known) => known.name === column));
    if (unknown) throw laterRelease(`the column "${unknown}" in "${name}"`);

    const columns = named(...names.map((column) => ({ name: column })));
    const rows = entries.map(([, row]) => Object.values(row));
    for (const query of queriesOf(rows, names)) {
      if (withGaps && name === "files" && !deleted) writes.push(makeWay(query));
      if (deleted) deletions.push(sql`DELETE FROM ${named(table)} WHERE (${columns}) IN (${query})`);
      else writes.push(sql`INSERT OR REPLACE INTO ${named(table)} (${columns}) ${query}`);
    }
  }
  return [...deletions, ...writes];
}
