import { useSession } from "../session.ts";
import { Button } from "../ui/button.tsx";
import { Copyable } from "../ui/copyable.tsx";
import { Blank } from "../ui/states.tsx";

/** For an empty folder, and for a token that may not list what is in it. */
export function NoFiles({ folder, onChoose }: { folder: string; onChoose(): void }) {
  const { may, identity, client, visited } = useSession();
  const title = folder ? "This folder is empty" : "No files yet";
  if (!may("add")) {
    return may("read") ? (
      <Blank icon="folder" title={title}>
        <p>This token cannot upload. Files that others put here will appear.</p>
      </Blank>
    ) : (
      <Blank icon="lock" title="This token cannot list or upload files">
        <p>Ask the admin for one with the scope “read” or “add”.</p>
      </Blank>
    );
  }
  const authorization = identity.open ? "" : ' -H "Authorization: Bearer $TOKEN"';
  return (
    <Blank icon="upload" title={may("read") ? title : "Send files"}>
      <p>
        Drop files or folders anywhere on this page, or paste them. They are encrypted as they arrive.
        {!may("read") && " This token can upload, but cannot see what is stored."}
      </p>
      <Button kind="primary" onClick={onChoose}>
        Choose files
      </Button>
      {!folder && !visited && (
        <>
          <p class="divider">or from a terminal</p>
          <Copyable
            text={`curl${authorization} -F file=@photo.jpg ${client.url}/file-storage/file`}
            what="the command"
          />
        </>
      )}
    </Blank>
  );
}
