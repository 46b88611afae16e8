/**
 * A link's page. The browser's own players and downloads cannot send a password, and must not take a use for each
 * range, so a link that has either is exchanged for a visit. The tab keeps that, and a reload costs nothing.
 */
import type { ComponentChildren } from "preact";
import { useEffect, useState } from "preact/hooks";
import { hasCode } from "../../client/errors.ts";
import { type Shared, SharedLink } from "../../client/index.ts";
import { Kept } from "../kept.ts";
import { Failure, Loading } from "../ui/states.tsx";
import { DropBox } from "./drop-box.tsx";
import { FileView } from "./file-view.tsx";
import { FolderView } from "./folder-view.tsx";
import { Ended, PasswordGate, UseGate } from "./gates.tsx";

type State =
  | { step: "starting" | "ended" | "password" }
  | { step: "failed"; error: unknown }
  | { step: "counted" | "open"; link: SharedLink; shared: Shared };

const visits = new Kept<{ url: string; shared: Shared }>("sessionStorage", "visits");

interface Props {
  url: string;
  folder: string;
  /** Shows a linked file, in place of the usual view. */
  children?(link: SharedLink, shared: Shared): ComponentChildren;
}

export function App({ url, folder, children }: Props) {
  const [state, setState] = useState<State>({ step: "starting" });
  const linkAt = (address: string, password?: string) => new SharedLink(address, { password, retries: 6 });

  /** Every refusal but that of a link which has ended is left to the form that asked. */
  const unlessEnded = (error: unknown) =>
    hasCode(error, "not_found") ? setState({ step: "ended" }) : Promise.reject(error);

  async function visit(link: SharedLink, about: Shared): Promise<void> {
    const { url: address, expiresAt } = await link.visit();
    // Behind a proxy the server may not know the origin that it is reached at.
    const { pathname } = new URL(address);
    const shared = about.usesLeft === null ? about : { ...about, expiresAt, usesLeft: null };
    visits.set(url, { url: pathname, shared });
    setState({ step: "open", link: linkAt(pathname), shared });
  }

  async function enter(password?: string): Promise<void> {
    const link = linkAt(url, password);
    const shared = await link.describe();
    if (shared.kind !== "upload" && shared.usesLeft !== null) setState({ step: "counted", link, shared });
    else if (shared.kind !== "upload" && password) await visit(link, shared);
    else setState({ step: "open", link, shared });
  }

  async function start(): Promise<void> {
    const kept = visits.get(url);
    setState({ step: "starting" });
    try {
      if (!kept) return await enter();
      const link = linkAt(kept.url);
      setState({ step: "open", link, shared: { ...kept.shared, file: (await link.describe()).file } });
    } catch (error) {
      if (hasCode(error, "unauthorized")) setState({ step: "password" });
      else if (!hasCode(error, "not_found")) setState({ step: "failed", error });
      else if (!kept) setState({ step: "ended" });
      else {
        visits.delete(url);
        await start();
      }
    }
  }

  useEffect(() => void start(), []);

  if (state.step === "open") {
    const { link, shared } = state;
    return (
      <main class="recipient stack">
        {shared.file &&
          (children?.(link, shared) ?? <FileView link={link} file={shared.file} expiresAt={shared.expiresAt} />)}
        {shared.kind === "folder" && <FolderView link={link} shared={shared} start={folder} onEnded={start} />}
        {shared.kind === "upload" && <DropBox link={link} shared={shared} />}
        <p class="brand">Seekvault</p>
      </main>
    );
  }
  return (
    <main class="gate">
      {state.step === "starting" && <Loading />}
      {state.step === "failed" && <Failure title="The server did not answer" error={state.error} onRetry={start} />}
      {state.step === "ended" && <Ended />}
      {state.step === "password" && <PasswordGate onEnter={(password) => enter(password).catch(unlessEnded)} />}
      {state.step === "counted" && (
        <UseGate shared={state.shared} onOpen={() => visit(state.link, state.shared).catch(unlessEnded)} />
      )}
    </main>
  );
}
