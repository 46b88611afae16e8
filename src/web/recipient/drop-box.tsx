import { useState } from "preact/hooks";
import { hasCode } from "../../client/errors.ts";
import type { Shared, SharedLink } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import { Button } from "../ui/button.tsx";
import { Emblem } from "../ui/icon.tsx";
import { useChanges } from "../ui/observable.ts";
import { Blank, ErrorNotice } from "../ui/states.tsx";
import { useLoaded } from "../ui/use-loaded.ts";
import { useWindowEvent } from "../ui/use-window-event.ts";
import { counted, messageOf, shownName } from "../ui/wording.ts";
import { filesIn, pickFiles } from "../uploads/chosen.ts";
import { type Drop, Drops } from "./drops.ts";
import { Heading } from "./heading.tsx";

const ICONS = { waiting: "upload", sending: "upload", failed: "alert", done: "check" } as const;

function reportOf({ status, file: { size }, doneBytes, error }: Drop): string {
  if (hasCode(error, "file_too_large")) return `At ${formatBytes(size)}, this is more than the link has room for.`;
  if (status === "failed") return messageOf(error);
  if (status === "sending") return `${formatBytes(doneBytes)} of ${formatBytes(size)}`;
  return `${status === "done" ? "Sent" : "Waiting"} · ${formatBytes(size)}`;
}

function DropRow({ drop, drops }: { drop: Drop; drops: Drops }) {
  const { status, file, doneBytes } = drop;
  const name = shownName(drop.name);
  return (
    <li class={`upload ${status}`}>
      <Emblem name={ICONS[status]} />
      <div class="grow">
        <bdi class="clip">{name}</bdi>
        {status === "sending" && <progress aria-label={`Upload of ${name}`} value={doneBytes} max={file.size || 1} />}
        <small role={status === "failed" ? "alert" : undefined}>{reportOf(drop)}</small>
      </div>
      {status === "failed" && <Button icon="play" label={`Try ${name} again`} onClick={() => drops.retry(drop)} />}
      {status !== "done" && <Button icon="close" label={`Cancel ${name}`} onClick={() => drops.cancel(drop)} />}
    </li>
  );
}

export function DropBox({ link, shared: first }: { link: SharedLink; shared: Shared }) {
  const [drops] = useState(() => new Drops(link));
  useChanges(drops);
  const [unreadable, setUnreadable] = useState<unknown>();
  const sent = drops.having("done").length;
  const busy = drops.having("waiting", "sending").length > 0;
  const latest = useLoaded(async (signal) => (sent > 0 && !busy ? link.describe({ signal }) : undefined), [busy]);
  const { name, expiresAt, usesLeft, roomBytes } = latest.value ?? first;
  const full = first.usesLeft !== null && sent >= first.usesLeft;

  useWindowEvent("beforeunload", (event) => busy && event.preventDefault());
  useWindowEvent("dragover", (event) => event.preventDefault());
  useWindowEvent("drop", (event) => {
    event.preventDefault();
    if (event.dataTransfer) filesIn(event.dataTransfer).then((chosen) => drops.add(chosen), setUnreadable);
  });

  const choose = async () => drops.add((await pickFiles("files")) ?? []);

  const limits = [
    usesLeft !== null && `Takes ${counted(usesLeft, "more file")}`,
    roomBytes !== null && `Up to ${formatBytes(roomBytes)}`,
  ];
  return (
    <>
      <Heading icon="upload" title={`Send files to ${name}`} facts={full ? [] : limits} expiresAt={expiresAt} />
      <div class="card drop-box">
        {full ? (
          <Blank icon="check" title="That is all that this link takes" />
        ) : (
          <Blank icon="upload" title="Drop files here">
            <p>Nobody can see them through this link. If an upload stops, choose the same file again to carry on.</p>
            <Button kind="primary" onClick={choose}>
              Choose files
            </Button>
          </Blank>
        )}
      </div>
      {unreadable !== undefined && <ErrorNotice error={unreadable} />}
      <p class="muted" role="status">
        {drops.all.length > 0 && `${sent} of ${counted(drops.all.length, "file")} sent.`}
      </p>
      {drops.all.length > 0 && (
        <ul class="card rows">
          {drops.all.map((drop) => (
            <DropRow key={drop.key} drop={drop} drops={drops} />
          ))}
        </ul>
      )}
    </>
  );
}
