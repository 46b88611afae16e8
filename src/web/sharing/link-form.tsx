import { useState } from "preact/hooks";
import type { LinkOptions } from "../../client/index.ts";
import { ExpiryField, Field, Form, SubmitButton, textIn } from "../ui/form.tsx";

const MEBIBYTE = 1024 * 1024;

export function optionsIn(data: FormData): LinkOptions {
  const number = (name: string, unit = 1) => (textIn(data, name) ? Number(textIn(data, name)) * unit : undefined);
  return {
    expiresIn: number("expiresIn"),
    password: textIn(data, "password") || undefined,
    maxUses: number("maxUses"),
    upload: data.has("upload") || undefined,
    maxBytes: number("maxMebibytes", MEBIBYTE),
  };
}

function Limit({ label, name }: { label: string; name: string }) {
  return (
    <Field label={label}>
      {(ties) => <input {...ties} name={name} type="number" min={1} placeholder="No limit" />}
    </Field>
  );
}

export function TermFields({ upload = false }) {
  return (
    <div class="link-terms">
      <ExpiryField usual="1 day" />
      <Limit label={upload ? "Most files" : "Most uses"} name="maxUses" />
      <Field label="Password">
        {(ties) => <input {...ties} name="password" autocomplete="off" spellcheck={false} placeholder="None" />}
      </Field>
      {upload && <Limit label="Most MiB in all" name="maxMebibytes" />}
    </div>
  );
}

export function LinkForm({ mayReceive, onCreate }: { mayReceive: boolean; onCreate(options: LinkOptions): unknown }) {
  const [upload, setUpload] = useState(false);
  return (
    <Form onSubmit={(data) => onCreate(optionsIn(data))} actions={<SubmitButton>Create link</SubmitButton>}>
      {mayReceive && (
        <label class="check">
          <input type="checkbox" name="upload" checked={upload} onChange={() => setUpload(!upload)} /> Receive files
          instead: the link adds to this folder and shows nothing
        </label>
      )}
      <TermFields upload={upload} />
    </Form>
  );
}
