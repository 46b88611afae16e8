import { sendEndToEnd } from "../sealed/send-dialog.tsx";
import type { Command } from "../ui/menu.tsx";
import { togglePassphrase } from "../uploads/passphrase.tsx";
import type { UploadQueue } from "../uploads/queue.ts";
import { pickAndSend } from "../uploads/send.ts";
import { showArrivals } from "./actions/transfer.ts";
import { newFolderIn } from "./name-dialog.tsx";
import type { Tree } from "./tree.ts";

/** The ways to put something new in a folder. */
export function newCommandsIn(folder: string, tree: Tree, uploads: UploadQueue): Command[] {
  const { session } = tree;
  async function makeFolder(): Promise<void> {
    const made = await newFolderIn(session, folder);
    if (made) await showArrivals(tree, [made]);
  }
  const all: (Command | false)[] = [
    session.may("read", "write") && { label: "New folder", icon: "new folder", key: "Alt+N", run: makeFolder },
    {
      label: "Upload files",
      icon: "upload",
      key: "Alt+U",
      apart: true,
      run: () => pickAndSend(tree, uploads, folder, "files"),
    },
    { label: "Upload a folder", icon: "upload folder", run: () => pickAndSend(tree, uploads, folder, "folder") },
    session.may("share") && { label: "Send end to end", icon: "sealed", run: () => sendEndToEnd(tree, folder) },
    {
      label: uploads.secret ? "Stop protecting uploads" : "Protect uploads with a passphrase",
      icon: "lock",
      apart: true,
      run: () => togglePassphrase(uploads),
    },
  ];
  return session.may("add") ? all.filter((command) => !!command) : [];
}
