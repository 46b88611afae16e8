import type { FileInfo, Secret } from "../../client/index.ts";
import { useSession } from "../session.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Form, SubmitButton } from "../ui/form.tsx";
import { announce } from "../ui/toast.tsx";
import { labelOf } from "./entries.ts";
import { NewPassphraseFields, newPassphraseIn } from "./new-passphrase.tsx";

interface Props {
  file: FileInfo;
  secret: Secret | undefined;
  onProtected(file: FileInfo, secret: Secret | undefined): void;
  onClose(): void;
}

export function ProtectDialog({ file, secret, onProtected, onClose }: Props) {
  const { client } = useSession();

  async function submit(data: FormData): Promise<void> {
    const next = data.has("remove") ? undefined : newPassphraseIn(data);
    onProtected(await client.protect(file.fileId, next ?? null, { secret }), next);
    announce(next ? "The passphrase is set." : "The passphrase is removed.");
    onClose();
  }

  // Enter presses the first submit button, so removing comes second.
  const actions = (
    <>
      <SubmitButton>Save</SubmitButton>
      {file.protected && (
        <button type="submit" class="button aside" name="remove" formnovalidate>
          Remove passphrase
        </button>
      )}
    </>
  );
  return (
    <Dialog
      title={file.protected ? "Change the passphrase" : "Set a passphrase"}
      subtitle={labelOf(file)}
      onClose={onClose}
    >
      <Form onSubmit={submit} onCancel={onClose} actions={actions}>
        <NewPassphraseFields />
        <p class="muted">Any links to this file will stop working.</p>
      </Form>
    </Dialog>
  );
}
