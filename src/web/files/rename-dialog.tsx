import { useLayoutEffect, useRef } from "preact/hooks";
import type { FileInfo } from "../../client/index.ts";
import { useSession } from "../session.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Field, Form, SubmitButton, textIn } from "../ui/form.tsx";

interface Props {
  file: FileInfo;
  onRenamed(file: FileInfo): void;
  onClose(): void;
}

export function RenameDialog({ file, onRenamed, onClose }: Props) {
  const { client } = useSession();
  const input = useRef<HTMLInputElement>(null);
  // Typing replaces the name, and keeps its folders and extension.
  useLayoutEffect(() => {
    const [start, dot] = [file.name.lastIndexOf("/") + 1, file.name.lastIndexOf(".")];
    input.current?.setSelectionRange(start, dot > start ? dot : file.name.length);
  }, []);

  async function submit(data: FormData): Promise<void> {
    onRenamed(await client.update(file.fileId, { name: textIn(data, "name") }));
    onClose();
  }

  return (
    <Dialog title="Rename" onClose={onClose}>
      <Form onSubmit={submit} onCancel={onClose} actions={<SubmitButton>Rename</SubmitButton>}>
        <Field label="Name">
          {(ties) => (
            <input {...ties} ref={input} name="name" defaultValue={file.name} autocomplete="off" required autofocus />
          )}
        </Field>
      </Form>
    </Dialog>
  );
}
