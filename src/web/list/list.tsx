// biome-ignore-all lint/a11y/useSemanticElements: a table cannot be laid out as tiles, or leave out the rows far away
import type { ComponentChildren } from "preact";
import { useEffect, useLayoutEffect, useMemo, useRef } from "preact/hooks";
import { type Command, showMenu } from "../ui/menu.tsx";
import { useChanges } from "../ui/observable.ts";
import { Failure, Loading } from "../ui/states.tsx";
import { useWindowEvent } from "../ui/use-window-event.ts";
import { type Column, Head } from "./head.tsx";
import { Row } from "./row.tsx";
import type { Selection } from "./selection.ts";
import { SelectionBar } from "./selection-bar.tsx";
import { type Shortcut, useListKeys } from "./use-list-keys.ts";
import { type Layout, useVisibleItems } from "./use-visible-items.ts";

/** The next page is asked for while this many items are still to be scrolled through. */
const ITEMS_AHEAD = 100;
const CURSOR_ID = "cursor";

interface Props<Item> {
  label: string;
  selection: Selection<Item>;
  layout?: Layout;
  columns: Column[];
  nameOf(item: Item): string;
  /** Undefined where it is not known. */
  sizeOf(item: Item): number | undefined;
  cellsOf(item: Item): ComponentChildren;
  attributesOf?(item: Item): object;
  /** What can be done to those items, or with none, in this list. */
  commandsFor(items: Item[]): Command[];
  /** What only a key does. */
  shortcuts?(): Shortcut[];
  onOpen?(item: Item): void;
  /** Below the last item, or in place of the first. */
  children: ComponentChildren;
}

/**
 * Only the items near the window are in the document, so its cost does not grow with the list. The focus stays on the
 * grid itself, and so outlasts any row.
 */
export function List<Item>(props: Props<Item>) {
  const { label, selection, layout = "rows", nameOf, sizeOf, commandsFor, shortcuts, onOpen } = props;
  const { listing } = selection;
  useChanges(listing);
  useChanges(selection);
  const { items, next, error } = listing;
  const { items: chosen, cursor, sought } = selection;
  const grid = useRef<HTMLDivElement>(null);
  const body = useRef<HTMLDivElement>(null);
  const focus = () => grid.current?.focus({ preventScroll: true });
  const cursorRow = () => document.getElementById(CURSOR_ID);

  const { start, end, columns, lines } = useVisibleItems(body, items.length, layout);
  useEffect(() => void (error === undefined && listing.reach(end + ITEMS_AHEAD)), [listing, end, error]);
  useLayoutEffect(() => scrollTo(0, listing.scrollPixels), [listing]);
  useWindowEvent("scroll", () => Object.assign(listing, { scrollPixels: scrollY }));
  const found = listing.indexOf(sought?.key) >= 0;
  useLayoutEffect(() => {
    if (!found) return;
    cursorRow()?.scrollIntoView({ block: "nearest" });
    selection.sought = undefined;
  }, [sought, found]);

  // Whatever had the focus may have gone with the selection, the folder or a row.
  const everFocused = useRef(false);
  useWindowEvent("focusin", () => Object.assign(everFocused, { current: true }));
  useEffect(() => {
    if (everFocused.current && document.activeElement === document.body) focus();
  });

  const openMenu = (from: MouseEvent | Element) => showMenu(commandsFor(selection.items), from);
  useListKeys({
    selection,
    columns,
    nameOf,
    focus,
    commands: () => [...commandsFor(selection.items), ...commandsFor([]), ...(shortcuts?.() ?? [])],
    open: (item) => onOpen?.(item),
    openMenu: () => openMenu((chosen.length > 0 && cursorRow()?.querySelector(".name")) || (body.current as Element)),
  });

  const bytes = useMemo(() => chosen.reduce((sum, item) => sum + (sizeOf(item) ?? NaN), 0), [chosen]);
  const near = Array.from({ length: end - start }, (_, offset) => start + offset);
  const drawn = cursor < start ? [cursor, ...near] : cursor >= end ? [...near, cursor] : near;

  function row(index: number) {
    const item = items[index];
    if (item === undefined) return null;
    return (
      <Row
        key={listing.keyOf(item)}
        {...{ selection, item, index, columns }}
        id={index === cursor ? CURSOR_ID : undefined}
        name={nameOf(item)}
        attributes={props.attributesOf?.(item)}
        onOpen={onOpen && (() => onOpen(item))}
        onMenu={openMenu}
      >
        {props.cellsOf(item)}
      </Row>
    );
  }

  return (
    <section
      class={`list as-${layout}`}
      aria-label={label}
      onContextMenu={(event) => {
        if ((event.target as Element).closest("form, code")) return;
        event.preventDefault();
        selection.clear();
        void openMenu(event);
      }}
    >
      {listing.gathering && (
        <div class="gathering">
          <Loading>Loading the whole list…</Loading>
        </div>
      )}
      {chosen.length > 0 && (
        <SelectionBar
          count={chosen.length}
          bytes={bytes}
          commands={commandsFor(chosen)}
          onClear={() => selection.clear()}
        />
      )}
      <div
        ref={grid}
        role="grid"
        tabIndex={0}
        aria-label={label}
        aria-multiselectable
        aria-busy={next === undefined && error === undefined}
        aria-rowcount={next === null ? items.length + 1 : -1}
        aria-activedescendant={cursor >= 0 ? CURSOR_ID : undefined}
        onFocusIn={({ target }) => (target as Element).matches(".item :not(form *)") && focus()}
      >
        <Head columns={props.columns} selection={selection} />
        <div ref={body} role="rowgroup" style={{ "--lines": lines, "--columns": columns }}>
          {drawn.map(row)}
        </div>
      </div>
      {error !== undefined && (
        <Failure title={`Could not load the ${label.toLowerCase()}`} error={error} onRetry={() => listing.refresh()} />
      )}
      {error === undefined && (next === null ? props.children : <Loading />)}
    </section>
  );
}
