import type { NewLink } from "../../client/index.ts";
import { Copyable } from "../ui/copyable.tsx";
import { QrCode } from "./qr-code.tsx";

/** Behind a proxy the server may not know the origin that it is reached at. */
export const onThisOrigin = (url: string) => location.origin + new URL(url).pathname;

/** A new link's addresses, which can be shown only now. */
export function MadeLink({ link }: { link: NewLink }) {
  const pageUrl = onThisOrigin(link.pageUrl);
  return (
    <div class="made-link stack">
      <QrCode text={pageUrl} />
      <div class="field">
        <Copyable text={pageUrl} what="the link" focus />
        <small>
          Copy it now. The server keeps only a hash, so it cannot be shown again.
          {link.hasPassword && " Send its password another way."}
        </small>
      </div>
      <details>
        <summary>The address for players and programs</summary>
        <Copyable text={onThisOrigin(link.url)} what="the direct address" />
      </details>
    </div>
  );
}
