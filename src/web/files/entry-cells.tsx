import { useRef } from "preact/hooks";
import type { Entry, FileInfo } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import { Cell } from "../list/row.tsx";
import type { Layout } from "../list/use-visible-items.ts";
import { hrefOf } from "../place.ts";
import { useSession } from "../session.ts";
import { Emblem, Icon } from "../ui/icon.tsx";
import { useLoaded } from "../ui/use-loaded.ts";
import { formatDay, formatMoment, shownName } from "../ui/wording.ts";
import { urlInMemory } from "../viewer/source.ts";
import { isFile, labelOf, parentOf } from "./entries.ts";
import { kindOf } from "./kinds.ts";
import { useNameInput } from "./name-dialog.tsx";
import { hasThumbnail, thumbnailOf } from "./thumbnails.ts";

/** The largest original that is fetched for its picture. A row's is too small to be worth a photograph's. */
const LARGEST_BYTES: Record<Layout, number> = { rows: 512 * 1024, tiles: 32 * 1024 * 1024 };

function Thumbnail({ file }: { file: FileInfo }) {
  const session = useSession();
  const { value: url } = useLoaded(
    async (signal) => {
      const picture = await thumbnailOf(session, file, signal);
      return picture ? urlInMemory(picture, signal) : undefined;
    },
    [file.updatedAt],
  );
  return url ? <img src={url} alt="" draggable={false} /> : <Emblem name="image" />;
}

function NameEditor({ entry, onDone }: { entry: Entry; onDone(name?: string): void }) {
  const input = useNameInput(entry);
  const ended = useRef(false);
  function end(name?: string): void {
    if (!ended.current) onDone(name);
    ended.current = true;
  }
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        end(input.ref.current?.value);
      }}
    >
      <input
        {...input}
        aria-label="New name"
        onKeyDown={({ key }) => key === "Escape" && end()}
        // Another window that takes the focus does not end it, and neither does an empty field rename anything.
        onBlur={({ currentTarget }) => document.hasFocus() && end(currentTarget.value || undefined)}
      />
    </form>
  );
}

export function When({ time }: { time: string }) {
  return (
    <time dateTime={time} title={formatMoment(time)}>
      {formatDay(time)}
    </time>
  );
}

/** A link to the folder that `path` is in. */
export function Whereabouts({ path, untabbed }: { path: string; untabbed?: boolean }) {
  const folder = parentOf(path);
  const href = hrefOf({ folder, owner: useSession().visited });
  return (
    <a class="clip" href={href} tabIndex={untabbed ? -1 : undefined} draggable={false}>
      <bdi>{shownName(folder.slice(0, -1)) || "Files"}</bdi>
    </a>
  );
}

interface Props {
  entry: Entry;
  href: string;
  layout: Layout;
  showsFolder: boolean;
  /** Given while its name is being edited. */
  onRenamed: ((name?: string) => void) | undefined;
}

export function EntryCells({ entry, href, layout, showsFolder, onRenamed }: Props) {
  const file = isFile(entry) ? entry : undefined;
  const kind = file ? kindOf(file) : "folder";
  const name = labelOf(entry);
  return (
    <>
      <Cell name="name">
        <span class="picture">
          {file && hasThumbnail(file, LARGEST_BYTES[layout]) ? <Thumbnail file={file} /> : <Emblem name={kind} />}
        </span>
        {onRenamed ? (
          <NameEditor entry={entry} onDone={onRenamed} />
        ) : (
          <a class="clip" href={href} title={name} tabIndex={-1} draggable={false}>
            <bdi>{name}</bdi>
          </a>
        )}
        {file?.protected && (
          <span class="locked" role="img" aria-label="Protected" title="Protected">
            <Icon name="lock" />
          </span>
        )}
        {kind === "sealed" && <span class="badge good">end to end</span>}
      </Cell>
      {showsFolder && (
        <Cell name="where">
          <Whereabouts path={entry.path} untabbed />
        </Cell>
      )}
      <Cell name="size">{file && formatBytes(file.size)}</Cell>
      <Cell name="date">{file && <When time={file.modifiedAt} />}</Cell>
    </>
  );
}
