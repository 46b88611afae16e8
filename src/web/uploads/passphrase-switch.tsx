import { useState } from "preact/hooks";
import { NewPassphraseFields, newPassphraseIn } from "../files/new-passphrase.tsx";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Form, SubmitButton } from "../ui/form.tsx";
import { useChanges } from "../ui/observable.ts";
import type { UploadQueue } from "./queue.ts";

/** Turns on and off the passphrase that new uploads get. */
export function PassphraseSwitch({ uploads }: { uploads: UploadQueue }) {
  useChanges(uploads);
  const [asking, setAsking] = useState(false);
  const close = () => setAsking(false);

  function toggle(): void {
    if (uploads.secret) uploads.secret = undefined;
    else setAsking(true);
  }
  function submit(data: FormData): void {
    uploads.secret = newPassphraseIn(data);
    close();
  }

  return (
    <>
      <Button icon="lock" pressed={Boolean(uploads.secret)} onClick={toggle}>
        Passphrase
      </Button>
      {asking && (
        <Dialog title="Protect new uploads" onClose={close}>
          <Form onSubmit={submit} onCancel={close} actions={<SubmitButton>Turn on</SubmitButton>}>
            <p>
              Files you upload next will need this passphrase to open. It stays on until you turn it off or leave the
              page.
            </p>
            <NewPassphraseFields />
          </Form>
        </Dialog>
      )}
    </>
  );
}
