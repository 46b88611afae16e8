import { useState } from "preact/hooks";
import type { FileInfo, Secret } from "../../client/index.ts";
import { useSession } from "../session.ts";
import { Field, Form, SubmitButton, textIn } from "../ui/form.tsx";

function keyIn(text: string): Uint8Array {
  if (!/^[A-Za-z\d+/]{43}=?$/.test(text)) throw new Error("A key is 32 bytes in base64, which is 44 characters");
  return Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
}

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
    const secret = isKey ? { key: keyIn(text.trim()) } : { passphrase: text };
    await client.open(file.fileId, { secret });
    await onUnlock(secret);
  }

  return (
    <Form onSubmit={submit} onCancel={onCancel} actions={<SubmitButton>Unlock</SubmitButton>}>
      <Field label={isKey ? "Key, in base64" : "Passphrase"}>
        {(ties) => <input {...ties} name="secret" type="password" autocomplete="off" required autofocus />}
      </Field>
      <label class="check">
        <input type="checkbox" checked={isKey} onChange={() => setIsKey(!isKey)} /> It has a key instead
      </label>
    </Form>
  );
}
