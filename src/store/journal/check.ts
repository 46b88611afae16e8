/**
 * A database that is empty or was taken back must not be served. So every transaction ends with a read of the journal's
 * head, which fails, and undoes the transaction, if the head is lower than the isolate knows it to be.
 *
 * That alone would miss what other isolates have shipped since this one last looked. So an isolate that is new, or has
 * been quiet, also asks the bucket for its newest object: beside a query that only reads, and before one that writes.
 */
import { storageFault } from "../errors.ts";
import type { Send } from "../platform/database.ts";
import { type Sql, sql } from "../platform/sql.ts";
import { isAfter, type Place } from "./format.ts";
import { newestObject } from "./objects.ts";
import { settle } from "./settle.ts";
import { HEAD_COLUMNS, HEAD_NUMBER, type Head, type Journal, type Memory } from "./state.ts";
import { SCHEMA_SIZE } from "./triggers.ts";

/** Only a restore that goes back less than this can pass an isolate unnoticed, and then only until it ships. */
const TRUST_MS = 10_000;
const DOUBT = "journal_in_doubt";

export function onlyReads(statements: readonly Sql[]): boolean {
  return statements.every(({ text }) => /^\s*(SELECT|WITH)\b/.test(text) && !/\b(INSERT|UPDATE|DELETE)\b/.test(text));
}

/** A SELECT has no way to raise an error but to cause one, here with a malformed JSON path. */
function selectHead(known: Head | undefined, newest: Place | undefined): Sql {
  const asKnown = known
    ? sql`epoch_id = ${known.epochId} AND ${HEAD_NUMBER} >= ${known.number}`
    : sql`schema_size = ${SCHEMA_SIZE}`;
  const asNewest = newest ? sql`(epoch, ${HEAD_NUMBER}) >= (${newest.epoch}, ${newest.number})` : sql`TRUE`;
  return sql`SELECT ${HEAD_COLUMNS}, '0' -> iif(verdict = 'sound' AND ${asKnown} AND ${asNewest}, '$', ${`$${DOUBT}`}) AS ok
    FROM (SELECT 1) LEFT JOIN journal`;
}

function remember(memory: Memory, head: Head, seenAt: number): void {
  const known = memory.head?.epochId === head.epochId ? memory.head : head;
  // Replies come in any order.
  memory.head = {
    ...head,
    number: Math.max(head.number, known.number),
    lastChange: Math.max(head.lastChange, known.lastChange),
  };
  memory.seenAt = seenAt;
}

/** Undefined when there is a doubt, and then the transaction has had no effect. */
async function attempt(journal: Journal, statements: Sql[], send: Send): Promise<unknown[][] | undefined> {
  const { memory } = journal;
  const sentAt = Date.now();
  const askBucket = async () => (Math.abs(sentAt - memory.seenAt) < TRUST_MS ? undefined : newestObject(journal));
  const beside = onlyReads(statements);
  const before = beside ? undefined : await askBucket();
  try {
    const [results, newest] = await Promise.all([
      send([...statements, selectHead(memory.head, before)]),
      beside ? askBucket() : undefined,
    ]);
    const head = results.pop()?.[0] as Head;
    if (newest && isAfter(newest, head)) return undefined;
    remember(memory, head, sentAt);
    return results;
  } catch (error) {
    if (`${error} ${(error as Error).cause}`.includes(DOUBT)) return undefined;
    throw error;
  }
}

/** Sends a transaction, or throws `rebuild_needed`. */
export async function sendChecked(journal: Journal, statements: Sql[], send: Send): Promise<unknown[][]> {
  for (let doubts = 0; doubts < 3; doubts++) {
    const results = await attempt(journal, statements, send);
    if (results) return results;
    journal.memory.seenAt = 0;
    await settle(journal);
  }
  throw storageFault("The database kept changing while it was compared with the journal");
}
