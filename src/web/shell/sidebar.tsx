import { useRef } from "preact/hooks";
import { UsageMeter } from "../admin/usage-meter.tsx";
import type { Tree } from "../files/tree.ts";
import { isTyping } from "../list/use-list-keys.ts";
import { hrefOf, type Place } from "../place.ts";
import { Button } from "../ui/button.tsx";
import { Icon } from "../ui/icon.tsx";
import { useListener } from "../ui/observable.ts";
import { useLoaded } from "../ui/use-loaded.ts";
import { useWindowEvent } from "../ui/use-window-event.ts";
import { showShortcuts } from "./shortcuts.tsx";
import { FILES, type View } from "./views.ts";

function OwnUsage({ tree }: { tree: Tree }) {
  const { client, visited } = tree.session;
  const usage = useLoaded(
    async (signal) => {
      if (!visited) return client.whoami({ signal });
      return (await client.listOwners({ signal })).find(({ owner }) => owner === visited);
    },
    [tree],
  );
  useListener(tree, usage.reload);
  return usage.value ? <UsageMeter {...usage.value} /> : null;
}

interface Props {
  views: View[];
  place: Place;
  tree: Tree;
  onSignOut(): void;
}

/** On a narrow screen it is a drawer, behind a button. */
export function Sidebar({ views, place, tree, onSignOut }: Props) {
  const { identity, root, home, visited } = tree.session;
  const drawer = useRef<HTMLDivElement>(null);
  useWindowEvent("keydown", (event) => {
    if (event.key === "?" && !isTyping(event) && !document.querySelector("dialog[open]")) void showShortcuts();
  });

  function link(view: View) {
    const href = hrefOf({ view: view.name, owner: visited });
    return (
      <a
        key={view.name}
        href={href}
        aria-current={view.name === place.view ? "page" : undefined}
        data-folder={view === FILES ? home : undefined}
        onClick={() => drawer.current?.togglePopover(false)}
      >
        <Icon name={view.icon} />
        {view.label}
      </a>
    );
  }

  return (
    <header class="side">
      <button type="button" class="button quiet round" aria-label="Sections" popovertarget="drawer">
        <Icon name="menu" />
      </button>
      <a class="brand" href={hrefOf({})}>
        Seekvault
      </a>
      <div id="drawer" ref={drawer} popover="auto">
        <nav aria-label="Sections">
          {views.filter(({ needs }) => needs !== "admin").map(link)}
          {identity.admin && <p>Admin</p>}
          {views.filter(({ needs }) => needs === "admin").map(link)}
        </nav>
        <div class="side-foot">
          <OwnUsage tree={tree} />
          <div class="asides">
            <button type="button" onClick={showShortcuts}>
              Shortcuts
            </button>
            <a href={`${root}/reference`} target="_blank" rel="noopener">
              API
            </a>
          </div>
          <div class="who" title={identity.open ? "It needs no token from this machine" : identity.scopes.join(", ")}>
            <Icon name="person" />
            <bdi class="grow clip">{identity.open ? "Local server" : identity.owner}</bdi>
            {!identity.open && (
              <Button kind="quiet" onClick={onSignOut}>
                Sign out
              </Button>
            )}
          </div>
        </div>
      </div>
    </header>
  );
}
