/** Moving, copying and renaming. */
import type { Entry, Secret } from "../../../client/index.ts";
import { checkedName, folderLabelOf, isFile, isWithin, labelOf, parentOf, tailOf } from "../entries.ts";
import { settlePaths } from "../taken-names.tsx";
import type { Tree } from "../tree.ts";
import { runBatch } from "./batch.ts";

interface Step {
  entry: Entry;
  /** Where it is to go. */
  path: string;
  replace?: boolean;
}

function replacingIn({ session: { identity, may } }: Tree): string | undefined {
  if (identity.keepDays === 0) return may("delete") ? "What you replace is deleted for good." : undefined;
  return "What you replace goes to the trash, a folder with all that is in it.";
}

/** Shows the change, and selects what has arrived in the list that is shown. */
export async function showArrivals(tree: Tree, entries: Entry[]): Promise<void> {
  const { query, selection } = tree.shown ?? {};
  const here = entries.filter(({ path }) => query?.search || parentOf(path) === query?.folder);
  if (here.length > 0) selection?.reveal(here.map(({ path }) => path));
  await tree.refresh();
}

async function move(tree: Tree, steps: Step[], where: string, undoable = true): Promise<void> {
  const renaming = steps.every(({ entry, path }) => parentOf(entry.path) === parentOf(path));
  const done = await runBatch(tree, {
    items: steps.map((step) => ({ ...step, path: step.entry.path, to: step.path })),
    verbs: renaming ? ["rename", "Renaming", "Renamed"] : ["move", "Moving", "Moved"],
    where,
    async work({ path, to, replace }): Promise<Step> {
      return { entry: await tree.session.client.move(path, to, { overwrite: replace }), path, replace };
    },
    undoing: (back) =>
      undoable && !back.some(({ replace }) => replace) ? () => move(tree, back, " back", false) : undefined,
  });
  if (renaming) for (const { item, result } of done) tree.replace(item.path, result.entry);
  else tree.remove(done.map(({ item }) => item.entry));
  await showArrivals(
    tree,
    done.map(({ result }) => result.entry),
  );
}

async function copy(tree: Tree, steps: Step[], where: string, secret: Secret | undefined): Promise<void> {
  const client = tree.session.connect();
  const done = await runBatch(tree, {
    items: steps.map((step) => ({ ...step, path: step.entry.path, to: step.path })),
    verbs: ["copy", "Copying", "Copied"],
    where,
    work: ({ path, to, replace }) => client.copy(path, to, { overwrite: replace, secret }),
  });
  await showArrivals(
    tree,
    done.map(({ result }) => result),
  );
}

export const canTake = (folder: string, entries: Entry[]) => !entries.some(({ path }) => isWithin(folder, path));

export async function transfer(tree: Tree, how: "move" | "copy", entries: Entry[], folder: string, secret?: Secret) {
  if (!canTake(folder, entries)) throw new Error("A folder cannot go inside itself");
  const wanted = entries.map((entry) => ({ entry, path: folder + tailOf(entry.path) }));
  const staying = wanted.filter(({ entry, path }) => entry.path === path);
  const steps = await settlePaths(
    tree.session.client,
    how === "move" ? wanted.filter(({ entry, path }) => entry.path !== path) : wanted,
    {
      folder,
      replacing: replacingIn(tree),
      // A copy beside its original can only be meant to stand there too.
      choice: how === "copy" && staying.length > 0 ? "both" : undefined,
    },
  );
  const where = ` to ${folderLabelOf(folder)}`;
  await (how === "move" ? move(tree, steps, where) : copy(tree, steps, where, secret));
}

export async function rename(tree: Tree, entry: Entry, name: string): Promise<void> {
  const folder = parentOf(entry.path);
  const path = `${folder}${checkedName(name)}${isFile(entry) ? "" : "/"}`;
  if (path === entry.path) return;
  const [step] = await settlePaths(tree.session.client, [{ entry, path }], { folder, replacing: replacingIn(tree) });
  if (step) await move(tree, [step], ` to “${labelOf(step)}”`);
}
