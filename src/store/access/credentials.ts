/**
 * A credential is checked in D1 on every request, but need not have a round trip of its own. Where the isolate has seen
 * it lately, the request starts on the row that it remembers, and the same lookup rides in the request's first batch.
 * No body is read, nothing is written and no answer leaves until that has given the same row. If it gives another, or none, the request
 * is begun again. So a revocation holds from the very next request, on any isolate.
 */
import type { Database, Send } from "../platform/database.ts";
import { Remembered } from "../platform/remembered.ts";
import type { Sql } from "../platform/sql.ts";

const REMEMBER_MS = 10 * 60_000;
const REMEMBER_CHARACTERS = 250_000;

/** Rows as JSON, by the hash of their secret. */
export const newCredentialMemory = () => new Remembered<string>(REMEMBER_CHARACTERS, REMEMBER_MS);

export class CredentialChanged extends Error {}

export interface Lookup<Row> {
  /** Tells this credential from all others, without being its secret. */
  key: string;
  select: Sql;
  /** For so long after its last check, a remembered row is not checked at all. */
  trustMs?: number;
  /** A query to send along if the credential has to be looked up first after all. */
  along?: { select: Sql; take(row: Row, found: unknown[]): void };
}

const changesNothing = (statement: Sql) => statement.harmless === true || statement.text.startsWith("SELECT");

/** One request's credential. */
export class Credentials {
  /** The database as the request must see it. */
  readonly db: Database;
  readonly #memory: Remembered<string>;
  #unconfirmed: { key: string; select: Sql; json: string } | undefined;
  #changed = false;

  constructor(db: Database, memory: Remembered<string>) {
    this.#memory = memory;
    this.db = db.through((statements, send) => this.#send(statements, send));
  }

  async lookUp<Row>({ key, select, trustMs = 0, along }: Lookup<Row>): Promise<Row | undefined> {
    const json = this.#unconfirmed ? undefined : this.#memory.get(key);
    if (json) {
      if (trustMs === 0 || !this.#memory.get(key, trustMs)) this.#unconfirmed = { key, select, json };
      return JSON.parse(json);
    }
    const askedAt = Date.now();
    const [[row], found] = await this.db.batch<[Row, unknown?]>(along ? [select, along.select] : [select]);
    this.#remember(key, row && JSON.stringify(row), askedAt);
    if (row && found) along?.take(row, found);
    return row;
  }

  /** Call before the body is read, and before any answer leaves. It needs a query only if the request has made none. */
  async confirm(): Promise<void> {
    if (this.#unconfirmed || this.#changed) await this.db.batch([]);
  }

  async #send(statements: Sql[], send: Send): Promise<unknown[][]> {
    if (this.#changed) throw new CredentialChanged();
    const unconfirmed = this.#unconfirmed;
    if (!unconfirmed) return statements.length > 0 ? send(statements) : [];
    if (!statements.every(changesNothing)) {
      await this.#send([], send);
      return send(statements);
    }
    const askedAt = Date.now();
    const [rows, ...results] = await send([unconfirmed.select, ...statements]);
    const json = JSON.stringify(rows?.[0]);
    this.#unconfirmed = undefined;
    this.#changed ||= json !== unconfirmed.json;
    this.#remember(unconfirmed.key, this.#changed ? undefined : json, askedAt);
    if (this.#changed) throw new CredentialChanged();
    return results;
  }

  #remember(key: string, json: string | undefined, at: number): void {
    if (json) this.#memory.set(key, json, key.length + json.length, at);
    else this.#memory.delete(key);
  }
}
