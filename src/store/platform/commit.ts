/**
 * How a change is made without a lock: read, plan, and commit under guards that hold only if the reading still does.
 * When a guard refuses, the change is planned again. A demand is a guard that stands for a rule, and so has an error
 * of its own to give instead.
 */
import { timeOrderedId } from "../encoding.ts";
import { VaultError } from "../errors.ts";
import type { Store } from "../store.ts";
import { backOff } from "./backoff.ts";
import { guard, type Sql, sql } from "./sql.ts";

/** Each lost race means that another change landed, so this many in a row takes a very busy file. */
const ATTEMPTS = 40;
/** Far longer than a request can go on repeating a commit. */
const RECEIPT_LIFE_MS = 3600_000;

export interface Demand extends Sql {
  holds: Sql;
  otherwise(): Error;
}

/** `holds` must be a condition on the store as it was before the commit, since it may be asked again by itself. */
export function demand(holds: Sql, otherwise: () => Error): Demand {
  return { ...guard(holds), holds, otherwise };
}

/** The error of a demand whose failure no new plan can mend, and which its maker catches to find out what happened. */
export class Overtaken extends Error {
  static asUndefined(error: unknown): undefined {
    if (!(error instanceof Overtaken)) throw error;
  }
}

export const questionOf = ({ holds }: Demand) => sql`SELECT 1 WHERE (${holds}) IS NOT TRUE`;

/** Throws for the first demand whose question found a row. */
export function requireMet(demands: readonly Demand[], answers: readonly unknown[][]): void {
  const unmet = demands.find((_, index) => answers[index]?.length);
  if (unmet) throw unmet.otherwise();
}

/** As `Database.commit`, but a demand that refused throws its error. Undefined means that a plain guard refused. */
export async function commit<Row>({ db }: Store, statements: Sql[], proof: Sql): Promise<Row | undefined> {
  const row = await db.commit<Row>(statements, proof);
  const demands = statements.filter((statement): statement is Demand => "otherwise" in statement);
  if (!row && demands.length > 0) requireMet(demands, await db.batch(demands.map(questionOf)));
  return row;
}

/**
 * Commits a change that leaves nothing by which to know it again, such as a move, with a receipt as its proof. Gives
 * the row of `result`, which may be missing if a reply was lost and the store has changed since.
 */
export async function commitOnce<Row extends object>(
  store: Store,
  statements: Sql[],
  result = sql`SELECT 1`,
): Promise<Partial<Row> | undefined> {
  const id = timeOrderedId();
  const receipt = sql`SELECT 1 FROM receipts WHERE id = ${id}`;
  return commit<Partial<Row>>(
    store,
    [
      guard(sql`NOT EXISTS (${receipt})`),
      ...statements,
      sql`DELETE FROM receipts WHERE id < ${timeOrderedId(Date.now() - RECEIPT_LIFE_MS)}`,
      sql`INSERT INTO receipts VALUES (${id})`,
    ],
    sql`SELECT result.* FROM (${receipt}) LEFT JOIN (${result}) result`,
  );
}

/** Runs a read, a plan and a commit until the commit goes through, which `change` tells by giving a result. */
export async function replanned<Result>(change: (attempt: number) => Promise<Result | undefined>): Promise<Result> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const result = await change(attempt);
    if (result !== undefined) return result;
    await backOff(attempt, 10);
  }
  throw new VaultError("busy", "Too many changes are racing for this file; try again", { retryAfterSeconds: 1 });
}
