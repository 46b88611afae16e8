import { useRef, useState } from "preact/hooks";
import type { FileInfo } from "../../client/index.ts";
import { replacePlace } from "../place.ts";
import { useSession } from "../session.ts";
import { Button } from "../ui/button.tsx";
import { useChanges } from "../ui/observable.ts";
import { Blank } from "../ui/states.tsx";
import { PassphraseSwitch } from "../uploads/passphrase-switch.tsx";
import type { UploadQueue } from "../uploads/queue.ts";
import { UploadsPanel } from "../uploads/uploads-panel.tsx";
import { Viewer } from "../viewer/viewer.tsx";
import { useFileActions } from "./actions.tsx";
import { FileList } from "./file-list.tsx";
import type { Listing } from "./listing.ts";
import { NoFiles } from "./no-files.tsx";
import { SearchBox } from "./search-box.tsx";

interface Props {
  listing: Listing;
  uploads: UploadQueue;
  openId: number | undefined;
}

export function FilesView({ listing, uploads, openId }: Props) {
  useChanges(listing);
  const { may } = useSession();
  const picker = useRef<HTMLInputElement>(null);
  const choose = () => picker.current?.click();
  const [edited, setEdited] = useState<FileInfo>();
  const { actions, dialog } = useFileActions(openId, {
    onChanged(file) {
      listing.replace(file);
      setEdited(file);
    },
    onDeleted(fileIds) {
      listing.remove(fileIds);
      if (openId !== undefined && fileIds.has(openId)) replacePlace("#files");
    },
  });

  function content() {
    const empty = listing.files.length === 0 && listing.next === null && !listing.error;
    if (may("read") && !empty) return <FileList listing={listing} actions={actions} />;
    return (
      <div class="card">
        {listing.query ? (
          <Blank icon="search" title="No file has that in its name">
            <p>Try a shorter part of the name.</p>
          </Blank>
        ) : (
          <NoFiles onChoose={choose} />
        )}
      </div>
    );
  }

  return (
    <>
      <div class="view-head">
        <h1>Files</h1>
        {may("read") && <SearchBox listing={listing} />}
        {may("write") && (
          <div class="buttons">
            <PassphraseSwitch uploads={uploads} />
            <Button kind="primary" icon="upload" onClick={choose}>
              Upload
            </Button>
            <input
              ref={picker}
              type="file"
              multiple
              hidden
              onChange={({ currentTarget: input }) => {
                void uploads.add([...(input.files ?? [])].map((file) => ({ file, name: file.name })));
                // Or choosing the same file again would be no change.
                input.value = "";
              }}
            />
          </div>
        )}
      </div>
      <UploadsPanel uploads={uploads} onChoose={choose} />
      {content()}
      {openId !== undefined && may("read") && (
        <Viewer fileId={openId} listing={listing} edited={edited} actions={actions} />
      )}
      {dialog}
    </>
  );
}
