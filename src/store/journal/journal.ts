/** Where the journal meets a request: its transactions are checked, and what they change is shipped afterwards. */
import type { Database } from "../platform/database.ts";
import { onlyReads, sendChecked } from "./check.ts";
import { shipSoon } from "./ship.ts";
import type { Journal, Memory } from "./state.ts";

/** A request that only reads ships another's changes once the journal has stood still for this long. */
const OVERDUE_MS = 5000;

export const newMemory = (): Memory => ({ seenAt: 0, shipsAt: 0 });

function shipIfDue(journal: Journal): void {
  const { request } = journal;
  if (!request.answered || !request.sawUnshipped) return;
  request.sawUnshipped = false;
  shipSoon(journal);
}

/** Gives a request its journal, and the database as the rest of the store must see it. */
export function openJournal(
  parts: Omit<Journal, "unchecked" | "memory" | "request">,
  memory: Memory,
): { db: Database; journal: Journal } {
  const request = { wrote: false, answered: false, sawUnshipped: false };
  const checked = parts.db.through((statements, send) => sendChecked(journal, statements, send));
  const journal: Journal = { ...parts, db: checked, unchecked: parts.db, memory, request };
  const db = checked.through(async (statements, send) => {
    request.wrote ||= !onlyReads(statements);
    const results = await send(statements);
    const { head } = memory;
    if (head && head.lastChange > head.shippedChange && (request.wrote || Date.now() - head.cutAt > OVERDUE_MS)) {
      request.sawUnshipped = true;
      shipIfDue(journal);
    }
    return results;
  });
  return { db, journal };
}

/** Call once a request has its response. Shipping any sooner would spend calls to D1 that its own work may need. */
export function shipAfterResponse(journal: Journal): void {
  journal.request.answered = true;
  shipIfDue(journal);
}
