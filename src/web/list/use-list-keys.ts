/** The keys of a file manager. They work wherever the focus is, short of a field, a menu or a dialog. */
import { useRef } from "preact/hooks";
import { type Command, perform } from "../ui/menu.tsx";
import { useWindowEvent } from "../ui/use-window-event.ts";
import type { Selection } from "./selection.ts";

/** Letters typed closer together than this make one name. */
const TYPING_MS = 800;
const LINES_A_PAGE = 10;

export type Shortcut = Pick<Command, "key" | "run">;

interface Options<Item> {
  selection: Selection<Item>;
  columns: number;
  nameOf(item: Item): string;
  commands(): Shortcut[];
  focus(): void;
  open(item: Item): void;
  openMenu(): void;
}

/** Such as `Ctrl+A`, with a Mac's Command for Ctrl. Shift is left out: it changes how a move selects. */
export function chordOf({ key, code, ctrlKey, metaKey, altKey }: KeyboardEvent): string {
  if (metaKey && key === "Backspace") return "Delete";
  // With Alt, and in other alphabets, the character is not the Latin letter on the key.
  const letter = /^[a-z]$/i.test(key) ? key.toUpperCase() : /^Key(.)$/.exec(code)?.[1];
  return `${ctrlKey || metaKey ? "Ctrl+" : ""}${altKey ? "Alt+" : ""}${letter ?? key}`;
}

export const isTyping = ({ target }: Event) =>
  (target as Element).matches?.("input:not([type=checkbox]), select, textarea");

const plain = (text: string) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

export function useListKeys<Item>({
  selection,
  columns,
  nameOf,
  commands,
  focus,
  open,
  openMenu,
}: Options<Item>): void {
  const typed = useRef({ text: "", at: -Infinity }).current;
  const { listing } = selection;

  async function move(event: KeyboardEvent, step: number): Promise<void> {
    const how = event.shiftKey ? "extend" : event.ctrlKey || event.metaKey ? "keep" : "only";
    // With nothing selected, the first arrow takes the item under the cursor.
    const stays = how === "only" && event.key.startsWith("Arrow") && selection.items.length === 0;
    const to = selection.cursor + (stays ? 0 : step);
    if (to >= listing.items.length) await listing.reach(to + 1);
    selection.pick(to, how);
  }

  function jumpTo({ key, timeStamp }: KeyboardEvent): void {
    typed.text = (timeStamp - typed.at < TYPING_MS ? typed.text : "") + plain(key);
    typed.at = timeStamp;
    const matches = (item: Item) => plain(nameOf(item)).startsWith(typed.text);
    // A first letter goes on to the next such name, and further letters may stay on this one.
    const from = selection.cursor + (typed.text.length === 1 && selection.items.length > 0 ? 1 : 0);
    const ahead = listing.items.findIndex((item, index) => index >= from && matches(item));
    const index = ahead >= 0 ? ahead : listing.items.findIndex(matches);
    if (index >= 0) selection.pick(index, "only");
  }

  function responseTo(event: KeyboardEvent): (() => unknown) | undefined {
    const { key, shiftKey, timeStamp } = event;
    const target = event.target as Element;
    if (isTyping(event)) {
      const leavesSearch = target.matches("[type=search]") && (key === "ArrowDown" || key === "Enter");
      return leavesSearch ? () => selection.pick(0, "only") : undefined;
    }
    const chord = chordOf(event);
    const command = commands().find((one) => one.key === chord);
    if (command) return event.repeat ? () => {} : command.run;

    const page = columns === 1 ? LINES_A_PAGE : 3 * columns;
    const sideways: Record<string, number> = columns > 1 ? { ArrowLeft: -1, ArrowRight: 1 } : {};
    const steps: Record<string, number> = {
      ...sideways,
      ArrowUp: -columns,
      ArrowDown: columns,
      PageUp: -page,
      PageDown: page,
      Home: -Infinity,
      End: Infinity,
    };
    const step = steps[key];
    if (step !== undefined && !event.altKey) return () => move(event, step);
    if (chord === "Ctrl+A") return () => selection.pickAll();
    if (key === "Escape" && selection.items.length > 0) return () => selection.clear();
    if (key === "ContextMenu" || (key === "F10" && shiftKey)) return openMenu;
    if ((key === "Enter" || key === " ") && target.closest("a, button, input")) return undefined;
    const item = listing.items[selection.cursor];
    if (key === "Enter" && item !== undefined) return () => open(item);
    if (key === " " && timeStamp - typed.at >= TYPING_MS)
      return () => selection.pick(selection.cursor, shiftKey ? "extend" : "toggle");
    return /^[^/?]$/u.test(key) && !/^(Ctrl|Alt)\+/.test(chord) ? () => jumpTo(event) : undefined;
  }

  useWindowEvent("keydown", (event) => {
    if (event.defaultPrevented || event.isComposing || document.querySelector("dialog[open]")) return;
    const run = responseTo(event);
    if (!run) return;
    event.preventDefault();
    focus();
    void perform({ run });
  });
}
