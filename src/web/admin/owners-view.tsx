import type { Usage } from "../../client/index.ts";
import { hrefOf } from "../place.ts";
import { useSession } from "../session.ts";
import type { ViewProps } from "../shell/view-props.ts";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { Field, Form, SubmitButton, textIn } from "../ui/form.tsx";
import { Emblem } from "../ui/icon.tsx";
import { useListener } from "../ui/observable.ts";
import { show } from "../ui/overlays.tsx";
import { WhenLoaded } from "../ui/states.tsx";
import { useLoaded } from "../ui/use-loaded.ts";
import { UsageMeter } from "./usage-meter.tsx";

const GIB = 1024 ** 3;

function QuotaDialog({ owner, maxBytes, close }: Usage & { close(): void }) {
  const { client } = useSession();
  async function submit(data: FormData): Promise<void> {
    const text = textIn(data, "gibibytes");
    await client.setQuota(owner, text ? Math.round(Number(text) * GIB) : null);
    close();
  }
  return (
    <Dialog title="Quota" subtitle={owner} onClose={close}>
      <Form onSubmit={submit} onCancel={close} actions={<SubmitButton>Save</SubmitButton>}>
        <Field
          label="Most to store, GiB"
          hint="Files, versions, the trash and open uploads all count. Leave it empty for no limit."
        >
          {(ties) => (
            <input
              {...ties}
              name="gibibytes"
              type="number"
              min={0}
              step="any"
              placeholder="No limit"
              defaultValue={maxBytes === null ? "" : String(Number((maxBytes / GIB).toPrecision(6)))}
              autofocus
            />
          )}
        </Field>
      </Form>
    </Dialog>
  );
}

export function OwnersView({ tree }: ViewProps) {
  const { client, identity } = tree.session;
  // An owner who has a token but no file yet should be given a quota too.
  const owners = useLoaded(async (signal) => {
    const [storing, tokens] = await Promise.all([client.listOwners({ signal }), client.listTokens({ signal })]);
    const known = new Map(storing.map((info) => [info.owner, info]));
    const names = new Set([identity.owner, ...[...storing, ...tokens].map(({ owner }) => owner).sort()]);
    return [...names].map((owner) => known.get(owner) ?? { owner, usedBytes: 0, maxBytes: null });
  }, []);
  useListener(tree, owners.reload);

  async function setQuota(info: Usage): Promise<void> {
    await show((close) => <QuotaDialog {...info} close={close} />);
    await tree.refresh();
  }

  return (
    <div class="view stack">
      <div class="view-head">
        <h1>Owners</h1>
      </div>
      <p class="muted">
        Each owner has a tree of files, which only its tokens and you can see. A token makes a new owner.
      </p>
      <div class="card">
        <WhenLoaded loaded={owners} what="the owners">
          {(all) => (
            <ul class="rows">
              {all.map((info) => (
                <li key={info.owner} class="owner">
                  <Emblem name="person" />
                  <div class="grow">
                    <a class="clip" href={hrefOf({ owner: info.owner })}>
                      <bdi>{info.owner}</bdi>
                    </a>
                    <UsageMeter {...info} />
                  </div>
                  <Button label={`Quota of ${info.owner}`} onClick={() => setQuota(info)}>
                    Quota
                  </Button>
                </li>
              ))}
            </ul>
          )}
        </WhenLoaded>
      </div>
    </div>
  );
}
