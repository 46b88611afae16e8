import { useState } from "preact/hooks";
import type { Entry, LinkInfo, LinkOptions, NewLink, Secret } from "../../client/index.ts";
import { UnlockForm } from "../files/unlock-form.tsx";
import { useSession } from "../session.ts";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { WhenLoaded } from "../ui/states.tsx";
import { useLoaded } from "../ui/use-loaded.ts";
import { formatMoment, shownName } from "../ui/wording.ts";
import { LinkForm } from "./link-form.tsx";
import { LinkRow } from "./link-row.tsx";
import { MadeLink } from "./made-link.tsx";

interface Props {
  entry: Entry;
  secret: Secret | undefined;
  onUnlock(secret: Secret): unknown;
  onClose(): void;
}

export function ShareDialog({ entry, secret, onUnlock, onClose }: Props) {
  const { client, may } = useSession();
  const file = "fileId" in entry ? entry : undefined;
  const target = "fileId" in entry ? entry.fileId : entry.path;
  const links = useLoaded((signal) => client.listLinks(target, { signal }), [target]);
  const [made, setMade] = useState<NewLink>();

  async function create(options: LinkOptions): Promise<void> {
    setMade(await client.createLink(target, { ...options, secret }));
    links.reload();
  }

  function revoked({ id }: LinkInfo): void {
    if (id === made?.id) setMade(undefined);
    links.reload();
  }

  const row = (link: LinkInfo) => (
    <LinkRow key={link.id} link={link} onRevoked={() => revoked(link)}>
      {link.id === made?.id ? "The one above" : `Made ${formatMoment(link.createdAt)}`}
    </LinkRow>
  );
  const newestFirst = (a: LinkInfo, b: LinkInfo) => b.createdAt.localeCompare(a.createdAt);
  const what = file
    ? `this file${file.protected ? ", without its passphrase" : ""}`
    : "this folder, with whatever is put in it later, except protected files";

  return (
    <Dialog title="Share" subtitle={shownName(entry.name)} onClose={onClose}>
      {made ? (
        <>
          <MadeLink link={made} />
          <Button icon="plus" onClick={() => setMade(undefined)}>
            Another link
          </Button>
        </>
      ) : (
        <>
          <p>Anyone with a link can open {what}. They need no token.</p>
          {file?.protected && !secret ? (
            <UnlockForm file={file} onUnlock={onUnlock} />
          ) : (
            <LinkForm mayReceive={!file && may("add")} onCreate={create} />
          )}
        </>
      )}
      <h3>Active links</h3>
      <WhenLoaded loaded={links} what="the links">
        {(all) =>
          all.length > 0 ? <ul class="rows boxed">{all.toSorted(newestFirst).map(row)}</ul> : <p class="muted">None.</p>
        }
      </WhenLoaded>
    </Dialog>
  );
}
