import { chmodSync, copyFileSync, rmSync, statSync } from "node:fs";
import { DatabaseSync, type StatementSync } from "node:sqlite";
import type { Sql } from "../../store/platform/sql.ts";
import { fileError } from "../terminal/file-error.ts";

const COPY_ATTEMPTS = 5;

/** A private SQLite database, which answers the store's queries in place of D1. */
export class Catalog {
  readonly sqlite: DatabaseSync;
  readonly #prepared = new Map<string, StatementSync>();

  constructor(path: string) {
    this.sqlite = new DatabaseSync(path, { enableForeignKeyConstraints: false });
  }

  /**
   * SQLite writes beside a database in WAL mode even to read it, and a killed server's last commits are only in the
   * WAL. So both files are copied, again if a running server changed either meanwhile.
   */
  static copy(from: string, to: string): Catalog {
    const look = (suffix: string) => statSync(from + suffix, { bigint: true, throwIfNoEntry: false });
    const version = () => ["", "-wal"].map(look).flatMap((stats) => [stats?.size, stats?.mtimeNs]);
    for (let attempt = 0; attempt < COPY_ATTEMPTS; attempt++) {
      const before = version();
      for (const suffix of ["", "-wal"]) {
        rmSync(to + suffix, { force: true });
        try {
          if (!look(suffix)) continue;
          copyFileSync(from + suffix, to + suffix);
          // The copy of a read-only backup would be read-only too.
          chmodSync(to + suffix, 0o600);
        } catch (error) {
          throw fileError("make a temporary copy of", from + suffix, error);
        }
      }
      if (String(version()) === String(before)) return new Catalog(to);
    }
    throw new Error("the store keeps changing; stop its server first");
  }

  has(table: string): boolean {
    return this.sqlite.prepare("SELECT 1 FROM sqlite_schema WHERE name = ?").get(table) !== undefined;
  }

  async all<Row>({ text, values }: Sql): Promise<Row[]> {
    const statement = this.#prepared.get(text) ?? this.sqlite.prepare(text);
    this.#prepared.set(text, statement);
    return statement.all(...values) as Row[];
  }

  async first<Row>(statement: Sql): Promise<Row | undefined> {
    return (await this.all<Row>(statement))[0];
  }
}
