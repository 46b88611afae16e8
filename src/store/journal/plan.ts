/** What a rebuild has to read: a snapshot's pages, then the journal from that snapshot to the end of its last cut. */
import type { JournalFault } from "../../api/index.ts";
import { hasCode, VaultError } from "../errors.ts";
import { type JournalHeader, journalKey, pageKey, type Snapshot } from "./format.ts";
import {
  type Found,
  fetchObject,
  isFault,
  type JournalSource,
  newestObject,
  openObject,
  readObject,
} from "./objects.ts";

/** R2 lets a request wait for six calls at once. */
const READS_AT_ONCE = 5;
/** Opened and turned into statements, entries take ten times their size. */
export const ENOUGH_BYTES = 2 * 1024 * 1024;
const MOST_DAMAGED_AT_THE_END = 200;

export interface Plan {
  epoch: number;
  /** The number and the header of the last object to read. */
  last: number;
  header: JournalHeader | null;
  base: Snapshot | null;
  /** What lies past the last object, or is known to be lacking before anything is read. */
  faults: JournalFault[];
}

/** Goes back from an epoch's newest object to one that opens and ends a cut. */
async function planEpoch(source: JournalSource, epoch: number, newest: number): Promise<Plan> {
  const faults: JournalFault[] = [];
  for (let last = newest; last > 0; ) {
    const object = journalKey({ epoch, number: last });
    const found = await readObject<JournalHeader>(source, object);
    if (isFault(found)) {
      if (faults.push(found) === MOST_DAMAGED_AT_THE_END) {
        const detail = `The journal's newest ${faults.length} objects, back to ${object}, are all missing or damaged`;
        throw new VaultError("file_corrupt", `${detail}; restore them from a backup, or remove them`);
      }
      last--;
    } else if (found.header.change === found.header.cut.to) {
      return { epoch, last, header: found.header, base: found.header.cut.base, faults };
    } else {
      faults.push({
        object,
        code: "unfinished",
        detail: `The changes that ${object} holds a part of were not all shipped`,
      });
      last = found.header.cut.first - 1;
    }
  }
  return { epoch, last: 0, header: null, base: null, faults };
}

/**
 * For the given epoch. With none it is for the newest, or, if that never got a snapshot, for the latest that did.
 * Undefined if the bucket has no such journal.
 */
export async function findPlan(source: JournalSource, epoch?: number): Promise<Plan | undefined> {
  const newest = await newestObject(source, epoch);
  if (!newest || (epoch !== undefined && newest.epoch !== epoch)) return undefined;
  const plan = await planEpoch(source, newest.epoch, newest.number);
  if (plan.base) return plan;

  const earlier = epoch === undefined ? await newestObject(source, plan.epoch - 1) : undefined;
  const instead = earlier && (await planEpoch(source, earlier.epoch, earlier.number));
  const chosen = instead?.base ? instead : plan;
  const outcome = chosen === plan ? "it has only the rows that changed in it" : `epoch ${chosen.epoch} is used instead`;
  const detail = `Epoch ${plan.epoch} of the journal has no snapshot, so ${outcome}`;
  const uncovered: JournalFault = { object: null, code: "uncovered", detail };
  return { ...chosen, faults: [...new Set([...plan.faults, uncovered, ...chosen.faults])] };
}

/** The highest file id that the newest epoch has given, or 0 if its journal cannot be read. */
export async function lastFileIdIn(source: JournalSource): Promise<number> {
  try {
    const newest = await newestObject(source);
    return (newest && (await planEpoch(source, newest.epoch, newest.number)).header?.cut.lastFileId) ?? 0;
  } catch (error) {
    if (hasCode(error, "master_key_unavailable", "file_corrupt")) return 0;
    throw error;
  }
}

export const objectsIn = ({ base, last }: Plan): number => (base?.pages ?? 0) + last + 1 - (base?.from ?? 1);

/** The next of a plan's objects: several at once if they are small, since each is a round trip. */
export async function readFrom(
  source: JournalSource,
  plan: Plan,
  start: number,
  lenient: boolean,
): Promise<Found<unknown>[]> {
  const { epoch, base, last, header } = plan;
  if (base && start < base.pages) return [await readObject(source, pageKey(epoch, base, start), lenient)];

  const left = objectsIn(plan) - start;
  const keys = Array.from({ length: Math.min(READS_AT_ONCE, left) }, (_, index) =>
    journalKey({ epoch, number: last - left + 1 + index }),
  );
  const fetched = await Promise.all(keys.map((key) => fetchObject(source, key)));
  const objects: Found<unknown>[] = [];
  let sizeBytes = 0;
  for (const [index, object] of keys.entries()) {
    const found = await openObject<JournalHeader>(source, object, fetched[index], lenient);
    const ours = isFault(found) || found.header.cut.epochId === header?.cut.epochId;
    objects.push(ours ? found : { object, code: "damaged", detail: `The object ${object} is another store's` });
    sizeBytes += fetched[index]?.length ?? 0;
    if (sizeBytes >= ENOUGH_BYTES) break;
  }
  return objects;
}
