import { useSession } from "../session.ts";
import { Button } from "../ui/button.tsx";
import { Copyable } from "../ui/copyable.tsx";
import { Blank } from "../ui/states.tsx";

/** For an empty store, and for a token that may not list what is in it. */
export function NoFiles({ onChoose }: { onChoose(): void }) {
  const { may, identity, client } = useSession();
  if (!may("write")) {
    return may("read") ? (
      <Blank icon="other" title="No files yet">
        <p>This token can only read. Files that are uploaded for {identity.owner} will appear here.</p>
      </Blank>
    ) : (
      <Blank icon="lock" title="This token cannot list or upload files">
        <p>Ask the admin for one with the scope “read” or “write”.</p>
      </Blank>
    );
  }
  const authorization = identity.open ? "" : ' -H "Authorization: Bearer $TOKEN"';
  return (
    <Blank icon="upload" title={may("read") ? "No files yet" : "Send files"}>
      <p>
        Drop files or folders anywhere on this page, or paste them. They are encrypted as they arrive.
        {!may("read") && " This token can upload, but cannot see what is stored."}
      </p>
      <Button kind="primary" onClick={onChoose}>
        Choose files
      </Button>
      <p class="divider">or from a terminal</p>
      <Copyable text={`curl${authorization} -F file=@photo.jpg ${client.url}/file-storage/file`} what="the command" />
    </Blank>
  );
}
