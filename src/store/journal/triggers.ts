/**
 * Triggers note each change in the transaction that makes it, so no statement can forget to, not even one of an earlier
 * release. The Worker installs them, because wrangler can cut a migration that has a trigger into the wrong statements.
 */
import type { Database } from "../platform/database.ts";
import { guard, type Sql, sql } from "../platform/sql.ts";
import { deletionText, rowText } from "./entries.ts";
import { type ColumnRow, SELECT_COLUMNS, spliced, type Table, tablesOf } from "./tables.ts";

/** Changes with every migration, and with the loss of a trigger. */
export const SCHEMA_SIZE = sql`(SELECT sum(length(sql)) FROM sqlite_master)`;

/** Makes the next cut happen though no row has changed, for the sake of what its header carries. */
export const MARK = sql`INSERT INTO journal_changes (entry) VALUES (NULL)`;

export interface Schema {
  tables: Table[];
  /** The text of each trigger that the database has, by name. */
  triggers: Map<string, string>;
  size: number;
}

/** By name. Each is one line, which is how `seekvault recover` expects the statements of an export. */
function triggersFor(table: Table): [string, string][] {
  const note = "INSERT INTO journal_changes (entry) SELECT";
  const [written, deleted] = [`${note} ${rowText(table, "NEW")}`, `${note} ${deletionText(table, "OLD")}`];
  const keyChanged = table.key.map(({ name }) => `OLD."${name}" IS NOT NEW."${name}"`).join(" OR ");
  const bodies = { insert: written, update: `${deleted} WHERE ${keyChanged}; ${written}`, delete: deleted };
  return Object.entries(bodies).map(([event, body]) => {
    const name = `journal_${table.name}_${event}`;
    return [name, `CREATE TRIGGER ${name} AFTER ${event.toUpperCase()} ON "${table.name}" BEGIN ${body}; END`];
  });
}

export async function readSchema(db: Database): Promise<Schema> {
  const [columns, triggers, [schema]] = await db.batch<[ColumnRow, { name: string; sql: string }, { size: number }]>([
    SELECT_COLUMNS,
    sql`SELECT name, sql FROM sqlite_master WHERE type = 'trigger'`,
    sql`SELECT ${SCHEMA_SIZE} AS size`,
  ]);
  return {
    tables: tablesOf(columns),
    triggers: new Map(triggers.map((trigger) => [trigger.name, trigger.sql])),
    size: schema?.size ?? 0,
  };
}

const drop = (name: string) => spliced(`DROP TRIGGER IF EXISTS ${name}`);

function outdated({ tables, triggers }: Schema): [string, string][] {
  return tables.flatMap(triggersFor).filter(([name, text]) => triggers.get(name) !== text);
}

export const notesEverything = (schema: Schema): boolean => outdated(schema).length === 0;

/** For a commit, which is refused if the schema is no longer the one that was read. */
export function installTriggers(schema: Schema): Sql[] {
  return [
    guard(sql`${SCHEMA_SIZE} = ${schema.size}`),
    ...outdated(schema).flatMap(([name, text]) => [...(schema.triggers.has(name) ? [drop(name)] : []), spliced(text)]),
    sql`UPDATE journal SET schema_size = ${SCHEMA_SIZE}`,
  ];
}

export function removeTriggers(tables: readonly Table[]): Sql[] {
  return tables.flatMap(triggersFor).map(([name]) => drop(name));
}
