import { useState } from "preact/hooks";
import type { FileInfo, LinkInfo, NewLink, Secret } from "../../client/index.ts";
import { useSession } from "../session.ts";
import { Copyable } from "../ui/copyable.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { ExpiryField, Form, SubmitButton, textIn } from "../ui/form.tsx";
import { WhenLoaded } from "../ui/states.tsx";
import { useLoaded } from "../ui/use-loaded.ts";
import { formatMoment, shownName } from "../ui/wording.ts";
import { UnlockForm } from "./unlock-form.tsx";

interface Props {
  file: FileInfo;
  secret: Secret | undefined;
  onUnlock(secret: Secret): unknown;
  onClose(): void;
}

/** Behind a proxy the server may not know the origin that it is reached at. */
const onThisOrigin = (url: string) => location.origin + new URL(url).pathname;

export function ShareDialog({ file, secret, onUnlock, onClose }: Props) {
  const { client } = useSession();
  const links = useLoaded((signal) => client.listLinks(file.fileId, { signal }), [file.fileId]);
  const [made, setMade] = useState<NewLink>();

  async function create(data: FormData): Promise<void> {
    setMade(await client.createLink(file.fileId, { expiresIn: Number(textIn(data, "expiresIn")), secret }));
    links.reload();
  }

  async function revoke({ id }: LinkInfo): Promise<void> {
    await client.revokeLink(file.fileId, id);
    if (id === made?.id) setMade(undefined);
    links.reload();
  }

  const row = (link: LinkInfo) => (
    <li key={link.id}>
      <Form
        class="inline-form"
        onSubmit={() => revoke(link)}
        actions={<SubmitButton kind="caution">Revoke</SubmitButton>}
      >
        <div class="grow">
          Until {formatMoment(link.expiresAt)}
          <small>{link.id === made?.id ? "The one above" : `Made ${formatMoment(link.createdAt)}`}</small>
        </div>
      </Form>
    </li>
  );

  return (
    <Dialog title="Share" subtitle={shownName(file.name)} onClose={onClose}>
      <p>Anyone with a link can open this file{file.protected && ", without its passphrase"}. They need no token.</p>
      {file.protected && !secret ? (
        <UnlockForm file={file} onUnlock={onUnlock} />
      ) : (
        <Form class="inline-form" onSubmit={create} actions={<SubmitButton>Create link</SubmitButton>}>
          <ExpiryField usual="1 day" />
        </Form>
      )}
      {made && (
        <div class="field">
          <Copyable text={onThisOrigin(made.url)} what="the link" focus />
          <small>Copy it now. The server keeps only a hash, so it cannot be shown again.</small>
        </div>
      )}
      <h3>Active links</h3>
      <WhenLoaded loaded={links} what="the links">
        {(all) =>
          all.length > 0 ? <ul class="rows boxed">{all.toReversed().map(row)}</ul> : <p class="muted">None.</p>
        }
      </WhenLoaded>
    </Dialog>
  );
}
