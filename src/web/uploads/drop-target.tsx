import { useState } from "preact/hooks";
import { folderLabelOf } from "../files/entries.ts";
import { aimAt, folderUnder } from "../files/use-dragging.ts";
import { goTo } from "../place.ts";
import type { ViewProps } from "../shell/view-props.ts";
import { Icon } from "../ui/icon.tsx";
import { announce, complain } from "../ui/toast.tsx";
import { useWindowEvent } from "../ui/use-window-event.ts";
import { messageOf } from "../ui/wording.ts";
import { filesIn } from "./chosen.ts";
import { send } from "./send.ts";

const hasFiles = (data: DataTransfer | null): data is DataTransfer => Boolean(data?.types.includes("Files"));

/** Takes files that are dropped on a folder, or dropped or pasted anywhere else in the window. */
export function DropTarget({ place, tree, uploads }: ViewProps) {
  const allowed = tree.session.may("add");
  /** Entering an element comes before leaving the last, so this is 0 only outside the window. */
  const [depth, setDepth] = useState(0);
  const [aimed, setAimed] = useState<string>();

  async function take(event: Event, data: DataTransfer | null, folder = place.folder): Promise<void> {
    // A dialog that takes files of its own has had them.
    if (!hasFiles(data) || event.defaultPrevented) return;
    event.preventDefault();
    if (!allowed) return announce("This token cannot upload. Ask the admin for one with the scope “add”.");
    const emptyFolders: string[] = [];
    const files = filesIn(data, (name) => emptyFolders.push(name));
    if (place.view !== "files" || place.search) goTo({ folder, owner: place.owner });
    try {
      await send(tree, uploads, folder, await files, emptyFolders);
    } catch (error) {
      complain(`Could not upload those files. ${messageOf(error)}`);
    }
  }

  useWindowEvent("dragenter", (event) => hasFiles(event.dataTransfer) && setDepth((count) => count + 1));
  useWindowEvent("dragleave", (event) => {
    if (!hasFiles(event.dataTransfer)) return;
    aimAt(undefined);
    setDepth((count) => Math.max(0, count - 1));
  });
  useWindowEvent("dragover", (event) => {
    if (!hasFiles(event.dataTransfer)) return;
    event.preventDefault();
    aimAt(folderUnder(event));
    setAimed(folderUnder(event)?.dataset.folder);
  });
  useWindowEvent("drop", (event) => {
    setDepth(0);
    aimAt(undefined);
    void take(event, event.dataTransfer, folderUnder(event)?.dataset.folder);
  });
  useWindowEvent("paste", (event) => {
    // Text copied from a document often comes with a picture of itself.
    const meantAsText = event.target instanceof HTMLInputElement && event.clipboardData?.types.includes("text/plain");
    if (!meantAsText) void take(event, event.clipboardData);
  });

  if (depth === 0 || !allowed) return null;
  return (
    <div class="drop" role="status">
      <p>
        <Icon name={uploads.secret ? "lock" : "upload"} />
        Drop to upload to {folderLabelOf(aimed ?? place.folder)}
        {uploads.secret && ", with your passphrase"}
      </p>
    </div>
  );
}
