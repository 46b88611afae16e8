/** All journaled rows in order of position, a page at a time. */
import { type Sql, sql } from "../platform/sql.ts";
import {
  entriesIn,
  FULL_SHARE,
  type Position,
  parseEntry,
  positionOf,
  rowText,
  type Share,
  type SharedRow,
  tookAll,
  withinShare,
} from "./entries.ts";
import type { Opened, PageHeader } from "./format.ts";
import type { Journal } from "./state.ts";
import { named, spliced, type Table } from "./tables.ts";

/** Before every row. */
export const START: Position = [""];
/** A page runs on into the later tables, so that a small store has only one. */
const LATER_SHARE: Share = { rows: 200, bytes: 64 * 1024 };

function selectRows(table: Table, [name, ...key]: Position, share: Share): Sql {
  const columns = named(...table.key);
  const after =
    name === table.name ? sql`(${columns}) > (${{ text: key.map(() => "?").join(), values: key }})` : sql`TRUE`;
  const query = sql`SELECT ${columns}, ${spliced(rowText(table, "t"))} AS entry FROM ${named(table)} t WHERE ${after}`;
  return withinShare(query, columns, share);
}

/** The page that follows a position, and the rows of the statements `beside`, which share its transaction. */
export async function readPage(
  { db }: Journal,
  tables: readonly Table[],
  after: Position,
  beside: Sql[] = [],
): Promise<{ page: Opened<PageHeader>; beside: unknown[][] }> {
  const left = tables.filter((table) => table.name >= after[0]);
  const shareOf = (index: number) => (index === 0 ? FULL_SHARE : LATER_SHARE);
  const results = await db.batch([...left.map((table, index) => selectRows(table, after, shareOf(index))), ...beside]);

  const page: Opened<PageHeader> = { header: { end: null }, entries: [] };
  for (const [index, table] of left.entries()) {
    const rows = results[index] as SharedRow[];
    page.entries = page.entries.concat(entriesIn(rows));
    if (tookAll(rows, shareOf(index))) continue;
    page.header.end = positionOf(table, parseEntry(page.entries.at(-1) ?? "")[1]);
    break;
  }
  return { page, beside: results.slice(left.length) };
}
