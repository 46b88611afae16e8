/** The page of an end-to-end link. Its password and its uses are dealt with as any link's are. */
import { render } from "preact";
import { parseSealedLink, sealedLink } from "../../client/sealed/link.ts";
import { App } from "../recipient/app.tsx";
import { Gate } from "../recipient/gates.tsx";
import { messageOf } from "../ui/wording.ts";
import { SealedView } from "./sealed-view.tsx";

function pageFor(worker: string) {
  try {
    if (!isSecureContext) throw new Error("A browser decrypts only at an address that starts with https://");
    const { url, key } = parseSealedLink(location.href);
    return (
      <App url={url} folder="">
        {(link, { expiresAt }) => (
          <SealedView link={sealedLink(link.urlOf(""), key)} worker={worker} expiresAt={expiresAt} />
        )}
      </App>
    );
  } catch (error) {
    return (
      <main class="gate">
        <Gate icon="alert" title="This link cannot be opened">
          <p role="alert">{messageOf(error)}</p>
        </Gate>
      </main>
    );
  }
}

const container = document.getElementById("app");
if (container) render(pageFor(container.dataset.worker ?? ""), container);
// Pasting the whole link over one that lacked its key loads nothing by itself.
addEventListener("hashchange", () => location.reload());
