import { hasCode } from "../../client/errors.ts";
import { formatBytes, formatDuration } from "../../client/units.ts";
import { labelOf } from "../files/entries.ts";
import { fileHref } from "../place.ts";
import { useSession } from "../session.ts";
import { Button } from "../ui/button.tsx";
import { Field, Form, SubmitButton, textIn } from "../ui/form.tsx";
import { Emblem, type IconName } from "../ui/icon.tsx";
import { messageOf, shownName } from "../ui/wording.ts";
import type { Item, Status } from "./item.ts";
import type { UploadQueue } from "./queue.ts";

const ICONS: Record<Status, IconName> = {
  waiting: "upload",
  sending: "upload",
  paused: "pause",
  interrupted: "pause",
  failed: "alert",
  locked: "lock",
  done: "check",
};

function reportOf({ status, doneBytes, note: { size }, error, run }: Item): string {
  const amount = `${formatBytes(doneBytes)} of ${formatBytes(size)}`;
  if (status === "done") return `Stored · ${formatBytes(size)}`;
  if (status === "waiting") return `Waiting · ${formatBytes(size)}`;
  if (status === "paused") return `Paused · ${amount}`;
  if (status === "interrupted") return `Stopped at ${amount}. Choose the same file to carry on.`;
  if (status === "locked") return error ? messageOf(error) : "Give the passphrase that this upload began with.";
  if (hasCode(error, "precondition_failed"))
    return "Another file took its name meanwhile. Add it again to choose what to do.";
  if (status === "failed") return messageOf(error);
  if (error) return `${amount} · Reconnecting…`;
  if (doneBytes >= size) return "Finishing…";
  const rate = run?.rate.bytesPerSecond;
  return rate ? `${amount} · ${formatBytes(rate)}/s · ${formatDuration((size - doneBytes) / rate)} left` : amount;
}

export function UploadRow({ item, uploads, onChoose }: { item: Item; uploads: UploadQueue; onChoose(): void }) {
  const { status, note, fileId } = item;
  const name = labelOf({ path: note.path ?? note.name });
  const opens = useSession().may("read") && fileId !== undefined;
  const refused = status === "failed" || (status === "locked" && item.error !== undefined);
  const going = status === "sending" || status === "waiting";
  return (
    <li class={`upload ${status}`}>
      <Emblem name={ICONS[status]} />
      <div class="grow">
        <bdi class="clip" title={shownName(note.path ?? note.name)}>
          {name}
        </bdi>
        {status !== "done" && <progress aria-label={`Upload of ${name}`} value={item.doneBytes} max={note.size || 1} />}
        <small role={refused ? "alert" : undefined}>{reportOf(item)}</small>
        {status === "locked" && (
          <Form
            class="inline-form"
            onSubmit={(data) => uploads.resume([item], { passphrase: textIn(data, "passphrase") })}
            actions={<SubmitButton>Carry on</SubmitButton>}
          >
            <Field label="Passphrase">
              {(ties) => <input {...ties} name="passphrase" type="password" autocomplete="off" required />}
            </Field>
          </Form>
        )}
      </div>
      {(going || status === "paused" || status === "failed") && (
        <Button
          icon={going ? "pause" : "play"}
          label={`${going ? "Pause" : "Resume"} ${name}`}
          onClick={() => (going ? uploads.pause([item]) : uploads.resume([item]))}
        />
      )}
      {status === "interrupted" && <Button onClick={onChoose}>Choose</Button>}
      {opens && (
        <a class="button quiet" href={fileHref(fileId)}>
          Open
        </a>
      )}
      <Button
        icon="close"
        label={`${status === "done" ? "Dismiss" : "Cancel"} ${name}`}
        onClick={() => uploads.cancel([item])}
      />
    </li>
  );
}
