import type { ComponentChildren } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { Button } from "./button.tsx";
import { Toast } from "./toast.tsx";

interface Props {
  title: string;
  subtitle?: string;
  class?: string;
  /** Beside the close button. */
  tools?: ComponentChildren;
  onClose(): void;
  children: ComponentChildren;
}

/** Open for as long as it is rendered. The browser keeps the focus inside, and gives it back afterwards. */
export function Dialog({ title, subtitle, class: style, tools, onClose, children }: Props) {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    // On a button, a space or Enter meant for the content would close the dialog.
    if (document.activeElement instanceof HTMLButtonElement) element?.querySelector("h2")?.focus();
    return () => element?.close();
  }, []);

  return (
    <dialog
      ref={dialog}
      class={style}
      aria-labelledby={titleId}
      onClose={({ currentTarget }) => currentTarget.isConnected && onClose()}
    >
      <div class="dialog-head">
        <div>
          <h2 id={titleId} tabIndex={-1}>
            {title}
          </h2>
          {subtitle && <p class="muted">{subtitle}</p>}
        </div>
        {tools}
        <Button icon="close" label="Close" onClick={onClose} />
      </div>
      <div class="dialog-body">{children}</div>
      <Toast />
    </dialog>
  );
}
