/** Cut, copy and paste among folders. */
import type { Entry } from "../../../client/index.ts";
import type { Shortcut } from "../../list/use-list-keys.ts";
import { announce } from "../../ui/toast.tsx";
import { inWords } from "../entries.ts";
import type { Tree } from "../tree.ts";
import { transfer } from "./transfer.ts";

export function clipboardKeys(tree: Tree, entries: Entry[]): Shortcut[] {
  function hold(how: "copy" | "move"): void {
    tree.held = { entries, how };
    // Files left on the system's clipboard would be uploaded by the paste that follows.
    navigator.clipboard?.writeText(entries.map(({ path }) => path).join("\n")).catch(() => {});
    announce(`Go to a folder and paste, to ${how} ${inWords(entries)} there.`);
  }
  if (entries.length === 0 || !tree.session.may("write")) return [];
  return [
    { key: "Ctrl+C", run: () => hold("copy") },
    { key: "Ctrl+X", run: () => hold("move") },
  ];
}

export async function paste(tree: Tree, folder: string): Promise<void> {
  const { held } = tree;
  if (held?.how === "move") tree.held = undefined;
  if (held) await transfer(tree, held.how, held.entries, folder);
}
