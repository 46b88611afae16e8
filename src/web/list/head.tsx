// biome-ignore-all lint/a11y/useSemanticElements: it is the head of a grid that is no table
// biome-ignore-all lint/a11y/useFocusableInteractive: the controls inside it take the focus
import { Icon } from "../ui/icon.tsx";
import { Cell } from "./row.tsx";
import type { Selection } from "./selection.ts";

export interface Column {
  /** The class of its cells. */
  name: string;
  label: string;
  order?: "asc" | "desc";
  onSort?(): void;
}

/** One that is hidden, by the selection's bar or in an empty list, must not take the focus. */
function Heading({ column: { name, label, order, onSort }, hidden }: { column: Column; hidden: boolean }) {
  return (
    <div role="columnheader" class={name} aria-sort={order && (`${order}ending` as const)}>
      {onSort && !hidden ? (
        <button type="button" onClick={onSort}>
          {label}
          {order && <Icon name={order === "asc" ? "up" : "down"} />}
        </button>
      ) : (
        label
      )}
    </div>
  );
}

export function Head<Item>({ columns, selection }: { columns: Column[]; selection: Selection<Item> }) {
  const { items, next } = selection.listing;
  const some = selection.items.length > 0;
  const all = some && selection.items.length === items.length && next === null;
  return (
    <div role="row" class="row head" aria-rowindex={1}>
      <Cell name="pick">
        <input
          type="checkbox"
          aria-label="Select all"
          disabled={items.length === 0}
          checked={all}
          indeterminate={some && !all}
          onClick={() => (all ? selection.clear() : selection.pickAll())}
        />
      </Cell>
      {columns.map((column) => (
        <Heading key={column.name} column={column} hidden={some || items.length === 0} />
      ))}
    </div>
  );
}
