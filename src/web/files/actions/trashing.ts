/** Into the trash, and out of it. */
import type { Entry } from "../../../client/index.ts";
import { confirmed } from "../../ui/overlays.tsx";
import { inWords, parentOf } from "../entries.ts";
import { settlePaths } from "../taken-names.tsx";
import type { Tree } from "../tree.ts";
import { runBatch } from "./batch.ts";
import { showArrivals } from "./transfer.ts";

interface Trashed {
  id: string;
  path: string;
}

/** Resolves to whether any went. */
export async function trash(tree: Tree, entries: Entry[]): Promise<boolean> {
  const { client, identity, may } = tree.session;
  const kept = identity.keepDays !== 0;
  const consequence = "This server keeps no trash, so this cannot be undone.";
  if (!kept && !(await confirmed(`Delete ${inWords(entries)}?`, consequence, "Delete"))) return false;

  const done = await runBatch(tree, {
    items: entries,
    verbs: ["delete", "Deleting", kept ? "Moved" : "Deleted"],
    where: kept ? " to the trash" : "",
    work: async ({ path }) => ({ path, id: (await client.trash(path)).trashId ?? "" }),
    undoing: (gone) => (may("write") && gone.every(({ id }) => id) ? () => restore(tree, gone) : undefined),
  });
  tree.remove(done.map(({ item }) => item));
  tree.refreshSoon();
  return done.length > 0;
}

/** What has taken a path since stays, and the two are kept side by side if the user agrees. */
export async function restore(tree: Tree, items: Trashed[]): Promise<void> {
  const { client, home } = tree.session;
  const folders = new Set(items.map(({ path }) => parentOf(path)));
  const [folder = home] = folders.size === 1 ? folders : [];
  const done = await runBatch(tree, {
    items: await settlePaths(client, items, { folder, replacing: undefined }),
    verbs: ["restore", "Restoring", "Restored"],
    work: ({ id, path }) => client.restore(id, { to: path }),
  });
  await showArrivals(
    tree,
    done.map(({ result }) => result),
  );
}
