// biome-ignore-all lint/a11y/useSemanticElements: a table cannot be laid out as tiles, or leave out the rows far away
// biome-ignore-all lint/a11y/useFocusableInteractive: the grid keeps the focus, and names its active row
// biome-ignore-all lint/a11y/useKeyWithClickEvents: the keys are in use-list-keys.ts
import type { ComponentChildren } from "preact";
import { Button } from "../ui/button.tsx";
import type { Picking, Selection } from "./selection.ts";

export function Cell({ name, children }: { name: string; children?: ComponentChildren }) {
  return (
    <div role="gridcell" class={name}>
      {children}
    </div>
  );
}

interface Props<Item> {
  selection: Selection<Item>;
  item: Item;
  index: number;
  columns: number;
  name: string;
  id: string | undefined;
  /** More for the row's element, such as what makes it draggable. */
  attributes: object | undefined;
  onOpen: (() => void) | undefined;
  onMenu(event: MouseEvent): void;
  children: ComponentChildren;
}

/** A click on its name or a double click opens it, and any other click selects it. A finger's tap opens it. */
export function Row<Item>(props: Props<Item>) {
  const { selection, item, index, columns, name, id, attributes, onOpen, onMenu, children } = props;
  const selected = selection.has(item);

  function click(event: MouseEvent): void {
    const target = event.target as Element;
    if (target.closest("button, form")) return;
    const { shiftKey, ctrlKey, metaKey, detail } = event;
    const tapped = (event as PointerEvent).pointerType === "touch";
    const toggles = ctrlKey || metaKey || target.closest(".pick") || (tapped && selection.items.length > 0);
    const how: Picking = shiftKey ? "extend" : toggles ? "toggle" : "only";
    if (target.closest("a")) {
      // Its first click has opened a folder, and the second would open whatever has come to lie there.
      if (how !== "only" || detail > 1) event.preventDefault();
      selection.pick(index, how === "only" ? "keep" : how);
    } else if (how === "only" && onOpen && (tapped || (detail === 2 && selected))) onOpen();
    else selection.pick(index, how);
  }

  function menu(event: MouseEvent): void {
    if ((event.target as Element).closest("form")) return;
    event.preventDefault();
    event.stopPropagation();
    selection.pick(index, selected ? "keep" : "only");
    onMenu(event);
  }

  return (
    <div
      {...attributes}
      id={id}
      role="row"
      class="row item"
      style={{ "--at-line": Math.floor(index / columns), "--at-column": index % columns }}
      aria-rowindex={index + 2}
      aria-selected={selected}
      onClick={click}
      onContextMenu={menu}
    >
      <Cell name="pick">
        <input type="checkbox" tabIndex={-1} aria-label={`Select ${name}`} checked={selected} />
      </Cell>
      {children}
      <Cell name="tools">
        <Button icon="more" label={`Actions for ${name}`} menu untabbed onClick={menu} />
      </Cell>
    </div>
  );
}
