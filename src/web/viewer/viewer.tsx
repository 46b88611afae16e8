import type { FileInfo } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import type { FileActions } from "../files/actions.tsx";
import type { Listing } from "../files/listing.ts";
import { UnlockForm } from "../files/unlock-form.tsx";
import { fileHref, replacePlace } from "../place.ts";
import { useSession } from "../session.ts";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Blank, WhenLoaded } from "../ui/states.tsx";
import { useLoaded } from "../ui/use-loaded.ts";
import { useWindowEvent } from "../ui/use-window-event.ts";
import { formatMoment, shownName } from "../ui/wording.ts";
import { Preview } from "./preview.tsx";
import { storedSource } from "./stored-source.ts";

/** A longer name may not fit in the title on a phone. */
const TITLE_LENGTH = 40;

function Details({ file, actions }: { file: FileInfo; actions: FileActions }) {
  const facts = {
    ...(file.name.length > TITLE_LENGTH && { Name: shownName(file.name) }),
    Size: `${formatBytes(file.size)}${file.size >= 1024 ? ` (${file.size.toLocaleString()} bytes)` : ""}`,
    Type: file.type,
    Added: formatMoment(file.createdAt),
    Changed: formatMoment(file.updatedAt),
    Encryption: file.protected ? "Master key and a secret of its own" : "Master key",
    "File id": file.fileId,
  };
  return (
    <div class="details">
      <div class="buttons">
        {actions.allowed.map((action) => (
          <Button
            key={action.label}
            kind={action.label === "Download" ? "primary" : action.label === "Delete" ? "caution" : undefined}
            icon={action.icon}
            onClick={() => actions.begin(action, file)}
          >
            {action.label}
          </Button>
        ))}
      </div>
      <dl>
        {Object.entries(facts).map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
    </div>
  );
}

interface Props {
  fileId: number;
  listing: Listing;
  /** The file that was last changed from this page. */
  edited: FileInfo | undefined;
  actions: FileActions;
}

export function Viewer({ fileId, listing, edited, actions }: Props) {
  const { client } = useSession();
  const index = listing.files.findIndex((file) => file.fileId === fileId);
  // The list may not have the file, or may have it as it was before another program changed it.
  const fetched = useLoaded(
    async (signal) => {
      const file = await client.info(fileId, { signal });
      listing.replace(file);
      return file;
    },
    [fileId, edited],
  );
  const file = fetched.error ? undefined : [listing.files[index], fetched.value].find((one) => one?.fileId === fileId);

  const neighbour = (step: number) => (index < 0 ? undefined : listing.files[index + step]);
  function go(step: number): void {
    const other = neighbour(step);
    if (other) replacePlace(fileHref(other.fileId));
    if (!neighbour(2 * step)) listing.loadMore();
  }
  useWindowEvent("keydown", ({ key, target, altKey, metaKey }) => {
    const taken = altKey || metaKey || (target as Element).closest("input, video, audio, dialog:not(.viewer)");
    if (!taken && (key === "ArrowLeft" || key === "ArrowRight")) go(key === "ArrowLeft" ? -1 : 1);
  });

  const tools = (
    <>
      <Button icon="previous" label="Previous file" disabled={!neighbour(-1)} onClick={() => go(-1)} />
      <Button icon="next" label="Next file" disabled={!neighbour(1)} onClick={() => go(1)} />
    </>
  );
  return (
    <Dialog
      class="viewer"
      title={file ? shownName(file.name) : `File ${fileId}`}
      tools={tools}
      onClose={() => replacePlace("#files")}
    >
      <WhenLoaded loaded={{ ...fetched, value: file }} what="the file">
        {(file) => (
          <>
            <div class="stage" key={fileId}>
              {file.protected && !actions.secretOf(file) ? (
                <Blank icon="lock" title="This file is protected">
                  <UnlockForm file={file} onUnlock={(secret) => actions.unlock(file, secret)} />
                </Blank>
              ) : (
                <Preview source={storedSource(client, file, actions.secretOf(file))} onGrown={fetched.reload} />
              )}
            </div>
            <Details file={file} actions={actions} />
          </>
        )}
      </WhenLoaded>
    </Dialog>
  );
}
