import type { ComponentChildren, TargetedSubmitEvent } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { Button } from "./button.tsx";
import { ErrorNotice } from "./states.tsx";

export const textIn = (data: FormData, name: string) => String(data.get(name) ?? "");

interface FormProps {
  /** What it throws is shown in the form. */
  onSubmit(data: FormData): unknown;
  onCancel?(): void;
  actions: ComponentChildren;
  class?: string;
  children?: ComponentChildren;
}

export function Form({ onSubmit, onCancel, actions, class: style = "form", children }: FormProps) {
  const [{ busy, error }, setState] = useState<{ busy?: boolean; error?: unknown }>({});
  const form = useRef<HTMLFormElement>(null);
  // Browsers heed `autofocus` only once in a document's life, and when a dialog opens.
  useLayoutEffect(() => {
    const field = form.current?.querySelector<HTMLInputElement>("input[autofocus]");
    field?.focus();
    if (error) field?.select();
  }, [error]);

  async function submit(event: TargetedSubmitEvent<HTMLFormElement>): Promise<void> {
    event.preventDefault();
    if (busy) return;
    const data = new FormData(event.currentTarget, event.submitter);
    setState({ busy: true });
    try {
      await onSubmit(data);
      setState({});
    } catch (error) {
      setState({ error });
    }
  }

  return (
    <form ref={form} class={style} aria-busy={busy} onSubmit={submit}>
      {children}
      {error !== undefined && <ErrorNotice error={error} />}
      <div class="form-actions">
        {onCancel && <Button onClick={onCancel}>Cancel</Button>}
        {actions}
      </div>
    </form>
  );
}

export function SubmitButton({
  kind = "primary",
  children,
}: {
  kind?: "primary" | "danger" | "caution";
  children: string;
}) {
  return (
    <button type="submit" class={`button ${kind}`}>
      {children}
    </button>
  );
}

interface FieldProps {
  label: string;
  hint?: string;
  /** Given the attributes that tie the control to its label and hint. */
  children(ties: { id: string; "aria-describedby": string | undefined }): ComponentChildren;
}

export function Field({ label, hint, children }: FieldProps) {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {children({ id, "aria-describedby": hint && `${id}-hint` })}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

const HOURS = { "1 hour": 1, "1 day": 24, "7 days": 7 * 24, "30 days": 30 * 24, "1 year": 365 * 24 };

/** Its value, `expiresIn`, is in seconds, or empty for never. */
export function ExpiryField({ usual }: { usual: keyof typeof HOURS | "Never" }) {
  const [value, setValue] = useState(usual === "Never" ? "" : String(HOURS[usual] * 3600));
  return (
    <Field label="Expires after">
      {(ties) => (
        <select {...ties} name="expiresIn" value={value} onChange={(event) => setValue(event.currentTarget.value)}>
          {Object.entries(HOURS).map(([label, hours]) => (
            <option key={label} value={hours * 3600}>
              {label}
            </option>
          ))}
          {usual === "Never" && <option value="">Never</option>}
        </select>
      )}
    </Field>
  );
}
