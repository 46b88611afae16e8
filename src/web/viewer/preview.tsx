// biome-ignore-all lint/a11y/useMediaCaption: these are the user's own files, and the page has no captions for them
import { useState } from "preact/hooks";
import type { FileInfo } from "../../client/index.ts";
import { kindOf } from "../files/kinds.ts";
import { useSession } from "../session.ts";
import { Button } from "../ui/button.tsx";
import { Blank, WhenLoaded } from "../ui/states.tsx";
import { useLoaded } from "../ui/use-loaded.ts";
import { shownName } from "../ui/wording.ts";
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

export function Preview(props: PreviewProps) {
  const [mode, setMode] = useState<"usual" | "failed" | "text">("usual");
  const kind = kindOf(props.file);
  if (kind === "text" || mode === "text") return <TextPreview {...props} />;

  const showable = kind !== "other" && (kind !== "pdf" || navigator.pdfViewerEnabled);
  if (showable && mode === "usual") return <Streamed {...props} onError={() => setMode("failed")} />;
  return (
    <Blank icon={kind} title={showable ? "This browser could not show it" : "No preview for this type"}>
      <p>
        {showable && "Its format may be one that the browser lacks, or the connection broke. "}Download it to open it in
        another program.
      </p>
      <div class="buttons">
        {showable && <Button onClick={() => setMode("usual")}>Try again</Button>}
        <Button onClick={() => setMode("text")}>Show as text</Button>
      </div>
    </Blank>
  );
}
