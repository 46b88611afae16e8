import { useState } from "preact/hooks";
import { asFolder } from "../../client/addresses.ts";
import type { NewToken, Scope } from "../../client/index.ts";
import { useSession } from "../session.ts";
import { Button } from "../ui/button.tsx";
import { Copyable } from "../ui/copyable.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { ExpiryField, Field, Form, SubmitButton, textIn } from "../ui/form.tsx";

const SCOPES: Record<Scope, string> = {
  read: "List and download",
  add: "Upload new files",
  write: "Also replace, move and set passphrases",
  delete: "Delete files",
  share: "Make and revoke links",
};

const PURPOSES: Record<string, { meaning: string; scopes?: Scope[] }> = {
  "Full access": { meaning: "See, change, delete and share", scopes: ["read", "write", "delete", "share"] },
  "Read only": { meaning: "See and download", scopes: ["read"] },
  "Upload only": { meaning: "Add files, and see none", scopes: ["add"] },
  Custom: { meaning: "Choose the scopes" },
};

function Secrets({ made: { name, token, s3 }, onClose }: { made: NewToken; onClose(): void }) {
  const { root } = useSession();
  const more = s3
    ? {
        "S3 endpoint": location.origin + root,
        "Access key id": s3.accessKeyId,
        "Secret access key": s3.secretAccessKey,
      }
    : {};
  return (
    <Dialog title="The token is ready" subtitle={name} onClose={onClose}>
      <p>Copy it now. It cannot be shown again.</p>
      <Copyable text={token} what="the token" focus />
      {Object.entries(more).map(([label, text]) => (
        <div key={label} class="field">
          <h3>{label}</h3>
          <Copyable text={text} what={label} />
        </div>
      ))}
      <div class="form-actions">
        <Button onClick={onClose}>Done</Button>
      </div>
    </Dialog>
  );
}

function PurposeFields({ purpose, onPick }: { purpose: string; onPick(purpose: string): void }) {
  return (
    <>
      <fieldset class="choices">
        <legend>Purpose</legend>
        {Object.entries(PURPOSES).map(([name, { meaning }]) => (
          <label key={name} class="check">
            <input type="radio" name="purpose" checked={name === purpose} onChange={() => onPick(name)} />
            <span class="grow">
              <b>{name}</b> <small>{meaning}</small>
            </span>
          </label>
        ))}
      </fieldset>
      {!PURPOSES[purpose]?.scopes && (
        <fieldset>
          <legend>Scopes</legend>
          {Object.entries(SCOPES).map(([scope, meaning]) => (
            <label key={scope} class="check">
              <input type="checkbox" name="scopes" value={scope} defaultChecked={scope === "read"} />
              <b>{scope}</b> <small>{meaning}</small>
            </label>
          ))}
        </fieldset>
      )}
    </>
  );
}

/** `owner` is whose files the token gets unless the admin types another name. */
export function NewTokenDialog({ owner, onMade, onClose }: { owner: string; onMade(): void; onClose(): void }) {
  const { client } = useSession();
  const [purpose, setPurpose] = useState("Full access");
  const [made, setMade] = useState<NewToken>();

  async function create(data: FormData): Promise<void> {
    const scopes = PURPOSES[purpose]?.scopes ?? (data.getAll("scopes") as Scope[]);
    if (scopes.length === 0) throw new Error("Choose at least one scope");
    const token = await client.createToken({
      name: textIn(data, "name").trim(),
      owner: textIn(data, "owner").trim(),
      scopes,
      folder: asFolder(textIn(data, "folder").trim()) || undefined,
      s3: data.has("s3") || undefined,
      expiresIn: Number(textIn(data, "expiresIn")) || undefined,
      maxFileSize: Number(textIn(data, "mebibytes")) * 1024 ** 2 || undefined,
    });
    setMade(token);
    onMade();
  }

  if (made) return <Secrets made={made} onClose={onClose} />;
  return (
    <Dialog title="New token" onClose={onClose}>
      <Form onSubmit={create} onCancel={onClose} actions={<SubmitButton>Create token</SubmitButton>}>
        <Field label="Name">
          {(ties) => (
            <input
              {...ties}
              name="name"
              maxLength={200}
              autocomplete="off"
              placeholder="Who or what will use it"
              required
              autofocus
            />
          )}
        </Field>
        <PurposeFields purpose={purpose} onPick={setPurpose} />
        <div class="pair">
          <Field label="Owner" hint="A new name starts an empty tree.">
            {(ties) => (
              <input {...ties} name="owner" maxLength={200} autocomplete="off" defaultValue={owner} required />
            )}
          </Field>
          <Field label="Folder" hint="It sees nothing outside this.">
            {(ties) => <input {...ties} name="folder" autocomplete="off" placeholder="All folders" />}
          </Field>
          <ExpiryField usual="Never" />
          <Field label="Largest file, MiB">
            {(ties) => <input {...ties} name="mebibytes" type="number" min={1} placeholder="Any" />}
          </Field>
        </div>
        <label class="check">
          <input type="checkbox" name="s3" /> Also make an S3 key, for rclone, restic or the AWS tools
        </label>
      </Form>
    </Dialog>
  );
}
