import { useState } from "preact/hooks";
import type { NewToken, Scope } from "../../client/index.ts";
import { useSession } from "../session.ts";
import { Button } from "../ui/button.tsx";
import { Copyable } from "../ui/copyable.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { ExpiryField, Field, Form, SubmitButton, textIn } from "../ui/form.tsx";

const SCOPES: Record<Exclude<Scope, "add">, string> = {
  read: "List and download",
  write: "Upload, append and rename",
  delete: "Delete files",
  share: "Make and revoke links",
};

export function NewTokenDialog({ onMade, onClose }: { onMade(): void; onClose(): void }) {
  const { client } = useSession();
  const [made, setMade] = useState<NewToken>();

  async function create(data: FormData): Promise<void> {
    const scopes = data.getAll("scopes") as Scope[];
    if (scopes.length === 0) throw new Error("Choose at least one scope");
    const token = await client.createToken({
      name: textIn(data, "name").trim(),
      owner: textIn(data, "owner").trim() || undefined,
      scopes,
      expiresIn: Number(textIn(data, "expiresIn")) || undefined,
      maxFileSize: Number(textIn(data, "mebibytes")) * 1024 ** 2 || undefined,
    });
    setMade(token);
    onMade();
  }

  if (made) {
    return (
      <Dialog title="The token is ready" subtitle={made.name} onClose={onClose}>
        <p>Copy it now. The server keeps only a hash, so it cannot be shown again.</p>
        <Copyable text={made.token} what="the token" focus />
        <div class="form-actions">
          <Button onClick={onClose}>Done</Button>
        </div>
      </Dialog>
    );
  }
  return (
    <Dialog title="New token" onClose={onClose}>
      <Form onSubmit={create} onCancel={onClose} actions={<SubmitButton>Create token</SubmitButton>}>
        <Field label="Name">
          {(ties) => <input {...ties} name="name" maxLength={200} autocomplete="off" required autofocus />}
        </Field>
        <Field label="Owner" hint="It sees only this owner's files. Yours belong to “admin”.">
          {(ties) => (
            <input {...ties} name="owner" maxLength={200} autocomplete="off" placeholder="The same as its name" />
          )}
        </Field>
        <fieldset>
          <legend>Scopes</legend>
          {Object.entries(SCOPES).map(([scope, meaning]) => (
            <label key={scope} class="check">
              <input type="checkbox" name="scopes" value={scope} defaultChecked={scope === "read"} />
              <b>{scope}</b> <small>{meaning}</small>
            </label>
          ))}
        </fieldset>
        <div class="pair">
          <ExpiryField usual="Never" />
          <Field label="Largest file, MiB">
            {(ties) => <input {...ties} name="mebibytes" type="number" min={1} placeholder="Any" />}
          </Field>
        </div>
      </Form>
    </Dialog>
  );
}
