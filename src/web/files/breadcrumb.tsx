import { goTo, hrefOf } from "../place.ts";
import { useSession } from "../session.ts";
import { Icon } from "../ui/icon.tsx";
import { type Command, showMenu } from "../ui/menu.tsx";
import { folderLabelOf, parentOf } from "./entries.ts";

/** The folders from the token's highest down to `folder`. With `onPick` it moves within a dialog, and not the page. */
export function Breadcrumb({ folder, onPick }: { folder: string; onPick?(folder: string): void }) {
  const { home, visited: owner } = useSession();
  const above: string[] = [];
  for (let path = folder; path.length > home.length; path = parentOf(path)) above.unshift(parentOf(path));
  const enter = onPick ?? ((path: string) => goTo({ folder: path, owner }));
  const between = above
    .slice(1, -1)
    .map((path): Command => ({ label: folderLabelOf(path), icon: "folder", run: () => enter(path) }));

  const step = (path: string) => (
    <li key={path}>
      <a
        class="clip"
        href={hrefOf({ folder: path, owner })}
        data-folder={onPick ? undefined : path}
        onClick={(event) => {
          if (onPick) event.preventDefault();
          onPick?.(path);
        }}
      >
        <bdi>{folderLabelOf(path)}</bdi>
      </a>
      <Icon name="next" />
    </li>
  );
  const Current = onPick ? "b" : "h1";
  return (
    <nav class="crumbs" aria-label={onPick ? "Destination" : "Breadcrumb"}>
      <ol>
        {above.slice(0, 1).map(step)}
        {between.length > 0 && (
          <li class="between">
            <button
              type="button"
              aria-label="Folders in between"
              aria-haspopup="menu"
              onClick={(event) => showMenu(between, event)}
            >
              …
            </button>
            <Icon name="next" />
          </li>
        )}
        {above.slice(1).slice(-1).map(step)}
        <li>
          <Current class="clip" aria-current="location">
            <bdi>{folderLabelOf(folder)}</bdi>
          </Current>
        </li>
      </ol>
    </nav>
  );
}
