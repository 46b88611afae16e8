import { useState } from "preact/hooks";
import { receiveSealed } from "../../client/sealed/receive.ts";
import { formatBytes } from "../../client/units.ts";
import { kindOf } from "../files/kinds.ts";
import { Heading } from "../recipient/heading.tsx";
import { Button } from "../ui/button.tsx";
import { ErrorNotice, WhenLoaded } from "../ui/states.tsx";
import { useLoaded } from "../ui/use-loaded.ts";
import { Preview } from "../viewer/preview.tsx";
import type { Source } from "../viewer/source.ts";
import { type Outlet, outletFor } from "./outlet.ts";

interface Props {
  /** One that needs no password and takes no use. */
  link: string;
  worker: string;
  expiresAt: string;
}

async function open(link: string, worker: string, onFailure: (error: Error) => void) {
  const file = await receiveSealed(link, { retries: 6 });
  const outlet = await outletFor(file, worker, link, onFailure);
  const { name, type, size } = file;
  const read = (start: number, end: number) => file.bytes({ start, end });
  const source: Source = { name, type, size, url: outlet.url, open: async () => ({ size, read }) };
  return { source, outlet };
}

export function SealedView({ link, worker, expiresAt }: Props) {
  const [failure, setFailure] = useState<unknown>();
  const [step, setStep] = useState<"ready" | "decrypting" | "saving">("ready");
  const opened = useLoaded(() => open(link, worker, setFailure), [link]);

  async function save(outlet: Outlet): Promise<void> {
    setFailure(undefined);
    setStep("decrypting");
    await outlet.save().catch(setFailure);
    setStep(outlet.streams ? "saving" : "ready");
  }

  return (
    <WhenLoaded loaded={opened} what="the file">
      {({ source, outlet }) => (
        <>
          <Heading
            icon={kindOf(source)}
            title={source.name}
            facts={[formatBytes(source.size), "Encrypted end to end"]}
            expiresAt={expiresAt}
          >
            <Button kind="primary" icon="download" disabled={step === "decrypting"} onClick={() => save(outlet)}>
              {step === "decrypting" ? "Decrypting…" : "Download"}
            </Button>
          </Heading>
          <p class="muted" role="status">
            {step === "saving" && !failure && "Keep this tab open until the download has ended: the key is here."}
          </p>
          {failure !== undefined && <ErrorNotice error={failure} />}
          <div class="card stage">
            <Preview source={source} />
          </div>
        </>
      )}
    </WhenLoaded>
  );
}
