// biome-ignore-all lint/a11y/useMediaCaption: these are the user's own files, and the page has no captions for them
import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import type { FileInfo } from "../../client/index.ts";
import { kindOf } from "../files/kinds.ts";
import { useSession } from "../session.ts";
import { Button } from "../ui/button.tsx";
import { Blank, WhenLoaded } from "../ui/states.tsx";
import { useLoaded } from "../ui/use-loaded.ts";
import { messageOf, shownName } from "../ui/wording.ts";
import { bytesOf } from "./text-page.ts";
import { type PreviewProps, TextPreview } from "./text-preview.tsx";

function Player({ file, src, onError }: { file: FileInfo; src: string; onError(): void }) {
  const name = shownName(file.name);
  switch (kindOf(file)) {
    case "video":
      return <video src={src} aria-label={name} controls playsInline preload="metadata" onError={onError} />;
    case "audio":
      return (
        <Blank icon="audio" title={name}>
          <audio src={src} aria-label={name} controls preload="metadata" onError={onError} />
        </Blank>
      );
    case "image":
      return <img src={src} alt={name} draggable={false} onError={onError} />;
    default:
      return <iframe src={src} title={name} />;
  }
}

/** The browser's own element fetches the ranges it wants, with a ticket. */
function Streamed({ file, secret, onError }: PreviewProps & { onError(): void }) {
  const { client } = useSession();
  const ticket = useLoaded((signal) => client.createTicket(file.fileId, { secret, signal }), [secret]);
  return (
    <WhenLoaded loaded={ticket} what="the preview">
      {({ url }) => <Player file={file} src={`${url}?inline`} onError={onError} />}
    </WhenLoaded>
  );
}

/** An element does not say why it failed, so the server is asked before the browser is blamed. */
function Unplayable({ file, secret, children }: PreviewProps & { children: ComponentChildren }) {
  const { client } = useSession();
  const { error } = useLoaded(async (signal) => {
    await bytesOf(await client.open(file.fileId, { secret, signal }), 0, 1);
  }, []);
  return (
    <Blank
      icon={error ? "alert" : kindOf(file)}
      title={error ? "Could not read the file" : "This browser could not show it"}
    >
      <p role="alert">
        {error
          ? messageOf(error)
          : "The browser may lack its format, or the transfer broke off. Download it to try another program."}
      </p>
      <div class="buttons">{children}</div>
    </Blank>
  );
}

export function Preview(props: PreviewProps) {
  const [mode, setMode] = useState<"usual" | "failed" | "text">("usual");
  const kind = kindOf(props.file);
  if (kind === "text" || mode === "text") return <TextPreview {...props} />;

  const asText = <Button onClick={() => setMode("text")}>Show as text</Button>;
  if (kind === "other" || (kind === "pdf" && !navigator.pdfViewerEnabled)) {
    return (
      <Blank icon={kind} title="No preview for this type">
        <p>Download it to open it in another program.</p>
        {asText}
      </Blank>
    );
  }
  if (mode === "usual") return <Streamed {...props} onError={() => setMode("failed")} />;
  return (
    <Unplayable {...props}>
      <Button onClick={() => setMode("usual")}>Try again</Button>
      {asText}
    </Unplayable>
  );
}
