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
  onClick(): unknown;
  children?: ComponentChildren;
}

export function Button({ kind, icon, label, pressed, children, onClick, disabled }: ButtonProps) {
  const style = children ? `button ${kind ?? ""}` : "button quiet round";
  const title = children ? undefined : label;
  return (
    <button
      type="button"
      class={style}
      aria-label={label}
      title={title}
      aria-pressed={pressed}
      onClick={() => disabled || onClick()}
      aria-disabled={disabled}
    >
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}
