import { useRef, useState } from "preact/hooks";
import type { Entry, FolderInfo, SeekvaultClient } from "../../client/index.ts";
import { useSession } from "../session.ts";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Emblem, Icon } from "../ui/icon.tsx";
import { show } from "../ui/overlays.tsx";
import { WhenLoaded } from "../ui/states.tsx";
import { useLoaded } from "../ui/use-loaded.ts";
import { Breadcrumb } from "./breadcrumb.tsx";
import { inWords, labelOf, parentOf } from "./entries.ts";
import { newFolderIn } from "./name-dialog.tsx";

const PAGE_FOLDERS = 200;

/** A sorted listing has its folders first, so the first file ends them. */
async function foldersIn(client: SeekvaultClient, folder: string, pages: number, signal: AbortSignal) {
  const folders: FolderInfo[] = [];
  let after: string | undefined;
  do {
    const page = await client.listFolderPage(folder, { sort: "name", limit: PAGE_FOLDERS, after, signal });
    folders.push(...page.folders);
    after = page.files.length > 0 ? undefined : (page.next ?? undefined);
  } while (after !== undefined && folders.length < pages * PAGE_FOLDERS);
  return { folder, folders, more: after !== undefined };
}

interface Props {
  how: "move" | "copy";
  entries: Entry[];
  close(folder?: string): void;
}

function FolderPicker({ how, entries, close }: Props) {
  const session = useSession();
  const [{ folder, pages }, setState] = useState({ folder: parentOf(entries[0]?.path ?? ""), pages: 1 });
  const loaded = useLoaded((signal) => foldersIn(session.client, folder, pages, signal), [folder, pages]);
  const box = useRef<HTMLElement>(null);
  function enter(path: string): void {
    setState({ folder: path, pages: 1 });
    box.current?.focus();
  }
  async function makeFolder(): Promise<void> {
    const made = await newFolderIn(session, folder);
    if (made) enter(made.path);
  }

  const own = new Set(entries.map(({ path }) => path));
  const verb = how === "move" ? "Move" : "Copy";
  const pointless = how === "move" && entries.every(({ path }) => parentOf(path) === folder);
  return (
    <Dialog title={`${verb} ${inWords(entries)}`} onClose={() => close()}>
      <Breadcrumb folder={folder} onPick={enter} />
      <section class="picker" ref={box} tabIndex={-1} aria-label="Folders">
        <WhenLoaded
          loaded={{ ...loaded, value: loaded.value?.folder === folder ? loaded.value : undefined }}
          what="the folders"
        >
          {({ folders, more }) => (
            <>
              {folders.map((inner) => (
                <button key={inner.path} type="button" disabled={own.has(inner.path)} onClick={() => enter(inner.path)}>
                  <Emblem name="folder" />
                  <bdi class="grow clip">{labelOf(inner)}</bdi>
                  <Icon name="next" />
                </button>
              ))}
              {folders.length === 0 && <p class="muted">No folders in here.</p>}
              {more && (
                <Button kind="quiet" onClick={() => setState({ folder, pages: pages + 1 })}>
                  Show more
                </Button>
              )}
            </>
          )}
        </WhenLoaded>
      </section>
      <div class="form-actions">
        <span class="grow">
          <Button icon="new folder" onClick={makeFolder}>
            New folder
          </Button>
        </span>
        <Button kind="primary" disabled={pointless} onClick={() => close(folder)}>
          {verb} here
        </Button>
      </div>
    </Dialog>
  );
}

/** Asks where `entries` should go. */
export function chooseFolder(how: Props["how"], entries: Entry[]): Promise<string | undefined> {
  return show<string>((close) => <FolderPicker how={how} entries={entries} close={close} />);
}
