import { useState } from "preact/hooks";
import type { FileInfo, Secret } from "../../client/index.ts";
import { keyIn } from "../../client/secret.ts";
import { useSession } from "../session.ts";
import { Field, Form, SubmitButton, textIn } from "../ui/form.tsx";

interface Props {
  file: FileInfo;
  /** Called only with a secret that the server has accepted. */
  onUnlock(secret: Secret): unknown;
  onCancel?(): void;
}

export function UnlockForm({ file, onUnlock, onCancel }: Props) {
  const { client } = useSession();
  const [isKey, setIsKey] = useState(false);

  async function submit(data: FormData): Promise<void> {
    const text = textIn(data, "secret");
    const secret = isKey ? { key: keyIn(text) } : { passphrase: text };
    await client.open(file.fileId, { secret });
    await onUnlock(secret);
  }

  return (
    <Form onSubmit={submit} onCancel={onCancel} actions={<SubmitButton>Unlock</SubmitButton>}>
      <Field label={isKey ? "Key, in base64 or hex" : "Passphrase"}>
        {(ties) => <input {...ties} name="secret" type="password" autocomplete="off" required autofocus />}
      </Field>
      <label class="check">
        <input type="checkbox" checked={isKey} onChange={() => setIsKey(!isKey)} /> It has a key instead
      </label>
    </Form>
  );
}
