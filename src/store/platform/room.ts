/**
 * D1 caps the size of a database, and deleting adds to an index and to the journal before it frees anything. So new
 * content must never take the last of the room. It is refused from 90% of MAX_DATABASE_BYTES on.
 *
 * That setting may be wrong, and other rows go on growing, so there is also a reserve: a table of filler. New content
 * comes in only by a transaction that first makes sure of the reserve. Any other transaction that finds the database
 * full empties the reserve and goes ahead. New content then stays out until there is room for the reserve again.
 */
import { DatabaseFull, databaseFault } from "./faults.ts";
import { each, type Sql, sql } from "./sql.ts";

const USABLE_SHARE = 0.9;
const FREE_PLAN_BYTES = 500_000_000;
const PAID_PLAN_BYTES = 10_000_000_000;
const CRAMPED_ROWS = 20;

/** 2 MiB, in rows that an export can put in statements of under 100 KB. */
const FILL_RESERVE = sql`INSERT INTO reserve (filler) SELECT hex(zeroblob(16384)) FROM ${each(Array(64).fill(0))}
  WHERE NOT EXISTS (SELECT 1 FROM reserve)`;
const EMPTY_RESERVE = sql`DELETE FROM reserve`;

type Send = (statements: Sql[]) => Promise<{ results: unknown[]; meta: { size_after?: number } }[]>;

const newContent = new WeakSet<Sql>();
/** As of the isolate's last transaction. */
let sizeBytes = 0;

/** Marks a statement whose transaction is to be refused when the database is nearly full. */
export function takingRoom(statement: Sql): Sql {
  newContent.add(statement);
  return statement;
}

async function measuring(send: Send, statements: Sql[]): Promise<unknown[][]> {
  const answers = await send(statements);
  sizeBytes = answers.at(-1)?.meta.size_after ?? sizeBytes;
  return answers.map((answer) => answer.results);
}

/** With no setting the plan is taken to be free, unless the database is larger than that plan allows. */
function refusal(maxBytes: number | undefined): DatabaseFull | undefined {
  const capBytes = maxBytes ?? (sizeBytes > FREE_PLAN_BYTES ? PAID_PLAN_BYTES : FREE_PLAN_BYTES);
  if (sizeBytes < capBytes * USABLE_SHARE) return undefined;
  const remedy = "delete files, empty the trash and sweep, or raise MAX_DATABASE_BYTES if the plan allows more";
  return new DatabaseFull(`: it holds ${sizeBytes} of ${capBytes} bytes, and the rest is kept for deleting; ${remedy}`);
}

/** Sends one transaction by these rules, and gives the rows of each of its statements. */
export async function withinRoom(statements: Sql[], maxBytes: number | undefined, send: Send): Promise<unknown[][]> {
  if (statements.some((statement) => newContent.has(statement))) {
    // Another isolate may have made room since.
    if (refusal(maxBytes)) await measuring(send, [sql`SELECT 1`]);
    const full = refusal(maxBytes);
    if (full) throw full;
    return (await measuring(send, [FILL_RESERVE, ...statements])).slice(1);
  }
  try {
    return await measuring(send, statements);
  } catch (error) {
    const writes = statements.some(({ text }) => !text.startsWith("SELECT"));
    if (!writes || !(databaseFault(error) instanceof DatabaseFull)) throw error;
    return (await measuring(send, [EMPTY_RESERVE, ...statements])).slice(1);
  }
}

/** Runs a step that deletes up to so many rows, or only a few if the database has no room for more at once. */
export async function inRoomThereIs<Result>(rows: number, step: (rows: number) => Promise<Result>): Promise<Result> {
  try {
    return await step(rows);
  } catch (error) {
    if (error instanceof DatabaseFull) return step(CRAMPED_ROWS);
    throw error;
  }
}
