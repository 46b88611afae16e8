import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { kindOf } from "../files/kinds.ts";
import { Button } from "../ui/button.tsx";
import { Blank, WhenLoaded } from "../ui/states.tsx";
import { useLoaded } from "../ui/use-loaded.ts";
import { messageOf } from "../ui/wording.ts";
import { Player, type PlayerOptions } from "./player.tsx";
import type { Source } from "./source.ts";
import { bytesOf } from "./text-page.ts";
import { TextPreview } from "./text-preview.tsx";

interface Props extends PlayerOptions {
  source: Source;
  /** Called when a text that is being followed has grown. */
  onGrown?(): void;
}

function Streamed(props: Props & { onError(): void }) {
  const url = useLoaded((signal) => props.source.url(signal), []);
  return (
    <WhenLoaded loaded={url} what="the preview">
      {(src) => <Player {...props} src={src} />}
    </WhenLoaded>
  );
}

/** An element does not say why it failed, so the server is asked before the browser is blamed. */
function Unplayable({ source, children }: { source: Source; children: ComponentChildren }) {
  const { error } = useLoaded(async (signal) => bytesOf(await source.open(signal), 0, 1), []);
  return (
    <Blank
      icon={error ? "alert" : kindOf(source)}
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

/** Shows a file as well as the browser can. Put it in a `.stage`, with a `key` that changes when the file does. */
export function Preview(props: Props) {
  const { source, onGrown } = props;
  const [mode, setMode] = useState<"usual" | "failed" | "text">("usual");
  const kind = kindOf(source);
  if (kind === "text" || kind === "code" || mode === "text") return <TextPreview source={source} onGrown={onGrown} />;
  if (kind === "sealed") {
    return (
      <Blank icon="sealed" title="Encrypted end to end">
        <p>Only the link that was made when it was sent can open it. The server does not have the key.</p>
      </Blank>
    );
  }

  const asText = <Button onClick={() => setMode("text")}>Show as text</Button>;
  if (kind === "other" || kind === "archive" || (kind === "pdf" && !navigator.pdfViewerEnabled)) {
    return (
      <Blank icon={kind} title="No preview for this type">
        <p>Download it to open it in another program.</p>
        {asText}
      </Blank>
    );
  }
  if (mode === "usual") return <Streamed {...props} onError={() => setMode("failed")} />;
  return (
    <Unplayable source={source}>
      <Button onClick={() => setMode("usual")}>Try again</Button>
      {asText}
    </Unplayable>
  );
}
