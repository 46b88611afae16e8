import { useLayoutEffect, useMemo, useState } from "preact/hooks";
import { hasCode } from "../../client/errors.ts";
import { Kept } from "../kept.ts";
import type { Layout } from "../list/use-visible-items.ts";
import { hrefOf } from "../place.ts";
import type { ViewProps } from "../shell/view-props.ts";
import { Button } from "../ui/button.tsx";
import { type Command, perform, showMenu } from "../ui/menu.tsx";
import { useChanges, useListener } from "../ui/observable.ts";
import { Blank } from "../ui/states.tsx";
import { PassphraseNotices } from "../uploads/passphrase.tsx";
import { pickAndSend } from "../uploads/send.ts";
import { Viewer } from "../viewer/viewer.tsx";
import { Breadcrumb } from "./breadcrumb.tsx";
import { parentOf } from "./entries.ts";
import { EntryList } from "./entry-list.tsx";
import type { Sorting } from "./feeds.ts";
import { newCommandsIn } from "./new-menu.ts";
import { NoFiles } from "./no-files.tsx";
import { SearchBox } from "./search-box.tsx";

type Habits = Sorting & { layout: Layout };

/** How this browser likes its lists. */
function useHabits(root: string): [Habits, (change: Partial<Habits>) => void] {
  const kept = new Kept<Habits>("localStorage", root, "habits");
  const [habits, setHabits] = useState<Habits>(() => ({
    sort: "name",
    order: "asc",
    layout: "rows",
    ...kept.get("files"),
  }));
  function change(changed: Partial<Habits>): void {
    kept.set("files", { ...habits, ...changed });
    setHabits({ ...habits, ...changed });
  }
  return [habits, change];
}

interface Making {
  commands: Command[];
  onUpload(): void;
}

function NewButtons({ commands, onUpload }: Making) {
  if (commands.length === 0) return null;
  return (
    <>
      <Button icon="plus" label="New" menu onClick={(event) => showMenu(commands, event)}>
        <span class="wide">New</span>
      </Button>
      <Button kind="primary" icon="upload" label="Upload" onClick={onUpload}>
        <span class="wide">Upload</span>
      </Button>
    </>
  );
}

function Browser({ place, tree, uploads, commands, onUpload }: ViewProps & Making) {
  const { root, home, visited: owner } = tree.session;
  const { folder, search, fileId } = place;
  const [{ sort, order, layout }, changeHabits] = useHabits(root);
  const shown = useMemo(() => {
    const left = tree.shown?.query;
    const next = tree.show({ folder, search, sort, order });
    if (left?.folder && parentOf(left.folder) === folder) next.selection.point(left.folder);
    return next;
  }, [tree, folder, search, sort, order]);
  const { listing } = shown.selection;
  useChanges(listing);
  useLayoutEffect(() => () => tree.hide(), [tree]);

  const other = layout === "rows" ? "tiles" : "rows";
  return (
    <>
      <div class="view-head files-head">
        {search ? <h1>Search results</h1> : <Breadcrumb folder={folder} />}
        <SearchBox place={place} />
        <Button
          icon={other === "tiles" ? "grid" : "list"}
          label={other === "tiles" ? "Show as a grid" : "Show as a list"}
          onClick={() => changeHabits({ layout: other })}
        />
        <NewButtons commands={commands} onUpload={onUpload} />
      </div>
      <PassphraseNotices uploads={uploads} />
      {hasCode(listing.error, "not_found") ? (
        <Blank icon="folder" title="There is no such folder">
          <p>It may have been moved, renamed or deleted.</p>
          <a class="button" href={hrefOf({ folder: home, owner })}>
            Go to the top
          </a>
        </Blank>
      ) : (
        <EntryList {...{ tree, shown, place, layout }} newCommands={commands} onSort={changeHabits}>
          {search ? (
            <Blank icon="search" title="No file has that in its name">
              <p>The search goes through every folder. Try a shorter part of the name.</p>
            </Blank>
          ) : (
            <NoFiles folder={folder} onChoose={onUpload} />
          )}
        </EntryList>
      )}
      {fileId !== undefined && <Viewer fileId={fileId} place={place} tree={tree} selection={shown.selection} />}
    </>
  );
}

export function FilesView(props: ViewProps) {
  const { place, tree, uploads } = props;
  // The menu depends on the passphrase, but must not be drawn again for each step of progress.
  const [, setSecret] = useState(uploads.secret);
  useListener(uploads, () => setSecret(uploads.secret));
  const making: Making = {
    commands: newCommandsIn(place.folder, tree, uploads),
    onUpload: () => perform({ run: () => pickAndSend(tree, uploads, place.folder, "files") }),
  };
  if (tree.session.may("read")) return <Browser {...props} {...making} />;
  return (
    <>
      <div class="view-head files-head">
        <h1>Files</h1>
        <NewButtons {...making} />
      </div>
      <PassphraseNotices uploads={uploads} />
      <NoFiles folder={place.folder} onChoose={making.onUpload} />
    </>
  );
}
