/** Dragging entries onto a folder moves them, or with Ctrl or Alt copies them. A folder is anything with `data-folder`. */
import { useRef } from "preact/hooks";
import type { Entry } from "../../client/index.ts";
import type { Selection } from "../list/selection.ts";
import { perform } from "../ui/menu.tsx";
import { useWindowEvent } from "../ui/use-window-event.ts";
import { canTake, transfer } from "./actions/transfer.ts";
import { inWords } from "./entries.ts";
import type { Tree } from "./tree.ts";

export function folderUnder({ target }: Event): HTMLElement | undefined {
  return (target as Element).closest?.<HTMLElement>("[data-folder]") ?? undefined;
}

/** Marks the folder that a drop would go into, and no other. */
export function aimAt(folder: HTMLElement | undefined): void {
  for (const element of document.querySelectorAll("[data-aimed]"))
    element.toggleAttribute("data-aimed", element === folder);
  folder?.toggleAttribute("data-aimed", true);
}

function showInHand(data: DataTransfer, text: string): void {
  const label = Object.assign(document.createElement("div"), { className: "in-hand", textContent: text });
  data.setDragImage(document.body.appendChild(label), 0, 0);
  setTimeout(() => label.remove());
}

/** Gives the listener for the start of a drag of one row. */
export function useDragging(tree: Tree, selection: Selection<Entry>): (entry: Entry, event: DragEvent) => void {
  const dragged = useRef<Entry[]>([]);
  const howOf = ({ ctrlKey, altKey }: DragEvent) => (ctrlKey || altKey ? "copy" : "move");
  function targetOf(event: DragEvent): HTMLElement | undefined {
    const target = folderUnder(event);
    return canTake(target?.dataset.folder ?? "", dragged.current) ? target : undefined;
  }
  const isOurs = ({ dataTransfer }: DragEvent) => dragged.current.length > 0 && !dataTransfer?.types.includes("Files");
  function end(): void {
    dragged.current = [];
    aimAt(undefined);
  }

  useWindowEvent("dragover", (event) => {
    if (!isOurs(event)) return;
    const target = targetOf(event);
    aimAt(target);
    if (!target || !event.dataTransfer) return;
    event.preventDefault();
    event.dataTransfer.dropEffect = howOf(event);
  });
  useWindowEvent("drop", (event) => {
    if (!isOurs(event)) return;
    event.preventDefault();
    const [entries, folder] = [dragged.current, targetOf(event)?.dataset.folder];
    end();
    if (folder !== undefined) void perform({ run: () => transfer(tree, howOf(event), entries, folder) });
  });
  useWindowEvent("dragend", end);

  return (entry, { dataTransfer }) => {
    dragged.current = selection.has(entry) ? selection.items : [entry];
    if (!dataTransfer) return;
    dataTransfer.effectAllowed = "copyMove";
    // Firefox starts no drag without data.
    dataTransfer.setData("application/x-seekvault-entries", "");
    showInHand(dataTransfer, inWords(dragged.current));
  };
}
