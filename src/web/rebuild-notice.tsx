import { Button } from "./ui/button.tsx";
import { Copyable } from "./ui/copyable.tsx";
import { Emblem } from "./ui/icon.tsx";
import { messageOf } from "./ui/wording.ts";

/** For a server whose database is empty, or behind the journal in its bucket. */
export function RebuildNotice({ root, error, onRetry }: { root: string; error: unknown; onRetry(): void }) {
  return (
    <div class="card blank rebuild">
      <Emblem name="storage" />
      <h1>The database must be rebuilt</h1>
      <p role="alert">
        The list of files was lost or rolled back, and the server has stopped so that nothing is overwritten. The bucket
        has a copy of that list. The admin restores it with this command, with ADMIN_TOKEN in SEEKVAULT_TOKEN:
      </p>
      <Copyable text={`SEEKVAULT_URL=${location.origin}${root} seekvault rebuild`} what="the command" />
      <small>{messageOf(error)}</small>
      <Button onClick={onRetry}>Try again</Button>
    </div>
  );
}
