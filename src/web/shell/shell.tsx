import { useEffect, useMemo, useRef } from "preact/hooks";
import { folderLabelOf } from "../files/entries.ts";
import { forgetThumbnails } from "../files/thumbnails.ts";
import { Tree } from "../files/tree.ts";
import { hrefOf, usePlace } from "../place.ts";
import { type Session, SessionContext } from "../session.ts";
import { Icon } from "../ui/icon.tsx";
import { Overlays } from "../ui/overlays.tsx";
import { Toast } from "../ui/toast.tsx";
import { useWindowEvent } from "../ui/use-window-event.ts";
import { DropTarget } from "../uploads/drop-target.tsx";
import { UploadQueue } from "../uploads/queue.ts";
import { UploadsPanel } from "../uploads/uploads-panel.tsx";
import { Sidebar } from "./sidebar.tsx";
import { FILES, viewsFor } from "./views.ts";

/** Uploads outlive the view, the folder and the owner that they began in. */
function useUploads(session: Session, tree: Tree): UploadQueue {
  const shown = useRef(tree);
  shown.current = tree;
  function onStored(): void {
    if (uploads.having("sending", "waiting").length > 0) shown.current.refreshSoon();
    else void shown.current.refresh();
  }
  const uploads = useMemo(() => new UploadQueue(session, onStored), [session]);
  useEffect(() => {
    if (session.may("add")) uploads.recall();
    return () => uploads.pause(uploads.items);
  }, [uploads]);
  useWindowEvent("online", () => uploads.resume(uploads.having("failed")));
  useWindowEvent("beforeunload", (event) => {
    if (uploads.having("sending", "waiting").length > 0) event.preventDefault();
  });
  return uploads;
}

export function Shell({ session: own, onSignOut }: { session: Session; onSignOut(): void }) {
  const asked = usePlace();
  const tree = useMemo(() => new Tree(own.visiting(asked.owner)), [own, asked.owner]);
  const { session } = tree;
  const uploads = useUploads(own, tree);
  const views = viewsFor(session);
  const view = views.find(({ name }) => name === asked.view) ?? FILES;
  const folder = asked.folder.startsWith(session.home) ? asked.folder : session.home;
  const place = { ...asked, view: view.name, folder, owner: session.visited };

  useWindowEvent("focus", () => tree.refreshSoon());
  useEffect(() => forgetThumbnails, []);
  const title = view === FILES ? folderLabelOf(folder) : view.label;
  useEffect(() => {
    document.title = `${title} · Seekvault`;
  }, [title]);

  return (
    <SessionContext.Provider value={session}>
      <div class="shell">
        <Sidebar views={views} place={place} tree={tree} onSignOut={onSignOut} />
        <main>
          {session.visited && (
            <p class="notice visiting">
              <Icon name="person" />
              <span class="grow">
                You are working on the files of <b>{session.visited}</b>.
              </span>
              <a href={hrefOf({})}>Back to yours</a>
            </p>
          )}
          {views
            .filter((one) => one === view || one.lasting)
            .map(({ name, Content }) => (
              <Content key={name} place={place} tree={tree} uploads={uploads} />
            ))}
          <UploadsPanel tree={tree} uploads={uploads} />
          <DropTarget place={place} tree={tree} uploads={uploads} />
          <Overlays place={hrefOf({ ...place, fileId: undefined })} />
        </main>
      </div>
      <Toast />
    </SessionContext.Provider>
  );
}
