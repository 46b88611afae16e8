/** Checks that the journal would rebuild the live catalog: first that its objects open, then that its rows are the same. */
import * as z from "zod";
import type { JournalFault, VerifyBatch } from "../../api/index.ts";
import { hasCode } from "../errors.ts";
import { hasCallsToSpare } from "../store.ts";
import { decodeCursor, encodeCursor } from "../upkeep/cursor.ts";
import { Comparison, isComparable, Unreadable } from "./compare.ts";
import type { Position } from "./entries.ts";
import { START } from "./pages.ts";
import { findPlan } from "./plan.ts";
import { takeSnapshot } from "./snapshot.ts";
import { type Journal, type State, WANT_SNAPSHOT } from "./state.ts";
import { advance, isOver } from "./survey.ts";
import { readTables } from "./tables.ts";
import { catchUp } from "./upkeep.ts";

/** Tells the journal's cursors from those of the files, which are base64url. */
const MARKER = "journal.";
const BATCH_PAGES = 8;

const CURSOR = z.object({
  step: z.enum(["open", "renew", "compare"]),
  /** The snapshot that `at` counts in. */
  base: z.string(),
  at: z.int().min(0),
  position: z.tuple([z.string()], z.union([z.string(), z.number(), z.null()])),
  renewed: z.boolean(),
});
type Cursor = z.infer<typeof CURSOR>;

const BEGINNING: Cursor = { step: "open", base: "", at: 0, position: START, renewed: false };

/** What a step found, and where to go on, if anywhere. */
interface Finding {
  faults: JournalFault[];
  next?: Cursor;
}

function unchecked(cause: string): JournalFault {
  return { object: null, code: "unchecked", detail: `The journal could not be compared with the database: ${cause}` };
}

/** By the plan that a rebuild would make from the bucket alone. */
async function openObjects(journal: Journal, { epoch }: State, cursor: Cursor): Promise<Finding> {
  const plan = await findPlan(journal, epoch);
  const compare: Cursor = { ...cursor, step: "compare", at: 0 };
  if (!plan) return { faults: [], next: compare };
  const base = plan.base?.id ?? "";
  const at = base === cursor.base ? cursor.at : 0;
  const faults = at === 0 ? plan.faults.filter(({ code }) => code === "missing" || code === "damaged") : [];
  const pass = { plan, at, faults };
  do await advance(journal, pass, true);
  while (!isOver(pass) && hasCallsToSpare(journal));
  if (!isOver(pass)) return { faults: pass.faults, next: { ...cursor, base, at: pass.at } };
  return { faults: pass.faults, next: pass.faults.length > 0 ? undefined : compare };
}

async function compareRows(journal: Journal, state: State, cursor: Cursor): Promise<Finding> {
  const { base, epoch } = state;
  if (!base || !isComparable(state)) {
    if (cursor.renewed) return { faults: [unchecked("it changes too quickly")] };
    return { faults: [], next: { ...cursor, step: "renew" } };
  }
  const comparison = new Comparison(journal, await readTables(journal.db), epoch, base);
  const next = { ...cursor, base: base.id, at: base.id === cursor.base ? cursor.at : 0, renewed: false };
  for (let count = 0; count < BATCH_PAGES; count++) {
    const { faults, end, page } = await comparison.step(next.position as Position, next.at);
    if (!end || faults.length > 0)
      return { faults: [...new Map(faults.map((fault) => [fault.detail, fault])).values()] };
    Object.assign(next, { position: end, at: page });
    if (!hasCallsToSpare(journal)) break;
  }
  return { faults: [], next };
}

async function takeStep(journal: Journal, cursor: Cursor): Promise<Finding> {
  const state = await catchUp(journal);
  if (!state) return { faults: [], next: cursor };
  try {
    if (cursor.step === "open") return await openObjects(journal, state, cursor);
    if (cursor.step === "compare") return await compareRows(journal, state, cursor);
    return { faults: [], next: (await takeSnapshot(journal)) ? { ...cursor, step: "compare", renewed: true } : cursor };
  } catch (error) {
    if (!(error instanceof Unreadable) && !hasCode(error, "master_key_unavailable")) throw error;
    return { faults: [unchecked(error.message)] };
  }
}

/** The files' batches, and then the journal's. A fault in the journal has the next sweep take a new snapshot. */
export async function verifyWithJournal(
  journal: Journal,
  after: string | undefined,
  verifyFiles: (after: string | undefined) => Promise<Omit<VerifyBatch, "journal">>,
): Promise<VerifyBatch> {
  const resumed = after?.startsWith(MARKER) ? decodeCursor(CURSOR, after.slice(MARKER.length)) : undefined;
  const files = resumed ? { checked: 0, bytes: 0, damaged: [], skipped: [], next: null } : await verifyFiles(after);
  if (files.next !== null) return { ...files, journal: [] };

  const faults: JournalFault[] = [];
  let cursor: Cursor | undefined = resumed ?? BEGINNING;
  for (let step: Cursor["step"] | undefined; cursor && cursor.step !== step && hasCallsToSpare(journal); ) {
    step = cursor.step;
    const finding = await takeStep(journal, cursor);
    faults.push(...finding.faults);
    cursor = finding.next;
  }
  if (faults.length > 0) await journal.db.all(WANT_SNAPSHOT);
  return { ...files, journal: faults, next: cursor ? MARKER + encodeCursor(cursor) : null };
}
