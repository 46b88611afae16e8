import { Field, textIn } from "../ui/form.tsx";

export function NewPassphraseFields() {
  const input = { type: "password", autocomplete: "new-password", required: true } as const;
  return (
    <>
      <Field label="New passphrase" hint="If it is lost, nobody can open the file, not even the admin.">
        {(ties) => <input {...ties} {...input} name="passphrase" autofocus />}
      </Field>
      <Field label="Type it again">{(ties) => <input {...ties} {...input} name="again" />}</Field>
    </>
  );
}

export function newPassphraseIn(data: FormData): { passphrase: string } {
  const passphrase = textIn(data, "passphrase");
  if (passphrase !== textIn(data, "again")) throw new Error("The two passphrases differ; type them again");
  return { passphrase };
}
