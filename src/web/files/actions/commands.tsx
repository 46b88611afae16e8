/** What can be done to files and folders, from the list and from the viewer alike. */
import { useState } from "preact/hooks";
import type { Entry, FileInfo, Secret } from "../../../client/index.ts";
import { ShareDialog } from "../../sharing/share-dialog.tsx";
import { Dialog } from "../../ui/dialog.tsx";
import type { Command } from "../../ui/menu.tsx";
import { show } from "../../ui/overlays.tsx";
import { isFile, labelOf } from "../entries.ts";
import { chooseFolder } from "../folder-picker.tsx";
import { ProtectDialog } from "../protect-dialog.tsx";
import type { Tree } from "../tree.ts";
import { UnlockForm } from "../unlock-form.tsx";
import { downloadFile, downloadZip } from "./download.ts";
import { transfer } from "./transfer.ts";
import { trash } from "./trashing.ts";

/** How the list and the viewer differ. A passphrase is held only while its file is open or one of its dialogs is. */
export interface Setting {
  tree: Tree;
  rename(entry: Entry): unknown;
  secret?: Secret;
  onSecret?(secret: Secret | undefined): void;
  onTrashed?(): void;
}

function Sharing({ entry, setting, onClose }: { entry: Entry; setting: Setting; onClose(): void }) {
  const [secret, setSecret] = useState(setting.secret);
  return <ShareDialog entry={entry} secret={secret} onUnlock={setSecret} onClose={onClose} />;
}

/** Asks for a protected file's secret first, and does nothing if none is given. */
async function unlocked(file: FileInfo, setting: Setting, work: (secret: Secret | undefined) => unknown) {
  if (!file.protected || setting.secret) return work(setting.secret);
  const secret = await show<Secret>((close) => (
    <Dialog title="This file is protected" subtitle={labelOf(file)} onClose={() => close()}>
      <UnlockForm file={file} onUnlock={close} onCancel={() => close()} />
    </Dialog>
  ));
  if (!secret) return;
  setting.onSecret?.(secret);
  return work(secret);
}

export function commandsFor(entries: Entry[], setting: Setting): Command[] {
  const { tree } = setting;
  const { session } = tree;
  const { may } = session;
  const [one] = entries.length === 1 ? entries : [];
  const file = one && isFile(one) ? one : undefined;

  async function send(how: "move" | "copy", secret?: Secret): Promise<void> {
    const folder = await chooseFolder(how, entries);
    if (folder !== undefined) await transfer(tree, how, entries, folder, secret);
  }

  function protect(file: FileInfo, secret: Secret | undefined): Promise<unknown> {
    function onProtected(changed: FileInfo, next: Secret | undefined): void {
      setting.onSecret?.(next);
      tree.replace(file.path, changed);
      void tree.refresh();
    }
    return show((close) => <ProtectDialog file={file} secret={secret} onProtected={onProtected} onClose={close} />);
  }

  const all: (Command | false | undefined)[] = [
    {
      label: "Download",
      icon: "download",
      prominent: true,
      run: () =>
        file ? unlocked(file, setting, (secret) => downloadFile(session, file, secret)) : downloadZip(session, entries),
    },
    one &&
      may("share") && {
        label: "Share",
        icon: "link",
        prominent: true,
        run: () => show((close) => <Sharing entry={one} setting={setting} onClose={close} />),
      },
    one && may("write") && { label: "Rename", icon: "rename", key: "F2", apart: true, run: () => setting.rename(one) },
    may("write") && { label: "Move", icon: "move", prominent: true, run: () => send("move") },
    may("write") && {
      label: "Copy",
      icon: "copy",
      run: () => (file ? unlocked(file, setting, (secret) => send("copy", secret)) : send("copy")),
    },
    file &&
      may("write") && {
        label: "Passphrase",
        icon: "lock",
        run: () => unlocked(file, setting, (secret) => protect(file, secret)),
      },
    may("delete") && {
      label: "Delete",
      icon: "trash",
      key: "Delete",
      prominent: true,
      destructive: true,
      apart: true,
      run: async () => (await trash(tree, entries)) && setting.onTrashed?.(),
    },
  ];
  return all.filter((command) => !!command);
}
