import { Field, Form, SubmitButton, textIn } from "./ui/form.tsx";

interface Props {
  root: string;
  why: string | undefined;
  onSignIn(token: string, stay: boolean): Promise<void>;
}

export function SignIn({ root, why, onSignIn }: Props) {
  return (
    <div class="card sign-in">
      <h1 class="brand">Seekvault</h1>
      <p class="muted" role={why ? "alert" : undefined}>
        {why ?? "Sign in to reach your files."}
      </p>
      <Form
        onSubmit={(data) => onSignIn(textIn(data, "token").trim(), data.has("stay"))}
        actions={<SubmitButton>Sign in</SubmitButton>}
      >
        <Field label="Token" hint="Ask this server's admin for one. If that is you, use ADMIN_TOKEN.">
          {(id) => (
            <input
              {...id}
              name="token"
              type="password"
              autocomplete="current-password"
              pattern=".*\S.*"
              required
              autofocus
            />
          )}
        </Field>
        <label class="check">
          <input type="checkbox" name="stay" /> Stay signed in on this device
        </label>
      </Form>
      <a href={`${root}/reference`}>API reference</a>
    </div>
  );
}
