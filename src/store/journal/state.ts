/** The one row of the table `journal`, and what an isolate remembers of it. */
import type { JournalFault } from "../../api/index.ts";
import { VaultError } from "../errors.ts";
import type { Database } from "../platform/database.ts";
import { type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import type { Position } from "./entries.ts";
import type { Cut, Earlier, Place, Seals, Snapshot } from "./format.ts";

/** How far the database has got. Its `number` is the highest that the bucket can have from it. */
export interface Head extends Place {
  epochId: string;
  /** The id of the latest row of `journal_changes`, and of the latest that is in the bucket. */
  lastChange: number;
  shippedChange: number;
  cutAt: number;
}

export interface State extends Head {
  /** Only a sound database is served. */
  verdict: "sound" | "behind" | "rebuilding";
  earlier: Earlier;
  /** Of the schema that the triggers were made for. */
  schemaSize: number;
  /** The number of the last journal object that is known to be in the bucket. */
  shipped: number;
  shippedAt: number | null;
  seals: Seals;
  /** Frozen, and not yet all shipped. There is only ever one. */
  cut: Cut | null;
  wantsSnapshot: number;
  /** A snapshot is a draft, then written, and the base once a cut that names it has been shipped. */
  draft: (Snapshot & { position: Position }) | null;
  written: Snapshot | null;
  base: Snapshot | null;
  /** What lies before the object `from` has been superseded since `at`. */
  pruning: { from: number; at: number; done: boolean } | null;
  /** As JSON, how far a rebuild has got. */
  rebuild: string | null;
  /** What was found lost at the latest rebuild, or when the epoch began. */
  faults: JournalFault[];
}

/** Shared by the requests of an isolate. */
export interface Memory {
  head?: Head;
  /** When the latest transaction that found the database sound was sent. */
  seenAt: number;
  /** When a request that is waiting to ship will do so. */
  shipsAt: number;
}

/** The journal as one request sees it. */
export interface Journal
  extends Pick<Store, "db" | "bucket" | "keyring" | "graceSeconds" | "maxDatabaseCalls" | "background"> {
  /** Answers whatever the verdict is. */
  unchecked: Database;
  memory: Memory;
  request: { wrote: boolean; answered: boolean; sawUnshipped: boolean };
}

export const HEAD_NUMBER = sql`(shipped + (cut IS NOT NULL))`;
export const LAST_CHANGE = sql`coalesce((SELECT max(id) FROM journal_changes), 0)`;

export const HEAD_COLUMNS = sql`epoch, epoch_id AS epochId, ${HEAD_NUMBER} AS number, ${LAST_CHANGE} AS lastChange,
  shipped_change AS shippedChange, cut_at AS cutAt`;

export const SELECT_STATE = sql`SELECT ${HEAD_COLUMNS}, verdict, earlier, schema_size AS schemaSize, shipped,
    shipped_at AS shippedAt, seals, cut, wants_snapshot AS wantsSnapshot, draft, written, base, pruning, rebuild, faults
  FROM journal`;

/** Has the next sweep take a snapshot, of the rows as they are from now on. */
export const WANT_SNAPSHOT = sql`UPDATE journal SET wants_snapshot = 1, draft = NULL`;

export function stateOf(row: unknown): State {
  const state = { ...(row as Record<string, unknown>) };
  for (const name of ["seals", "cut", "draft", "written", "base", "pruning", "faults"])
    state[name] = JSON.parse(`${state[name]}`);
  return state as unknown as State;
}

/** Of a sound database, as it is after these statements, which share its transaction. */
export async function readState({ db }: Journal, ...statements: Sql[]): Promise<State> {
  return stateOf((await db.batch([...statements, SELECT_STATE])).at(-1)?.[0]);
}

export function rebuildNeeded({ verdict, epoch }: Pick<State, "verdict" | "epoch">): VaultError {
  if (verdict === "rebuilding") {
    return new VaultError("rebuild_needed", 'A rebuild is under way; if it has stopped, run "seekvault rebuild" again');
  }
  const cause = epoch === 0 ? "knows nothing of the journal in the bucket" : "is older than the journal in the bucket";
  return new VaultError("rebuild_needed", `The database ${cause}; run "seekvault rebuild" to bring everything back`);
}
