import { useEffect, useMemo } from "preact/hooks";
import { StorageView } from "./admin/storage-view.tsx";
import { TokensView } from "./admin/tokens-view.tsx";
import { FilesView } from "./files/files-view.tsx";
import { Listing } from "./files/listing.ts";
import { usePlace } from "./place.ts";
import { useSession } from "./session.ts";
import { Button } from "./ui/button.tsx";
import { Toast } from "./ui/toast.tsx";
import { useWindowEvent } from "./ui/use-window-event.ts";
import { DropTarget } from "./uploads/drop-target.tsx";
import { UploadQueue } from "./uploads/queue.ts";

const VIEWS = { files: "Files", tokens: "Tokens", storage: "Storage" };

export function Shell({ onSignOut }: { onSignOut(): void }) {
  const session = useSession();
  const { identity, root } = session;
  const place = usePlace();
  const view = identity.admin ? place.view : "files";

  // These outlive the view, so uploads go on while the admin looks at another.
  const listing = useMemo(() => new Listing(session.client), [session]);
  const uploads = useMemo(() => new UploadQueue(session, () => listing.refresh()), [listing]);
  useEffect(() => {
    if (session.may("read")) listing.search("");
    if (session.may("write")) uploads.recall();
    return () => uploads.pause(uploads.items);
  }, [uploads]);
  useWindowEvent("focus", () => listing.refresh());
  useWindowEvent("online", () => uploads.resume(uploads.having("failed")));
  useWindowEvent("beforeunload", (event) => {
    if (uploads.having("sending", "waiting").length > 0) event.preventDefault();
  });

  useEffect(() => {
    document.title = `${VIEWS[view]} · Seekvault`;
  }, [view]);

  return (
    <>
      <header class="top">
        <a class="brand" href="#files">
          Seekvault
        </a>
        <nav aria-label="Sections">
          {Object.entries(identity.admin ? VIEWS : { files: VIEWS.files }).map(([name, label]) => (
            <a key={name} href={`#${name}`} aria-current={name === view ? "page" : undefined}>
              {label}
            </a>
          ))}
          <a href={`${root}/reference`} target="_blank" rel="noopener">
            API
          </a>
        </nav>
        <div class="who">
          <span
            class="badge"
            title={identity.open ? "It needs no token from this machine" : identity.scopes.join(", ")}
          >
            {identity.open ? "Local server" : identity.owner}
          </span>
          {!identity.open && (
            <Button kind="quiet" onClick={onSignOut}>
              Sign out
            </Button>
          )}
        </div>
      </header>
      <main class="view stack">
        {view === "files" && <FilesView listing={listing} uploads={uploads} openId={place.fileId} />}
        {view === "tokens" && <TokensView />}
        {identity.admin && <StorageView shown={view === "storage"} />}
      </main>
      <DropTarget uploads={uploads} />
      <Toast />
    </>
  );
}
