/** Work on many entries, with its progress, its outcome and its undoing told in the toast. */
import { perform } from "../../ui/menu.tsx";
import { announce, complain } from "../../ui/toast.tsx";
import { messageOf } from "../../ui/wording.ts";
import { inWords } from "../entries.ts";
import type { Tree } from "../tree.ts";

const AT_ONCE = 4;
/** Quicker work than this shows no progress. */
const PROGRESS_EVERY_MS = 400;
/** After so many in a row the cause is unlikely to lie with the entries. */
const MOST_FAILURES = 8;

interface Batch<Item, Result> {
  items: Item[];
  /** Such as `move`, `Moving` and `Moved`. */
  verbs: [string, string, string];
  /** Such as ` to the trash`. */
  where?: string;
  work(item: Item): Promise<Result>;
  /** Gives what reverses the work that was done, if anything can. */
  undoing?(results: Result[]): (() => Promise<unknown>) | undefined;
}

export async function runBatch<Item extends { path: string }, Result>(
  tree: Tree,
  { items, verbs: [verb, doing, did], where = "", work, undoing }: Batch<Item, Result>,
): Promise<{ item: Item; result: Result }[]> {
  const done: { item: Item; result: Result }[] = [];
  const failures: { path: string; error: unknown }[] = [];
  if (items.length === 0) return done;
  let [stopped, failuresInARow] = [false, 0];
  const stop = { label: "Stop", run: () => (stopped = true) };
  const progress = setInterval(() => {
    const what = items.length > 1 ? `${done.length.toLocaleString()} of ${inWords(items)}` : inWords(items);
    announce(`${doing} ${what}…`, { lasting: true, action: items.length > AT_ONCE ? stop : undefined });
  }, PROGRESS_EVERY_MS);

  const left = items.values();
  async function takeTurns(): Promise<void> {
    for (const item of left) {
      if (stopped || failuresInARow >= MOST_FAILURES) return;
      try {
        done.push({ item, result: await work(item) });
        failuresInARow = 0;
      } catch (error) {
        failures.push({ path: item.path, error });
        failuresInARow++;
      }
    }
  }
  await Promise.all(Array.from({ length: AT_ONCE }, takeTurns));
  clearInterval(progress);

  const reverse = done.length > 0 ? undoing?.(done.map(({ result }) => result)) : undefined;
  const undo = async () => {
    tree.undo = undefined;
    await reverse?.();
  };
  tree.undo = reverse && undo;
  const outcome = done.length > 0 ? `${did} ${inWords(done.map(({ item }) => item))}${where}.` : "";
  const [failure] = failures;
  if (failure) {
    const others = items.length - done.length - 1;
    const what = `${inWords([failure])}${others > 0 ? ` and ${others.toLocaleString()} more` : ""}`;
    complain(`${outcome} Could not ${verb} ${what}: ${messageOf(failure.error)}`.trim());
  } else announce(outcome, { action: reverse && { label: "Undo", run: () => perform({ run: undo }) } });
  return done;
}
