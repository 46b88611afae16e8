/**
 * An entry is one line of JSON: `["files", {…}]` with the whole of a row, or `["files", {…}, "deleted"]` with its key.
 * SQLite writes them, in triggers and in the pages of a snapshot, and they reach the bucket as they are.
 */
import { Buffer } from "node:buffer";
import { type Sql, sql } from "../platform/sql.ts";
import type { Column, Table } from "./tables.ts";

/** D1 allows a function 32 arguments. */
const COLUMNS_A_CALL = 15;

export type Value = string | number | null;
export type Row = Record<string, Value>;
export type Entry = [table: string, row: Row, deleted?: "deleted"];
/** Where a row stands among all rows: its table, then its key. */
export type Position = [table: string, ...key: Value[]];

export interface Share {
  rows: number;
  bytes: number;
}

/** What one object holds. A few of them at once must fit in the isolate beside the requests. */
export const FULL_SHARE: Share = { rows: 10_000, bytes: 4 * 1024 * 1024 };

function objectText(columns: readonly Column[], source: string): string {
  // Joining with nothing keeps text that a JSON function made from being taken for JSON.
  const pairs = columns.map(({ name, type }) => `'$.${name}', ${source}."${name}"${type === "TEXT" ? " || ''" : ""}`);
  let text = "'{}'";
  while (pairs.length > 0) text = `json_insert(${text}, ${pairs.splice(0, COLUMNS_A_CALL).join(", ")})`;
  return text;
}

/** The SQL for an entry, where `source` is NEW, OLD or an alias. */
export function rowText({ name, columns }: Table, source: string): string {
  return `json_array('${name}', ${objectText(columns, source)})`;
}

export function deletionText({ name, key }: Table, source: string): string {
  return `json_array('${name}', ${objectText(key, source)}, 'deleted')`;
}

/** The first rows of a query that has a column `entry`. `fits` is 0 for those past the share's bytes. */
export function withinShare(query: Sql, order: Sql, share: Share): Sql {
  const size = sql`coalesce(length(CAST(entry AS BLOB)), 0)`;
  return sql`SELECT ${order}, fits, iif(fits, entry, NULL) AS entry FROM (
      SELECT *, sum(${size}) OVER (ORDER BY ${order} ROWS UNBOUNDED PRECEDING) - ${size} < ${share.bytes} AS fits
      FROM (${query} ORDER BY ${order} LIMIT ${share.rows}))
    ORDER BY ${order}`;
}

export interface SharedRow {
  entry: string | null;
  fits: number;
}

export const entriesIn = (rows: readonly SharedRow[]): string[] => rows.flatMap(({ entry }) => entry ?? []);

/** Whether the query had no more rows than the share took. */
export const tookAll = (rows: readonly SharedRow[], share: Share): boolean =>
  rows.length < share.rows && rows.every((row) => row.fits);

export const parseEntry = (line: string): Entry => JSON.parse(line);

export function positionOf({ name, key }: Table, row: Row): Position {
  return [name, ...key.map((column) => row[column.name] ?? null)];
}

/** SQLite's order, which for text is that of its bytes. */
export function comparePositions(first: Position, second: Position): number {
  for (const [index, a] of first.entries()) {
    const b = second[index];
    if (a === b) continue;
    if (typeof a === "number" && typeof b === "number") return a - b;
    return Buffer.compare(Buffer.from(String(a)), Buffer.from(String(b)));
  }
  return 0;
}
