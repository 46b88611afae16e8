import type { ComponentChildren } from "preact";
import { Icon, type IconName } from "./icon.tsx";

interface ButtonProps {
  kind?: "primary" | "caution" | "quiet";
  icon?: IconName;
  /** The name of a button that has only an icon, or a fuller one than its text. */
  label?: string;
  /** It keeps the focus, which a button that is truly disabled would drop. */
  disabled?: boolean;
  pressed?: boolean;
  /** It opens a menu. */
  menu?: boolean;
  /** Left out of the order of Tab, where the keyboard has another way. */
  untabbed?: boolean;
  onClick(event: MouseEvent): unknown;
  children?: ComponentChildren;
}

export function Button({ kind, icon, label, pressed, menu, untabbed, children, onClick, disabled }: ButtonProps) {
  const style = children ? `button ${kind ?? ""}` : "button quiet round";
  const title = children ? undefined : label;
  return (
    <button
      type="button"
      class={style}
      aria-label={label}
      title={title}
      aria-pressed={pressed}
      aria-haspopup={menu ? "menu" : undefined}
      tabIndex={untabbed ? -1 : undefined}
      onClick={(event) => disabled || onClick(event)}
      aria-disabled={disabled}
    >
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}
