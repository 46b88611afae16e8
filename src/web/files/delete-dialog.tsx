import { useRef, useState } from "preact/hooks";
import { hasCode } from "../../client/errors.ts";
import type { FileInfo } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import { useSession } from "../session.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Form, SubmitButton } from "../ui/form.tsx";
import { announce } from "../ui/toast.tsx";
import { useLifetime } from "../ui/use-loaded.ts";
import { counted, shownName } from "../ui/wording.ts";

const NAMES_SHOWN = 5;
const AT_ONCE = 4;

interface Props {
  files: FileInfo[];
  onDeleted(fileIds: ReadonlySet<number>): void;
  onClose(): void;
}

export function DeleteDialog({ files, onDeleted, onClose }: Props) {
  const { client } = useSession();
  const lifetime = useLifetime();
  const deleted = useRef(new Set<number>()).current;
  const [doneCount, setDoneCount] = useState<number>();

  /** A failure, or closing the dialog, stops it after the requests under way. Trying again goes on from there. */
  async function deleteAll(): Promise<void> {
    const left = files.filter(({ fileId }) => !deleted.has(fileId)).values();
    let failure: unknown;
    async function work(): Promise<void> {
      for (const { fileId } of left) {
        if (lifetime.aborted || failure) return;
        try {
          await client.delete(fileId);
          deleted.add(fileId);
        } catch (error) {
          if (hasCode(error, "not_found")) deleted.add(fileId);
          else failure = error;
        }
        setDoneCount(deleted.size);
      }
    }
    await Promise.all(Array.from({ length: AT_ONCE }, work));
    onDeleted(deleted);
    if (failure) throw failure;
    announce(`Deleted ${counted(deleted.size, "file")}.`);
    if (!lifetime.aborted) onClose();
  }

  const many = files.length > 1;
  return (
    <Dialog title={many ? `Delete ${counted(files.length, "file")}?` : "Delete this file?"} onClose={onClose}>
      <Form onSubmit={deleteAll} onCancel={onClose} actions={<SubmitButton kind="danger">Delete</SubmitButton>}>
        <ul class="rows boxed">
          {files.slice(0, NAMES_SHOWN).map(({ fileId, name, size }) => (
            <li key={fileId}>
              <bdi class="grow clip">{shownName(name)}</bdi>
              <small>{formatBytes(size)}</small>
            </li>
          ))}
          {files.length > NAMES_SHOWN && (
            <li class="muted">and {(files.length - NAMES_SHOWN).toLocaleString()} more</li>
          )}
        </ul>
        <p>This cannot be undone, and any links to {many ? "them" : "it"} will stop working.</p>
        {many && doneCount !== undefined && (
          <progress aria-label="Files deleted" value={doneCount} max={files.length} />
        )}
      </Form>
    </Dialog>
  );
}
