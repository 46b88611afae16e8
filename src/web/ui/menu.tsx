import type { TargetedKeyboardEvent } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { Icon, type IconName } from "./icon.tsx";
import { show } from "./overlays.tsx";
import { complain } from "./toast.tsx";
import { messageOf } from "./wording.ts";

/** Something that the user can do, from a menu, a button or a key. */
export interface Command {
  label: string;
  icon: IconName;
  /** Such as `F2` or `Ctrl+Z`. */
  key?: string;
  /** It gets a button of its own where there is room. */
  prominent?: boolean;
  destructive?: boolean;
  /** A line goes above it in a menu. */
  apart?: boolean;
  run(): unknown;
}

export async function perform({ run }: Pick<Command, "run">): Promise<void> {
  try {
    await run();
  } catch (error) {
    complain(messageOf(error));
  }
}

const MARGIN_PIXELS = 8;

/** It is a modal dialog, since nothing else can be used above one, and the browser then gives the focus back. */
function Menu({ commands, beside, close }: { commands: Command[]; beside: DOMRect; close(chosen?: Command): void }) {
  const menu = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const element = menu.current;
    if (!element) return;
    element.showModal();
    const { offsetWidth: width, offsetHeight: height } = element;
    const fitsRight = beside.left + width + MARGIN_PIXELS < innerWidth;
    const fitsBelow = beside.bottom + height + MARGIN_PIXELS < innerHeight;
    element.style.left = `${Math.max(MARGIN_PIXELS, fitsRight ? beside.left : beside.right - width)}px`;
    element.style.top = `${Math.max(MARGIN_PIXELS, fitsBelow ? beside.bottom : beside.top - height)}px`;
    element.querySelector("button")?.focus({ preventScroll: true });
    return () => element.close();
  }, []);

  /** An event on the backdrop has the dialog for its target. */
  const dismiss = ({ target }: Event) => target === menu.current && close();

  function steer(event: TargetedKeyboardEvent<HTMLElement>): void {
    event.stopPropagation();
    const items = [...event.currentTarget.querySelectorAll("button")];
    const at = items.indexOf(event.target as HTMLButtonElement);
    const to = { ArrowDown: (at + 1) % items.length, ArrowUp: at - 1, Home: 0, End: -1 }[event.key];
    if (to !== undefined) items.at(to)?.focus();
    else if (event.key === "Escape" || event.key === "Tab") close();
    else return;
    event.preventDefault();
  }

  return (
    <dialog
      ref={menu}
      class="menu"
      aria-label="Actions"
      onKeyDown={steer}
      onClick={dismiss}
      onContextMenu={(event) => {
        event.preventDefault();
        dismiss(event);
      }}
      onClose={() => close()}
    >
      <div role="menu" aria-label="Actions">
        {commands.map((command, index) => (
          <button
            key={index}
            type="button"
            role="menuitem"
            tabIndex={-1}
            data-apart={command.apart}
            data-destructive={command.destructive}
            data-key={command.key?.replace("Delete", "Del")}
            aria-label={command.label}
            onClick={() => close(command)}
          >
            <Icon name={command.icon} />
            {command.label}
          </button>
        ))}
      </div>
    </dialog>
  );
}

/** Opens at the pointer for a right click, and otherwise beside the element. */
export async function showMenu(commands: Command[], from: MouseEvent | Element): Promise<void> {
  if (commands.length === 0) return;
  const atPointer = from instanceof MouseEvent && from.type === "contextmenu";
  const element = from instanceof MouseEvent ? (from.currentTarget as Element) : from;
  const beside = atPointer ? new DOMRect(from.clientX, from.clientY) : element.getBoundingClientRect();
  const chosen = await show<Command>((close) => <Menu commands={commands} beside={beside} close={close} />);
  if (chosen) await perform(chosen);
}
