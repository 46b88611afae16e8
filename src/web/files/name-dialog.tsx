import { useLayoutEffect, useRef } from "preact/hooks";
import type { Entry, FolderInfo } from "../../client/index.ts";
import type { Session } from "../session.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Field, Form, SubmitButton, textIn } from "../ui/form.tsx";
import { show } from "../ui/overlays.tsx";
import { checkedName, isFile, leafOf, stemLengthOf } from "./entries.ts";

/** Typing replaces the name, and keeps a file's extension. */
export function useNameInput(entry: Entry | undefined) {
  const ref = useRef<HTMLInputElement>(null);
  const name = entry ? leafOf(entry.path) : "";
  useLayoutEffect(() => {
    ref.current?.focus();
    ref.current?.setSelectionRange(0, entry && isFile(entry) ? stemLengthOf(name) : name.length);
  }, []);
  return { ref, name: "name", defaultValue: name, autocomplete: "off", spellcheck: false, required: true } as const;
}

interface Props {
  title: string;
  verb: string;
  entry?: Entry;
  /** What it throws is shown in the form. */
  onName(name: string): unknown;
  onClose(): void;
}

export function NameDialog({ title, verb, entry, onName, onClose }: Props) {
  const input = useNameInput(entry);
  return (
    <Dialog title={title} onClose={onClose}>
      <Form
        onSubmit={(data) => onName(checkedName(textIn(data, "name")))}
        onCancel={onClose}
        actions={<SubmitButton>{verb}</SubmitButton>}
      >
        <Field label="Name">{(ties) => <input {...ties} {...input} autofocus />}</Field>
      </Form>
    </Dialog>
  );
}

/** Asks for a name, and makes that folder in `parent`. */
export function newFolderIn({ client }: Session, parent: string): Promise<FolderInfo | undefined> {
  return show<FolderInfo>((close) => (
    <NameDialog
      title="New folder"
      verb="Create"
      onName={async (name) => close(await client.makeFolder(parent + name))}
      onClose={() => close()}
    />
  ));
}
