/** What the admin can ask of the journal. Each does one batch, and keeps its place in the database. */
import type { RebuildAction, RebuildBatch } from "../../api/index.ts";
import { hasCode, VaultError } from "../errors.ts";
import { guard, sql } from "../platform/sql.ts";
import { beginEpoch, skipIds, stillAs } from "./epochs.ts";
import { isAfter } from "./format.ts";
import { newestObject } from "./objects.ts";
import { lastFileIdIn } from "./plan.ts";
import { deleteEarlierEpochs } from "./prune.ts";
import { type RebuildOptions, rebuildOn } from "./rebuild.ts";
import { settle } from "./settle.ts";
import { takeSnapshot } from "./snapshot.ts";
import { type Journal, SELECT_STATE, type State, stateOf } from "./state.ts";
import { RESUME, SUSPEND } from "./suspension.ts";
import { MARK, readSchema } from "./triggers.ts";
import { catchUp } from "./upkeep.ts";

type Outcome = Pick<RebuildBatch, "step"> & Partial<RebuildBatch>;

/** The state of a database that is not sound, and otherwise undefined. */
async function findTrouble(journal: Journal): Promise<State | undefined> {
  try {
    await settle(journal);
    return undefined;
  } catch (error) {
    if (!hasCode(error, "rebuild_needed")) throw error;
  }
  const [state] = (await journal.unchecked.all(SELECT_STATE)).map(stateOf);
  if (state?.verdict !== "behind") return state?.verdict === "rebuilding" ? state : undefined;

  // The verdict may have been reached on another bucket, or on a journal that has since been removed.
  const newest = await newestObject(journal);
  if (newest && isAfter(newest, { epoch: state.epoch, number: state.shipped })) return state;
  const lift = state.epoch === 0 ? sql`DELETE FROM journal` : sql`UPDATE journal SET verdict = 'sound', rebuild = NULL`;
  await journal.unchecked.commit([stillAs(state), lift], sql`SELECT 1`);
  return undefined;
}

/** A database that has just become sound is not left until the bucket could rebuild it again. */
async function cover(journal: Journal, begun: boolean): Promise<Outcome> {
  const state = await catchUp(journal);
  if (!state) return { step: "covering" };
  const { base, earlier, faults } = state;
  if (!begun && (base || !earlier)) return { step: "unneeded", faults };
  return { step: base || (await takeSnapshot(journal)) ? "done" : "covering", faults };
}

async function keepDatabase(journal: Journal, state: State): Promise<Outcome> {
  if (state.verdict === "rebuilding") {
    throw new VaultError("conflict", 'A rebuild has already emptied the database; finish it with "seekvault rebuild"');
  }
  const epoch = Math.max(state.epoch, (await newestObject(journal))?.epoch ?? 0) + 1;
  const [statements, proof] = beginEpoch(await readSchema(journal.unchecked), { epoch, earlier: "guarded" });
  const ids = skipIds(await lastFileIdIn(journal));
  await journal.unchecked.commit([stillAs(state), ...ids, ...SUSPEND, ...statements], proof);
  return { step: "covering" };
}

async function dropEarlier(journal: Journal): Promise<Outcome> {
  const state = await catchUp(journal);
  if (!state) return { step: "dropping" };
  if (!state.base) {
    throw new VaultError("conflict", 'This epoch has no snapshot yet; run "seekvault sweep" first, which takes one');
  }
  if (!(await deleteEarlierEpochs(journal, state.epoch))) return { step: "dropping" };
  if (state.earlier === null) return { step: "unneeded" };
  const same = guard(sql`SELECT epoch_id = ${state.epochId} FROM journal`);
  await journal.db.commit([same, sql`UPDATE journal SET earlier = NULL, faults = '[]'`, MARK], sql`SELECT 1`);
  return { step: "done" };
}

async function act(journal: Journal, action: RebuildAction, begun: boolean, options: RebuildOptions): Promise<Outcome> {
  if (action === "drop-earlier") return dropEarlier(journal);
  if (action === "resume-access") {
    await journal.db.batch(RESUME);
    return { step: "done" };
  }
  const state = await findTrouble(journal);
  if (state) return action === "rebuild" ? rebuildOn(journal, state, options) : keepDatabase(journal, state);
  if (options.epoch !== undefined && !begun) {
    throw new VaultError(
      "conflict",
      "The database is sound and is never replaced; give an empty one to go back to an epoch",
    );
  }
  return cover(journal, begun);
}

export async function rebuild(
  journal: Journal,
  { action = "rebuild", after, ...options }: RebuildOptions & { action?: RebuildAction; after?: string },
): Promise<RebuildBatch> {
  const outcome = await act(journal, action, after !== undefined, options);
  const next = outcome.step === "done" || outcome.step === "unneeded" ? null : "more";
  return { objects: 0, totalObjects: 0, faults: [], ...outcome, next };
}
