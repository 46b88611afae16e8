/** What can be done to files, from the list and from the viewer alike. */
import { useEffect, useState } from "preact/hooks";
import type { FileInfo, Scope, Secret } from "../../client/index.ts";
import { useSession } from "../session.ts";
import { Dialog } from "../ui/dialog.tsx";
import type { IconName } from "../ui/icon.tsx";
import { announce } from "../ui/toast.tsx";
import { messageOf, shownName } from "../ui/wording.ts";
import { DeleteDialog } from "./delete-dialog.tsx";
import type { Listing } from "./listing.ts";
import { ProtectDialog } from "./protect-dialog.tsx";
import { RenameDialog } from "./rename-dialog.tsx";
import { ShareDialog } from "./share-dialog.tsx";
import { UnlockForm } from "./unlock-form.tsx";

export interface Action {
  label: "Download" | "Share" | "Rename" | "Passphrase" | "Delete";
  icon: IconName;
  scope: Scope;
  needsSecret?: boolean;
}

const ACTIONS: Action[] = [
  { label: "Download", icon: "download", scope: "read", needsSecret: true },
  { label: "Share", icon: "link", scope: "share" },
  { label: "Rename", icon: "rename", scope: "write" },
  { label: "Passphrase", icon: "lock", scope: "write", needsSecret: true },
  { label: "Delete", icon: "trash", scope: "delete" },
];

export interface FileActions {
  /** Those that the token may do. */
  allowed: Action[];
  begin(action: Action, file: FileInfo): void;
  deleteMany(files: FileInfo[]): void;
  secretOf(file: FileInfo): Secret | undefined;
  unlock(file: FileInfo, secret: Secret | undefined): void;
}

interface Outcomes {
  onChanged(file: FileInfo): void;
  onDeleted: Listing["remove"];
}

/** A passphrase is held only while its file is open or one of its dialogs is. */
export function useFileActions(openId: number | undefined, { onChanged, onDeleted }: Outcomes) {
  const { client, may } = useSession();
  const [current, setCurrent] = useState<{ action: Action; file: FileInfo }>();
  const [doomed, setDoomed] = useState<FileInfo[]>();
  const [unlocked, setUnlocked] = useState<{ fileId: number; secret: Secret | undefined }>();
  useEffect(() => {
    if (unlocked && unlocked.fileId !== openId && unlocked.fileId !== current?.file.fileId) setUnlocked(undefined);
  }, [unlocked, openId, current]);

  const secretOf = ({ fileId }: FileInfo) => (unlocked?.fileId === fileId ? unlocked.secret : undefined);
  const unlock = ({ fileId }: FileInfo, secret: Secret | undefined) => setUnlocked({ fileId, secret });
  const isLocked = (file: FileInfo) => file.protected && !secretOf(file);
  const close = () => setCurrent(undefined);

  /** The browser fetches it with a ticket, straight to the disk. */
  async function download(file: FileInfo, secret: Secret | undefined): Promise<void> {
    close();
    try {
      const { url } = await client.createTicket(file.fileId, { secret });
      Object.assign(document.createElement("a"), { href: url, download: "" }).click();
    } catch (error) {
      announce(`Could not download ${shownName(file.name)}. ${messageOf(error)}`);
    }
  }

  function begin(action: Action, file: FileInfo): void {
    if (action.label === "Delete") setDoomed([file]);
    else if (action.label === "Download" && !isLocked(file)) void download(file, secretOf(file));
    else setCurrent({ action, file });
  }

  function dialogFor({ label, needsSecret }: Action, file: FileInfo) {
    const shared = { file, secret: secretOf(file), onClose: close };
    const onUnlock = (secret: Secret) => (label === "Download" ? download(file, secret) : unlock(file, secret));
    if (needsSecret && isLocked(file)) {
      return (
        <Dialog title="This file is protected" subtitle={shownName(file.name)} onClose={close}>
          <UnlockForm file={file} onUnlock={onUnlock} onCancel={close} />
        </Dialog>
      );
    }
    if (label === "Share") return <ShareDialog {...shared} onUnlock={onUnlock} />;
    if (label === "Rename") return <RenameDialog file={file} onRenamed={onChanged} onClose={close} />;
    const onProtected = (changed: FileInfo, secret: Secret | undefined) => {
      unlock(changed, secret);
      onChanged(changed);
    };
    return <ProtectDialog {...shared} onProtected={onProtected} />;
  }

  const allowed = ACTIONS.filter(({ scope }) => may(scope));
  const actions: FileActions = { allowed, begin, deleteMany: setDoomed, secretOf, unlock };
  const dialog = doomed ? (
    <DeleteDialog files={doomed} onDeleted={onDeleted} onClose={() => setDoomed(undefined)} />
  ) : (
    current && dialogFor(current.action, current.file)
  );
  return { actions, dialog };
}
