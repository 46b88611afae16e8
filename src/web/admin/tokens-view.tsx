import { useState } from "preact/hooks";
import type { TokenInfo } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import { useSession } from "../session.ts";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Form, SubmitButton } from "../ui/form.tsx";
import { Emblem } from "../ui/icon.tsx";
import { Blank, WhenLoaded } from "../ui/states.tsx";
import { announce } from "../ui/toast.tsx";
import { useLoaded } from "../ui/use-loaded.ts";
import { formatMoment, shownName } from "../ui/wording.ts";
import { NewTokenDialog } from "./new-token-dialog.tsx";

function TokenRow({ token, onRevoke }: { token: TokenInfo; onRevoke(): void }) {
  const { name, owner, scopes, expiresAt, maxFileSize, folder } = token;
  const expired = expiresAt !== null && Date.parse(expiresAt) <= Date.now();
  return (
    <li class="token">
      <Emblem name="key" />
      <div class="grow">
        <bdi class="clip">{name}</bdi>
        <small>
          Files of <bdi>{owner}</bdi>
          {folder && (
            <>
              {" "}
              in <bdi>{shownName(folder)}</bdi>
            </>
          )}
          {expiresAt ? ` · ${expired ? "Expired" : "Until"} ${formatMoment(expiresAt)}` : " · No expiry"}
          {maxFileSize !== null && ` · Up to ${formatBytes(maxFileSize)} each`}
        </small>
      </div>
      <span class="badges">
        {expired && <span class="badge bad">expired</span>}
        {scopes.map((scope) => (
          <span key={scope} class="badge">
            {scope}
          </span>
        ))}
      </span>
      <Button kind="caution" label={`Revoke ${name}`} onClick={onRevoke}>
        Revoke
      </Button>
    </li>
  );
}

export function TokensView() {
  const { client, owner } = useSession();
  const tokens = useLoaded((signal) => client.listTokens({ signal }), []);
  const [creating, setCreating] = useState(false);
  const [doomed, setDoomed] = useState<TokenInfo>();
  const spare = () => setDoomed(undefined);

  async function revoke({ id }: TokenInfo): Promise<void> {
    await client.revokeToken(id);
    announce("The token is revoked.");
    tokens.reload();
    spare();
  }

  return (
    <div class="view stack">
      <div class="view-head">
        <h1>Tokens</h1>
        <div class="buttons">
          <Button kind="primary" icon="plus" onClick={() => setCreating(true)}>
            New token
          </Button>
        </div>
      </div>
      <div class="card">
        <WhenLoaded loaded={tokens} what="the tokens">
          {(all) =>
            all.length === 0 ? (
              <Blank icon="key" title="No tokens yet">
                <p>
                  Make one for each person or program. It can do only what its scopes allow, and sees only its owner's
                  files.
                </p>
              </Blank>
            ) : (
              <ul class="rows">
                {all.map((token) => (
                  <TokenRow key={token.id} token={token} onRevoke={() => setDoomed(token)} />
                ))}
              </ul>
            )
          }
        </WhenLoaded>
      </div>
      {creating && <NewTokenDialog owner={owner} onMade={tokens.reload} onClose={() => setCreating(false)} />}
      {doomed && (
        <Dialog title="Revoke this token?" subtitle={doomed.name} onClose={spare}>
          <Form
            onSubmit={() => revoke(doomed)}
            onCancel={spare}
            actions={<SubmitButton kind="danger">Revoke</SubmitButton>}
          >
            <p>Whoever uses it loses access at once. Its owner's files stay, and so do the links it made.</p>
          </Form>
        </Dialog>
      )}
    </div>
  );
}
