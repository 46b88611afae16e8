import type { ComponentChildren } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import type { Entry } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import type { Column } from "../list/head.tsx";
import { List } from "../list/list.tsx";
import { isTyping } from "../list/use-list-keys.ts";
import type { Layout } from "../list/use-visible-items.ts";
import { goTo, hrefOf, type Place } from "../place.ts";
import { type Command, perform } from "../ui/menu.tsx";
import { useChanges } from "../ui/observable.ts";
import { useWindowEvent } from "../ui/use-window-event.ts";
import { counted } from "../ui/wording.ts";
import { clipboardKeys, paste } from "./actions/clipboard.ts";
import { commandsFor } from "./actions/commands.tsx";
import { rename } from "./actions/transfer.ts";
import { isFile, labelOf, parentOf } from "./entries.ts";
import { EntryCells } from "./entry-cells.tsx";
import type { Sorting } from "./feeds.ts";
import type { Shown, Tree } from "./tree.ts";
import { useDragging } from "./use-dragging.ts";

function Totals({ entries }: { entries: Entry[] }) {
  const text = useMemo(() => {
    const files = entries.filter(isFile);
    const folders = entries.length - files.length;
    const bytes = files.reduce((sum, { size }) => sum + size, 0);
    return [
      folders > 0 && counted(folders, "folder"),
      files.length > 0 && `${counted(files.length, "file")}, ${formatBytes(bytes)}`,
    ];
  }, [entries]);
  return (
    <p class="totals" role="status">
      {text.filter(Boolean).join(" and ")}
    </p>
  );
}

function columnsOf({ query, sortable }: Shown, onSort: (sorting: Sorting) => void): Column[] {
  function column(name: string, label: string, sort: Sorting["sort"], first: Sorting["order"]): Column {
    const order = query.sort === sort ? query.order : undefined;
    const next = order ? (order === "asc" ? "desc" : "asc") : first;
    return sortable ? { name, label, order, onSort: () => onSort({ sort, order: next }) } : { name, label };
  }
  return [
    column("name", "Name", "name", "asc"),
    ...(query.search ? [{ name: "where", label: "Folder" }] : []),
    column("size", "Size", "size", "desc"),
    column("date", "Modified", "time", "desc"),
  ];
}

interface Props {
  tree: Tree;
  shown: Shown;
  place: Place;
  layout: Layout;
  /** What can be made in this folder. */
  newCommands: Command[];
  onSort(sorting: Sorting): void;
  /** In place of an empty list. */
  children: ComponentChildren;
}

export function EntryList({ tree, shown, place, layout, newCommands, onSort, children }: Props) {
  const { selection } = shown;
  const { listing } = selection;
  const { may, home, visited: owner } = tree.session;
  const { folder, search } = place;
  useChanges(listing);
  const [renaming, setRenaming] = useState<string>();
  useEffect(() => setRenaming(undefined), [shown]);
  const startDrag = useDragging(tree, selection);
  useWindowEvent("paste", (event) => {
    const elsewhere =
      isTyping(event) || event.clipboardData?.types.includes("Files") || document.querySelector("dialog[open]");
    if (!elsewhere && !search) void perform({ run: () => paste(tree, folder) });
  });

  const placeOf = (entry: Entry) =>
    isFile(entry) ? { ...place, fileId: entry.fileId } : { folder: entry.path, owner };
  function startRenaming({ path }: Entry): void {
    selection.point(path);
    setRenaming(path);
  }
  function endRenaming(entry: Entry, name: string | undefined): void {
    setRenaming(undefined);
    if (name !== undefined) void perform({ run: () => rename(tree, entry, name) });
  }

  function commands(entries: Entry[]): Command[] {
    const [first] = entries;
    if (!first) {
      const pasting: Command = { label: "Paste", icon: "copy", apart: true, run: () => paste(tree, folder) };
      return tree.held && !search ? [...newCommands, pasting] : newCommands;
    }
    const opening: Command[] = [{ label: "Open", icon: "next", run: () => goTo(placeOf(first)) }];
    if (search)
      opening.push({
        label: "Go to its folder",
        icon: "folder",
        run: () => goTo({ folder: parentOf(first.path), owner }),
      });
    return [...(entries.length === 1 ? opening : []), ...commandsFor(entries, { tree, rename: startRenaming })];
  }

  const up = () => (search || folder !== home) && goTo({ folder: search ? folder : parentOf(folder), owner });
  const shortcuts = () => [
    { key: "Backspace", run: up },
    { key: "Alt+ArrowUp", run: up },
    { key: "Ctrl+Z", run: () => tree.undo?.() },
    ...clipboardKeys(tree, selection.items),
  ];

  return (
    <List<Entry>
      label="Files"
      selection={selection}
      layout={layout}
      columns={columnsOf(shown, onSort)}
      nameOf={labelOf}
      sizeOf={(entry) => (isFile(entry) ? entry.size : undefined)}
      commandsFor={commands}
      shortcuts={shortcuts}
      onOpen={(entry) => goTo(placeOf(entry))}
      attributesOf={(entry) => ({
        "data-folder": isFile(entry) ? undefined : entry.path,
        draggable: may("write") && entry.path !== renaming,
        onDragStart: (event: DragEvent) => entry.path !== renaming && startDrag(entry, event),
      })}
      cellsOf={(entry) => (
        <EntryCells
          entry={entry}
          href={hrefOf(placeOf(entry))}
          layout={layout}
          showsFolder={Boolean(search)}
          onRenamed={entry.path === renaming ? (name) => endRenaming(entry, name) : undefined}
        />
      )}
    >
      {listing.items.length === 0 ? children : <Totals entries={listing.items} />}
    </List>
  );
}
