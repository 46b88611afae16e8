import type { ComponentChildren } from "preact";
import { useEffect } from "preact/hooks";
import { Emblem, type IconName } from "../ui/icon.tsx";
import { formatMoment, shownName } from "../ui/wording.ts";

interface Props {
  icon: IconName;
  title: string;
  facts?: (string | false)[];
  expiresAt: string;
  /** What can be done with it. */
  children?: ComponentChildren;
}

/** Names what was shared, on the page and on its tab. */
export function Heading({ icon, title, facts = [], expiresAt, children }: Props) {
  useEffect(() => {
    document.title = shownName(title);
  }, [title]);
  return (
    <header class="shared-head">
      <Emblem name={icon} />
      <div class="grow">
        <h1>
          <bdi>{shownName(title)}</bdi>
        </h1>
        <p class="muted">
          {[...facts, `Until ${formatMoment(expiresAt)}`.replaceAll(" ", "\u00a0")].filter(Boolean).join(" · ")}
        </p>
      </div>
      {children}
    </header>
  );
}
