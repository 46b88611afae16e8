import type { ComponentProps, TargetedKeyboardEvent } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { formatBytes } from "../../client/units.ts";
import { useSession } from "../session.ts";
import { Button } from "../ui/button.tsx";
import { useChanges } from "../ui/observable.ts";
import { Failure, Loading } from "../ui/states.tsx";
import { counted } from "../ui/wording.ts";
import type { FileActions } from "./actions.tsx";
import { FileRow } from "./file-row.tsx";
import type { Listing } from "./listing.ts";
import { useVisibleRows } from "./use-visible-rows.ts";

/** The next page is asked for while this many rows are still to be scrolled through. */
const ROWS_AHEAD = 100;

/** The up and down arrows move to the same control in the next row. */
function moveFocus(event: TargetedKeyboardEvent<HTMLElement>): void {
  if (event.key !== "ArrowDown" && event.key !== "ArrowUp") return;
  const control = event.target as HTMLElement;
  const row = control.closest("li");
  const neighbour = event.key === "ArrowDown" ? row?.nextElementSibling : row?.previousElementSibling;
  if (!row || !neighbour) return;
  event.preventDefault();
  const controlsIn = (parent: Element) => [...parent.querySelectorAll<HTMLElement>("a, button, input")];
  controlsIn(neighbour)[controlsIn(row).indexOf(control)]?.focus();
}

interface RowsProps extends Pick<ComponentProps<typeof FileRow>, "actions" | "onSelect"> {
  listing: Listing;
  picked: ReadonlySet<number>;
}

/** Only the rows near the window are in the document, so its cost does not grow with the list. */
function Rows({ listing, actions, picked, onSelect }: RowsProps) {
  const { files, next, error, busy } = listing;
  const list = useRef<HTMLUListElement>(null);
  const [start, end] = useVisibleRows(list, files.length);
  useEffect(() => {
    if (!error && end + ROWS_AHEAD > files.length) listing.loadMore();
  }, [end, files, next, busy]);

  return (
    <ul ref={list} style={{ "--count": files.length }} aria-busy={next === undefined} onKeyDown={moveFocus}>
      {files.slice(start, end).map((file, offset) => (
        <FileRow
          key={file.fileId}
          file={file}
          index={start + offset}
          total={next === null ? files.length : -1}
          actions={actions}
          selected={picked.has(file.fileId)}
          onSelect={onSelect}
        />
      ))}
    </ul>
  );
}

export function FileList({ listing, actions }: { listing: Listing; actions: FileActions }) {
  useChanges(listing);
  const { files, next, error } = listing;
  const selectable = useSession().may("delete");

  const [picked, setPicked] = useState<ReadonlySet<number>>(new Set());
  const lastPicked = useRef(0);
  // Only files that are in the list count, so nothing out of sight can be deleted by an old selection.
  const selection = useMemo(() => files.filter(({ fileId }) => picked.has(fileId)), [files, picked]);
  const selectedBytes = useMemo(() => selection.reduce((sum, { size }) => sum + size, 0), [selection]);
  useEffect(() => setPicked(new Set()), [listing.query]);

  function pick(index: number, fileId: number, extend: boolean): void {
    const anchor = extend ? files.findIndex((file) => file.fileId === lastPicked.current) : -1;
    const from = anchor < 0 ? index : anchor;
    const changed = new Set(picked);
    for (const file of files.slice(Math.min(from, index), Math.max(from, index) + 1)) {
      changed[picked.has(fileId) ? "delete" : "add"](file.fileId);
    }
    lastPicked.current = fileId;
    setPicked(changed);
  }

  const some = selection.length > 0;
  const all = some && selection.length === files.length;
  const complete = next === null;
  return (
    <section class={selectable ? "card list selectable" : "card list"} aria-label="Files">
      <div class="list-head" hidden={files.length === 0}>
        {selectable && (
          <label class="pick">
            <input
              type="checkbox"
              aria-label="Select all listed"
              checked={all}
              indeterminate={some && !all}
              onClick={() => setPicked(new Set(all ? [] : files.map(({ fileId }) => fileId)))}
            />
          </label>
        )}
        <span class="count" role="status">
          {some
            ? `${selection.length.toLocaleString()} selected, ${formatBytes(selectedBytes)}`
            : `${counted(files.length, "file")}${complete ? "" : " so far"}`}
        </span>
        {some ? (
          <span class="bulk">
            <Button kind="quiet" onClick={() => setPicked(new Set())}>
              Clear
            </Button>
            <Button kind="caution" icon="trash" label="Delete selected" onClick={() => actions.deleteMany(selection)}>
              Delete
            </Button>
          </span>
        ) : (
          <>
            <span class="size">Size</span>
            <span class="date">Changed</span>
          </>
        )}
      </div>
      <Rows listing={listing} actions={actions} picked={picked} onSelect={selectable ? pick : undefined} />
      {error !== undefined ? (
        <Failure
          title="Could not load the files"
          error={error}
          onRetry={() => (complete ? listing.refresh() : listing.loadMore())}
        />
      ) : (
        !complete && <Loading>{listing.query ? "Searching…" : "Loading…"}</Loading>
      )}
    </section>
  );
}
