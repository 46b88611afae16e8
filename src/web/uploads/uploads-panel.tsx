import { formatBytes } from "../../client/units.ts";
import { Button } from "../ui/button.tsx";
import { Icon } from "../ui/icon.tsx";
import { useChanges } from "../ui/observable.ts";
import type { Item, UploadQueue } from "./queue.ts";
import { UploadRow } from "./upload-row.tsx";

/** A dropped folder may have thousands. */
const ROWS_SHOWN = 50;

function Queue({ uploads, onChoose }: Props) {
  const { items } = uploads;
  const done = uploads.having("done");
  const going = uploads.having("sending", "waiting");
  const stopped = uploads.having("paused", "failed");
  const unfinished = items.filter(({ status }) => status !== "done");
  const shown = [...unfinished, ...done.toReversed()].slice(0, ROWS_SHOWN);
  const total = (bytesOf: (item: Item) => number) => formatBytes(items.reduce((sum, item) => sum + bytesOf(item), 0));

  return (
    <section class="card uploads" aria-label="Uploads">
      <div class="card-head">
        <div class="grow">
          <h2>Uploads</h2>
          <small>
            <span role="status">
              {done.length.toLocaleString()} of {items.length.toLocaleString()} stored
            </span>
            {going.length > 0 &&
              items.length > 1 &&
              ` · ${total((item) => item.doneBytes)} of ${total((item) => item.note.size)}`}
          </small>
        </div>
        <div class="buttons">
          {unfinished.length > 1 && going.length + stopped.length > 0 && (
            <Button kind="quiet" onClick={() => (going.length > 0 ? uploads.pause(going) : uploads.resume(stopped))}>
              {going.length > 0 ? "Pause all" : "Resume all"}
            </Button>
          )}
          {unfinished.length > 1 && going.length === 0 && (
            <Button kind="quiet" onClick={() => uploads.cancel(unfinished)}>
              Cancel all
            </Button>
          )}
          {done.length > 0 && (
            <Button kind="quiet" onClick={() => uploads.cancel(done)}>
              Clear stored
            </Button>
          )}
        </div>
      </div>
      <ul class="rows">
        {shown.map((item) => (
          <UploadRow key={item.key} item={item} uploads={uploads} onChoose={onChoose} />
        ))}
        {items.length > shown.length && (
          <li class="muted">and {(items.length - shown.length).toLocaleString()} more</li>
        )}
      </ul>
    </section>
  );
}

interface Props {
  uploads: UploadQueue;
  onChoose(): void;
}

export function UploadsPanel(props: Props) {
  useChanges(props.uploads);
  const lapsed = !props.uploads.secret && props.uploads.having("interrupted").some(({ note }) => note.protected);
  return (
    <>
      {props.uploads.secret && (
        <p class="notice good" role="status">
          <Icon name="lock" />
          New uploads will be protected with your passphrase.
        </p>
      )}
      {lapsed && (
        <p class="notice bad">
          <Icon name="alert" />
          Your passphrase went off when the page closed. Turn it on again before you add files that should have it.
        </p>
      )}
      {props.uploads.items.length > 0 && <Queue {...props} />}
    </>
  );
}
