import { useEffect, useRef, useState } from "preact/hooks";
import { type SealedUpload, type SentSealed, sendSealed } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import type { Tree } from "../files/tree.ts";
import { optionsIn, TermFields } from "../sharing/link-form.tsx";
import { onThisOrigin } from "../sharing/made-link.tsx";
import { QrCode } from "../sharing/qr-code.tsx";
import { Copyable } from "../ui/copyable.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Field, Form, SubmitButton } from "../ui/form.tsx";
import { show } from "../ui/overlays.tsx";
import { useLifetime } from "../ui/use-loaded.ts";
import { useWindowEvent } from "../ui/use-window-event.ts";
import { formatMoment } from "../ui/wording.ts";

function Sent({ url, link }: SentSealed) {
  const address = onThisOrigin(url) + new URL(url).hash;
  return (
    <div class="made-link stack">
      <QrCode text={address} />
      <div class="field">
        <Copyable text={address} what="the link" focus />
        <small>It works until {formatMoment(link.expiresAt)}.</small>
      </div>
      <p class="notice">
        This link is the only key. Copy it now: the server does not have it, and without it nobody can open the file,
        not even you.
      </p>
    </div>
  );
}

function SendDialog({ tree, folder, onClose }: { tree: Tree; folder: string; onClose(): void }) {
  const [client] = useState(() => tree.session.connect());
  const [progress, setProgress] = useState<{ doneBytes: number; totalBytes: number }>();
  const [hasTried, setHasTried] = useState(false);
  const [sent, setSent] = useState<SentSealed>();
  // It holds the key, and so is kept only in memory.
  const unfinished = useRef<SealedUpload>(undefined);
  const signal = useLifetime();
  useWindowEvent("beforeunload", (event) => progress && event.preventDefault());
  useEffect(
    () => () => {
      // If this fails, the upload expires by itself.
      if (unfinished.current?.uploadId) client.cancelUpload(unfinished.current.uploadId).catch(() => {});
    },
    [],
  );

  async function send(data: FormData): Promise<void> {
    const file = data.get("file") as File;
    setProgress({ doneBytes: 0, totalBytes: file.size });
    try {
      const result = await sendSealed(client, file, {
        folder,
        ...optionsIn(data),
        signal,
        resume: unfinished.current,
        onSave: (upload) => Object.assign(unfinished, { current: upload }),
        onProgress: ({ doneBytes }) => setProgress({ doneBytes, totalBytes: file.size }),
      });
      unfinished.current = undefined;
      setSent(result);
      void tree.refresh();
    } finally {
      setHasTried(true);
      setProgress(undefined);
    }
  }

  const button = <SubmitButton>{progress ? "Sending…" : hasTried ? "Try again" : "Encrypt and send"}</SubmitButton>;
  return (
    <Dialog title="Send end to end" onClose={onClose}>
      {sent ? (
        <Sent {...sent} />
      ) : (
        <Form onSubmit={send} onCancel={onClose} actions={button}>
          <p>This browser encrypts the file and its name. The key goes only into the link, and never to the server.</p>
          <Field label="File">{(ties) => <input {...ties} name="file" type="file" required autofocus />}</Field>
          <TermFields />
          {progress && (
            <div class="field">
              <progress aria-label="Sending" value={progress.doneBytes} max={progress.totalBytes || 1} />
              <small>
                {formatBytes(progress.doneBytes)} of {formatBytes(progress.totalBytes)}. Closing this cancels it.
              </small>
            </div>
          )}
        </Form>
      )}
    </Dialog>
  );
}

/** The sealed file is kept in `folder`. */
export async function sendEndToEnd(tree: Tree, folder: string): Promise<void> {
  await show((close) => <SendDialog tree={tree} folder={folder} onClose={() => close()} />);
}
