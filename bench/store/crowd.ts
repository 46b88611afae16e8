// A large store, made quickly: one real file, whose rows are then copied under new ids and paths.
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { filesUnder, STATE } from "../../src/cli/serve/data-folder.ts";
import { curl, PATHS } from "./requests.ts";
import { startSeekvault } from "./servers.ts";

const NEW_ID = "lower(hex(randomblob(16)))";

/** The folder that holds the crowd, and the path of its one real file. */
export const CROWD = "photos/2026/";
export const REAL_FILE = `${CROWD}holiday-photo-2026-12-21-000001.jpg`;

export function databaseIn(folder: string): DatabaseSync {
  const [path = ""] = filesUnder(join(folder, STATE, "d1")).filter((file) => /[0-9a-f]{64}\.sqlite$/.test(file));
  return new DatabaseSync(path);
}

/** Adds a row for each row of `ids`, like the table's first but for these columns. Gives the bytes that each took. */
function copyRow(db: DatabaseSync, table: string, changes: Record<string, string>): number {
  const sizeBytes = () =>
    Number(db.prepare("SELECT page_count * page_size AS n FROM pragma_page_count, pragma_page_size").get()?.n);
  const before = sizeBytes();
  const columns = db.prepare("SELECT name FROM pragma_table_info(?)").all(table);
  const values = columns.map(({ name }) => changes[String(name)] ?? `model.${name}`);
  const copy = `INSERT INTO ${table} SELECT ${values} FROM ids, (SELECT * FROM ${table} LIMIT 1) model`;
  const { changes: count } = db.prepare(copy).run();
  return (sizeBytes() - before) / Number(count);
}

/** Fills a data folder with `count` files like the one at `path`. Gives the bytes of each kind of row. */
export async function crowd(
  folder: string,
  path: string,
  count: number,
): Promise<{ file: number; extent: number; object: number }> {
  {
    await using server = await startSeekvault(folder);
    await curl("-T", path, `${server.url}${PATHS}/${REAL_FILE}`);
  }
  using db = databaseIn(folder);
  // The copies stay out of the journal, whose shipping would otherwise run beside what is timed.
  const triggers = db.prepare("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").all();
  for (const { name } of triggers) db.exec(`DROP TRIGGER ${name}`);
  db.exec(`CREATE TEMP TABLE ids AS WITH RECURSIVE n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < ${count})
    SELECT ${NEW_ID} AS new_id, printf('%06d', i) AS number FROM n`);
  const numbered = (column: string) => `replace(model.${column}, '000001', number)`;
  const named = { name: numbered("name"), folded_name: numbered("folded_name"), path: numbered("path") };
  const rowBytes = {
    file:
      copyRow(db, "contents", { uid: "new_id" }) + copyRow(db, "files", { id: "NULL", content: "new_id", ...named }),
    extent: copyRow(db, "extents", { content: "new_id" }),
    object: copyRow(db, "objects", { key: NEW_ID, content: "new_id" }),
  };
  for (const trigger of triggers) db.exec(String(trigger.sql));
  return rowBytes;
}
