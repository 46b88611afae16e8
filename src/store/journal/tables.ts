/** Which tables the journal copies. Their columns and keys are read from the database, so a new column needs nothing. */
import { each, type Sql, sql } from "../platform/sql.ts";

/** Each needs a primary key, and columns of only TEXT and INTEGER. */
export const JOURNALED = [
  "attributes",
  "contents",
  "extents",
  "files",
  "folders",
  "links",
  "objects",
  "owners",
  "tokens",
  "trash",
  "uploads",
  "versions",
];

/** A rebuild does without these. A test fails for a table that is in neither list. */
export const TRANSIENT = ["departures", "guards", "journal", "journal_changes", "locks", "receipts", "reserve"];

export interface Column {
  name: string;
  type: string;
  /** Its place in the primary key, from 1, or 0. */
  pk: number;
  /** Its default, as SQL. */
  fallback: string | null;
}

export interface Table {
  name: string;
  columns: Column[];
  key: Column[];
}

export type ColumnRow = Column & { table: string };

/** A table that a later release has given its triggers counts too, or a snapshot after a rollback would drop it. */
export const SELECT_COLUMNS = sql`SELECT t.value AS "table", c.name, c.type, c.pk, c.dflt_value AS fallback
  FROM (SELECT value FROM ${each(JOURNALED)}
    UNION SELECT tbl_name FROM sqlite_master WHERE name = 'journal_' || tbl_name || '_insert') t,
  pragma_table_info(t.value) c ORDER BY t.value, c.cid`;

/** In order of name. */
export function tablesOf(rows: readonly ColumnRow[]): Table[] {
  return [...Map.groupBy(rows, (row) => row.table)].map(([name, columns]) => ({
    name,
    columns,
    key: columns.filter((column) => column.pk > 0).sort((a, b) => a.pk - b.pk),
  }));
}

export async function readTables(db: { all<Row>(statement: Sql): Promise<Row[]> }): Promise<Table[]> {
  return tablesOf(await db.all<ColumnRow>(SELECT_COLUMNS));
}

/** For text that is made of the schema's own names, which cannot be bound. */
export const spliced = (text: string): Sql => ({ text, values: [] });

/** The names of tables or columns, quoted and joined by commas. */
export const named = (...items: readonly { name: string }[]): Sql =>
  spliced(items.map(({ name }) => `"${name}"`).join(", "));

/** A condition: none of the tables has a row. */
export function allEmpty(tables: readonly { name: string }[]): Sql {
  return spliced(tables.map((table) => `NOT EXISTS (SELECT 1 FROM ${named(table).text})`).join(" AND "));
}
