/** What a recipient sees before a link's content, or in place of it. */
import type { ComponentChildren } from "preact";
import type { Shared } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import { kindOf } from "../files/kinds.ts";
import { Field, Form, SubmitButton, textIn } from "../ui/form.tsx";
import { Emblem, type IconName } from "../ui/icon.tsx";
import { counted, formatMoment, shownName } from "../ui/wording.ts";

export function Gate({ icon, title, children }: { icon: IconName; title: string; children: ComponentChildren }) {
  return (
    <div class="card blank link-gate">
      <Emblem name={icon} />
      <h1>
        <bdi>{title}</bdi>
      </h1>
      {children}
    </div>
  );
}

export function Ended() {
  return (
    <Gate icon="link" title="This link has ended">
      <p>It may have expired, been used up or been taken back. Ask the person who sent it for a new one.</p>
    </Gate>
  );
}

export function PasswordGate({ onEnter }: { onEnter(password: string): unknown }) {
  return (
    <Gate icon="lock" title="This link has a password">
      <p>Ask the person who sent it, if you do not have it.</p>
      <Form onSubmit={(data) => onEnter(textIn(data, "password"))} actions={<SubmitButton>Continue</SubmitButton>}>
        <Field label="Password">
          {(ties) => <input {...ties} name="password" type="password" autocomplete="off" required autofocus />}
        </Field>
      </Form>
    </Gate>
  );
}

/** Only a press takes a use, so that neither a chat's preview nor a mail scanner that runs scripts does. */
export function UseGate({
  shared: { name, file, expiresAt, usesLeft },
  onOpen,
}: {
  shared: Shared;
  onOpen(): unknown;
}) {
  return (
    <Gate
      icon={file ? kindOf(file) : "folder"}
      title={file && kindOf(file) === "sealed" ? "An encrypted file" : shownName(name)}
    >
      <p>
        {file && `${formatBytes(file.size)} · `}Until {formatMoment(expiresAt)}
      </p>
      <p>
        This link can be opened {usesLeft === 1 ? "once more" : counted(usesLeft ?? 0, "more time")}. It then stays open
        in this tab for up to six hours.
      </p>
      <Form onSubmit={onOpen} actions={<SubmitButton>Open</SubmitButton>} />
    </Gate>
  );
}
