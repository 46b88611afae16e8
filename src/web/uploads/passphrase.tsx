/** The passphrase that new uploads get while it is on. */

import type { Secret } from "../../client/index.ts";
import { NewPassphraseFields, newPassphraseIn } from "../files/new-passphrase.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Form, SubmitButton } from "../ui/form.tsx";
import { Icon } from "../ui/icon.tsx";
import { useChanges } from "../ui/observable.ts";
import { show } from "../ui/overlays.tsx";
import type { UploadQueue } from "./queue.ts";

function askForPassphrase(): Promise<Secret | undefined> {
  return show<Secret>((close) => (
    <Dialog title="Protect new uploads" onClose={() => close()}>
      <Form
        onSubmit={(data) => close(newPassphraseIn(data))}
        onCancel={() => close()}
        actions={<SubmitButton>Turn on</SubmitButton>}
      >
        <p>
          Files you upload next will need this passphrase to open. It stays on until you turn it off or leave the page.
        </p>
        <NewPassphraseFields />
      </Form>
    </Dialog>
  ));
}

export async function togglePassphrase(uploads: UploadQueue): Promise<void> {
  uploads.secret = uploads.secret ? undefined : await askForPassphrase();
}

export function PassphraseNotices({ uploads }: { uploads: UploadQueue }) {
  useChanges(uploads);
  const { secret } = uploads;
  if (!secret && !uploads.having("interrupted").some(({ note }) => note.protected)) return null;
  return (
    <p class={secret ? "notice good" : "notice bad"} role="status">
      <Icon name={secret ? "lock" : "alert"} />
      <span class="grow">
        {secret
          ? "New uploads will be protected with your passphrase."
          : "Your passphrase went off when the page closed. Turn it on again before you add files that should have it."}
      </span>
      <button type="button" onClick={() => togglePassphrase(uploads)}>
        {secret ? "Turn off" : "Turn on"}
      </button>
    </p>
  );
}
