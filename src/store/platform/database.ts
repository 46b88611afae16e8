import type { D1Database } from "@cloudflare/workers-types";
import { hasCode, VaultError } from "../errors.ts";
import { backOff } from "./backoff.ts";
import { databaseFault } from "./faults.ts";
import { withinRoom } from "./room.ts";
import type { Sql } from "./sql.ts";

class GuardFailed extends Error {}

function explain(error: unknown): unknown {
  if (error instanceof VaultError) return error;
  return String(error).includes("guard_failed") ? new GuardFailed() : databaseFault(error);
}

/** An overloaded database needs fewer queries, not the same one again. */
function worthRetrying(error: unknown): boolean {
  return hasCode(error, "storage_unavailable") && !/overloaded|exceeded/i.test(String(error.cause));
}

/** Runs statements as one transaction, and gives the rows of each. */
export type Send = (statements: Sql[]) => Promise<unknown[][]>;

/** Every D1 call. Each is safe to repeat, because a call that failed may have taken effect all the same. */
export class Database {
  readonly #d1: D1Database;
  #used = { calls: 0 };
  #send: Send;

  constructor(d1: D1Database, maxBytes?: number) {
    this.#d1 = d1;
    this.#send = (statements) =>
      withinRoom(statements, maxBytes, (all) => {
        this.#used.calls++;
        return d1.batch(all.map(({ text, values }) => d1.prepare(text).bind(...values)));
      }).catch((error) => Promise.reject(explain(error)));
  }

  get calls(): number {
    return this.#used.calls;
  }

  /** The same database with the same count of calls, but each transaction is sent by `rule`, which may add to it. */
  through(rule: (statements: Sql[], send: Send) => Promise<unknown[][]>): Database {
    const ruled = new Database(this.#d1);
    ruled.#used = this.#used;
    ruled.#send = (statements) => rule(statements, this.#send);
    return ruled;
  }

  async all<Row>(statement: Sql): Promise<Row[]> {
    return (await this.batch<[Row]>([statement]))[0];
  }

  async first<Row>(statement: Sql): Promise<Row | undefined> {
    return (await this.all<Row>(statement))[0];
  }

  /** One transaction, tried a second time after a passing fault. Gives the rows of each statement. */
  async batch<Rows extends unknown[] = unknown[]>(statements: Sql[]): Promise<{ [I in keyof Rows]: Rows[I][] }> {
    const rows = await this.#send(statements).catch(async (error) => {
      if (!worthRetrying(error)) throw error;
      await backOff(0, 50);
      return this.#send(statements);
    });
    return rows as { [I in keyof Rows]: Rows[I][] };
  }

  /**
   * A transaction with guards, which must fail if it is run a second time. `proof` selects a row only once this very
   * transaction has taken effect, so a lost reply is never mistaken for a lost race. Gives that row, or undefined
   * when a guard refused.
   */
  async commit<Row>(statements: Sql[], proof: Sql): Promise<Row | undefined> {
    for (let attempt = 0; ; attempt++) {
      try {
        return (await this.#send([...statements, proof])).at(-1)?.[0] as Row | undefined;
      } catch (error) {
        if (error instanceof GuardFailed) return attempt === 0 ? undefined : this.first<Row>(proof);
        if (attempt === 0 && worthRetrying(error)) await backOff(0, 50);
        else return (await this.first<Row>(proof)) ?? Promise.reject(error);
      }
    }
  }
}
