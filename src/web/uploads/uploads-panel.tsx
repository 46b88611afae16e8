import { useState } from "preact/hooks";
import { formatBytes } from "../../client/units.ts";
import { parentOf } from "../files/entries.ts";
import { Tree } from "../files/tree.ts";
import { Button } from "../ui/button.tsx";
import { perform } from "../ui/menu.tsx";
import { useChanges } from "../ui/observable.ts";
import type { Item } from "./item.ts";
import type { UploadQueue } from "./queue.ts";
import { pickAndSend } from "./send.ts";
import { UploadRow } from "./upload-row.tsx";

/** A dropped folder may have thousands. */
const ROWS_SHOWN = 50;

/** It floats in a corner, over whichever view is shown. */
export function UploadsPanel({ tree, uploads }: { tree: Tree; uploads: UploadQueue }) {
  useChanges(uploads);
  const [folded, setFolded] = useState(false);
  const { items } = uploads;
  if (items.length === 0) return null;

  function chooseAgain({ note: { owner, name } }: Item): void {
    const own = owner === tree.session.visited ? tree : new Tree(tree.session.visiting(owner));
    void perform({ run: () => pickAndSend(own, uploads, parentOf(name), "files") });
  }
  const done = uploads.having("done");
  const going = uploads.having("sending", "waiting");
  const stopped = uploads.having("paused", "failed");
  const failed = uploads.having("failed", "locked").length;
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
            {failed > 0 && `, ${failed.toLocaleString()} failed`}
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
          <Button
            icon={folded ? "fold" : "expand"}
            label={folded ? "Show the uploads" : "Hide the uploads"}
            onClick={() => setFolded(!folded)}
          />
          {done.length > 0 && (
            <Button icon="close" label="Clear the stored uploads" onClick={() => uploads.cancel(done)} />
          )}
        </div>
      </div>
      <ul class="rows" hidden={folded}>
        {shown.map((item) => (
          <UploadRow key={item.key} item={item} uploads={uploads} onChoose={() => chooseAgain(item)} />
        ))}
        {items.length > shown.length && (
          <li class="muted">and {(items.length - shown.length).toLocaleString()} more</li>
        )}
      </ul>
    </section>
  );
}
