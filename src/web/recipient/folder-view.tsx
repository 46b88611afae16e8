import { useEffect, useState } from "preact/hooks";
import { hasCode } from "../../client/errors.ts";
import type { Shared, SharedFolderPage, SharedLink } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import { kindOf } from "../files/kinds.ts";
import { Button } from "../ui/button.tsx";
import { Emblem, Icon, type IconName } from "../ui/icon.tsx";
import { Blank, WhenLoaded } from "../ui/states.tsx";
import { useLoaded } from "../ui/use-loaded.ts";
import { useWindowEvent } from "../ui/use-window-event.ts";
import { counted, formatDay, shownName } from "../ui/wording.ts";
import { downloadUrl, FileView } from "./file-view.tsx";
import { Heading } from "./heading.tsx";
import { hrefOf, pathIn } from "./place.ts";
import { Trail } from "./trail.tsx";
import { ZipButton } from "./zip-button.tsx";

const ROWS_AT_ONCE = 300;
const BY_NAME = new Intl.Collator(undefined, { numeric: true });

type Listing = Pick<SharedFolderPage, "folders" | "files"> & { folder: string };

async function listAll(link: SharedLink, folder: string, signal: AbortSignal): Promise<Listing> {
  const listing: Listing = { folder, folders: [], files: [] };
  let after: string | undefined;
  do {
    const { folders, files, next } = await link.listFolderPage(folder, { after, signal });
    listing.folders.push(...folders);
    listing.files.push(...files);
    after = next ?? undefined;
  } while (after !== undefined);
  for (const entries of [listing.folders, listing.files]) entries.sort((a, b) => BY_NAME.compare(a.name, b.name));
  return listing;
}

function Opener({ path, name, icon, facts }: { path: string; name: string; icon: IconName; facts?: string }) {
  return (
    <a href={hrefOf(path)} class="opener">
      <Emblem name={icon} />
      <span class="grow">
        <bdi class="clip">{shownName(name)}</bdi>
        {facts && <small>{facts}</small>}
      </span>
    </a>
  );
}

function Entries({ link, listing: { folders, files } }: { link: SharedLink; listing: Listing }) {
  const [shown, setShown] = useState(ROWS_AT_ONCE);
  if (folders.length + files.length === 0) return <Blank icon="folder" title="This folder is empty" />;
  return (
    <ul class="rows">
      {folders.slice(0, shown).map((folder) => (
        <li key={folder.path}>
          <Opener {...folder} icon="folder" />
        </li>
      ))}
      {files.slice(0, Math.max(0, shown - folders.length)).map((file) => (
        <li key={file.path}>
          <Opener {...file} icon={kindOf(file)} facts={`${formatBytes(file.size)} · ${formatDay(file.modifiedAt)}`} />
          <a
            class="button quiet round"
            href={downloadUrl(link, file)}
            aria-label={`Download ${shownName(file.name)}`}
            download
          >
            <Icon name="download" />
          </a>
        </li>
      ))}
      {folders.length + files.length > shown && (
        <li>
          <Button onClick={() => setShown(shown * 2)}>Show more</Button>
        </li>
      )}
    </ul>
  );
}

interface Props {
  link: SharedLink;
  shared: Shared;
  /** The folder that the page's own address names. */
  start: string;
  onEnded(): void;
}

export function FolderView({ link, shared: { name, expiresAt }, start, onEnded }: Props) {
  const [path, setPath] = useState(() => pathIn(location.hash) ?? start);
  useWindowEvent("hashchange", () => {
    setPath(pathIn(location.hash) ?? start);
    scrollTo(0, 0);
  });
  const folder = path.replace(/[^/]*$/, "");
  const loaded = useLoaded((signal) => listAll(link, folder, signal), [folder]);
  const listing = loaded.value?.folder === folder ? loaded.value : undefined;
  // A folder that is not found may be gone itself, or the whole link may be.
  useEffect(() => {
    if (loaded.error) link.describe().catch((error) => hasCode(error, "not_found") && onEnded());
  }, [loaded.error]);

  const files = listing?.files ?? [];
  const at = files.findIndex((file) => file.path === path);
  const file = files[at];
  if (file) {
    return (
      <FileView link={link} file={file} expiresAt={expiresAt} neighbours={files}>
        <Trail root={name} path={path} previous={files[at - 1]?.path} next={files[at + 1]?.path} />
      </FileView>
    );
  }

  const facts = [
    Boolean(listing?.folders.length) && counted(listing?.folders.length ?? 0, "folder"),
    files.length > 0 &&
      `${counted(files.length, "file")}, ${formatBytes(files.reduce((sum, one) => sum + one.size, 0))}`,
  ];
  return (
    <>
      <Heading icon="folder" title={folder.split("/").at(-2) ?? name} facts={facts} expiresAt={expiresAt}>
        {facts.some(Boolean) && <ZipButton key={folder} url={`${link.urlOf(folder)}?zip`} />}
      </Heading>
      {folder && <Trail root={name} path={folder} />}
      <div class="card">
        <WhenLoaded loaded={{ ...loaded, value: listing }} what="the folder">
          {(listing) => <Entries key={folder} link={link} listing={listing} />}
        </WhenLoaded>
      </div>
    </>
  );
}
