import { useEffect, useState } from "preact/hooks";
import type { Entry, FileInfo } from "../../client/index.ts";
import { isFile, labelOf, parentOf } from "../files/entries.ts";
import { kindOf } from "../files/kinds.ts";
import type { Tree } from "../files/tree.ts";
import type { Selection } from "../list/selection.ts";
import { type Place, replacePlace, returnTo } from "../place.ts";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { useListener } from "../ui/observable.ts";
import { WhenLoaded } from "../ui/states.tsx";
import { useLoaded } from "../ui/use-loaded.ts";
import { useWindowEvent } from "../ui/use-window-event.ts";
import { OpenFile } from "./open-file.tsx";

/** The list is loaded this far past the open file, so that there is a next one to go to. */
const FILES_AHEAD = 200;

interface Props {
  fileId: number;
  place: Place;
  tree: Tree;
  selection: Selection<Entry>;
}

export function Viewer({ fileId, place, tree, selection }: Props) {
  const { client, owner } = tree.session;
  const { listing } = selection;
  // The list may not have the file, or may have it as it was before another program changed it.
  const fetched = useLoaded((signal) => client.info(fileId, { signal }), [fileId]);
  useListener(tree, fetched.reload);
  const index = listing.items.findIndex((entry) => isFile(entry) && entry.fileId === fileId);
  const known = [fetched.value, listing.items[index] as FileInfo | undefined];
  const file = fetched.error ? undefined : known.find((one) => one?.fileId === fileId);

  // Actions go by path, so the page must be in the tree and the folder that the file is in.
  const folder = file && !place.search ? parentOf(file.path) : place.folder;
  const astray = file !== undefined && file.owner !== owner;
  useEffect(() => {
    if (astray || folder !== place.folder) replacePlace({ ...place, folder, owner: astray ? file.owner : place.owner });
  }, [astray, folder, place.folder]);
  useEffect(() => {
    if (index < 0) return;
    selection.pick(index, selection.items.length > 0 ? "only" : "keep");
    void listing.reach(index + FILES_AHEAD);
  }, [fileId, index < 0]);

  /** The file that began by itself, when the one before it ended. */
  const [followed, setFollowed] = useState<number>();
  function playNext(): void {
    const alike = (entry: Entry): entry is FileInfo =>
      isFile(entry) && !entry.protected && file !== undefined && kindOf(entry) === kindOf(file);
    const next = index < 0 ? undefined : listing.items.slice(index + 1).find(alike);
    setFollowed(next?.fileId);
    if (next) replacePlace({ ...place, fileId: next.fileId });
  }

  function neighbour(step: number): FileInfo | undefined {
    const entry = index < 0 ? undefined : listing.items[index + step];
    return entry && isFile(entry) ? entry : undefined;
  }
  function go(step: number): void {
    const other = neighbour(step);
    if (other) replacePlace({ ...place, fileId: other.fileId });
  }
  useWindowEvent("keydown", ({ key, target, altKey, metaKey }) => {
    const taken = altKey || metaKey || (target as Element).closest("input, video, audio, dialog:not(.viewer)");
    if (!taken && (key === "ArrowLeft" || key === "ArrowRight")) go(key === "ArrowLeft" ? -1 : 1);
  });

  const close = () => returnTo({ ...place, fileId: undefined });
  /** After a deletion, so that photographs can be weeded without going back to the list each time. */
  const heir = neighbour(1) ?? neighbour(-1);
  const leave = () => (heir ? replacePlace({ ...place, fileId: heir.fileId }) : close());
  const tools = (
    <>
      <Button icon="previous" label="Previous file" disabled={!neighbour(-1)} onClick={() => go(-1)} />
      <Button icon="next" label="Next file" disabled={!neighbour(1)} onClick={() => go(1)} />
    </>
  );
  return (
    <Dialog class="viewer" title={file ? labelOf(file) : `File ${fileId}`} tools={tools} onClose={close}>
      <WhenLoaded loaded={{ ...fetched, value: astray ? undefined : file }} what="the file">
        {(file) => (
          <OpenFile
            key={fileId}
            file={file}
            tree={tree}
            autoplay={followed === fileId}
            onEnded={playNext}
            onGrown={fetched.reload}
            onTrashed={leave}
          />
        )}
      </WhenLoaded>
    </Dialog>
  );
}
