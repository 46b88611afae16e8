import { useState } from "preact/hooks";
import { useSession } from "../session.ts";
import { Blank } from "../ui/states.tsx";
import { announce } from "../ui/toast.tsx";
import { useWindowEvent } from "../ui/use-window-event.ts";
import { messageOf } from "../ui/wording.ts";
import { filesIn } from "./chosen.ts";
import type { UploadQueue } from "./queue.ts";

const hasFiles = (data: DataTransfer | null): data is DataTransfer => Boolean(data?.types.includes("Files"));

/** Takes files that are dropped or pasted anywhere in the window. */
export function DropTarget({ uploads }: { uploads: UploadQueue }) {
  const allowed = useSession().may("write");
  /** Entering an element comes before leaving the last, so this is 0 only outside the window. */
  const [depth, setDepth] = useState(0);

  async function take(event: Event, data: DataTransfer | null): Promise<void> {
    if (!hasFiles(data)) return;
    event.preventDefault();
    setDepth(0);
    if (!allowed) return announce("This token cannot upload. Ask the admin for one with the scope “write”.");
    try {
      const chosen = await filesIn(data);
      if (chosen.length === 0) return announce("There are no files in that.");
      location.hash = "files";
      scrollTo(0, 0);
      await uploads.add(chosen);
    } catch (error) {
      announce(`Could not read those files. ${messageOf(error)}`);
    }
  }

  useWindowEvent("dragenter", (event) => hasFiles(event.dataTransfer) && setDepth((count) => count + 1));
  useWindowEvent("dragleave", () => setDepth((count) => Math.max(0, count - 1)));
  useWindowEvent("dragover", (event) => hasFiles(event.dataTransfer) && event.preventDefault());
  useWindowEvent("drop", (event) => take(event, event.dataTransfer));
  useWindowEvent("paste", (event) => {
    // Text copied from a document often comes with a picture of itself.
    const meantAsText = event.target instanceof HTMLInputElement && event.clipboardData?.types.includes("text/plain");
    if (!meantAsText) void take(event, event.clipboardData);
  });

  if (depth === 0 || !allowed) return null;
  return (
    <div class="drop" role="status">
      <Blank
        icon={uploads.secret ? "lock" : "upload"}
        title={uploads.secret ? "Drop to upload with your passphrase" : "Drop to upload"}
      />
    </div>
  );
}
