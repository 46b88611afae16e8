/** A rebuild first opens every object that it will need, so that it knows what is lost before it changes anything. */
import type { JournalFault } from "../../api/index.ts";
import { type JournalHeader, journalKey, SNAPSHOT_PREFIX } from "./format.ts";
import { isFault, type JournalSource, readObject } from "./objects.ts";
import { objectsIn, type Plan, readFrom } from "./plan.ts";

const MOST_FAULTS = 100;

/** A pass over a plan's objects. */
export interface Pass {
  plan: Plan;
  /** How many have been read. */
  at: number;
  faults: JournalFault[];
}

export interface Survey extends Pass {
  /** The survey of the latest snapshot, which had a fault, while the snapshot before it is tried. */
  first?: Pass;
  /** Faults of a snapshot that was passed over for the one before it, which cost nothing. */
  spared?: JournalFault[];
}

export const newPass = (plan: Plan): Pass => ({ plan, at: 0, faults: plan.faults.slice(0, MOST_FAULTS) });
export const isOver = ({ plan, at }: Pass): boolean => at >= objectsIn(plan);

/** Reads a pass's next few objects, notes their faults, and gives the entries of each of the others. */
export async function advance(source: JournalSource, pass: Pass, lenient: boolean): Promise<string[][]> {
  const found = await readFrom(source, pass.plan, pass.at, lenient);
  pass.at += found.length;
  pass.faults = [...pass.faults, ...found.filter(isFault)].slice(0, MOST_FAULTS);
  return found.flatMap((object) => (isFault(object) ? [] : [object.entries]));
}

const inSnapshot = (fault: JournalFault) => fault.object?.startsWith(SNAPSHOT_PREFIX) ?? false;

/** The last object that a snapshot supersedes names the snapshot before it. */
async function earlierPlan(source: JournalSource, plan: Plan): Promise<Plan | undefined> {
  const key = journalKey({ epoch: plan.epoch, number: (plan.base?.from ?? 1) - 1 });
  const found = await readObject<JournalHeader>(source, key, true);
  const base = isFault(found) ? null : found.header.cut.base;
  return base ? { ...plan, base } : undefined;
}

/** Takes a survey one step on. It is over once it is `isOver` and has no `first`. */
export async function surveyOn(source: JournalSource, survey: Survey, lenient: boolean): Promise<Survey> {
  const { first } = survey;
  await advance(source, survey, lenient || first !== undefined);
  if (first) {
    const known = new Set(first.faults.map((fault) => fault.object));
    if (survey.faults.some((fault) => !known.has(fault.object))) return first;
    return isOver(survey) ? { ...survey, first: undefined, spared: first.faults.filter(inSnapshot) } : survey;
  }
  const earlier = isOver(survey) && survey.faults.some(inSnapshot) && (await earlierPlan(source, survey.plan));
  return earlier ? { ...newPass(earlier), first: survey } : survey;
}
