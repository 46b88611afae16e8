import { Icon } from "../ui/icon.tsx";
import { shownName } from "../ui/wording.ts";
import { hrefOf } from "./place.ts";

interface Props {
  /** The linked folder's name. */
  root: string;
  path: string;
  /** The paths of a file's neighbours. */
  previous?: string;
  next?: string;
}

/** The way back up from a file or a folder. */
export function Trail({ root, path, previous, next }: Props) {
  const names = path.replace(/\/$/, "").split("/").slice(0, -1);
  const above = names.map((name, index) => ({ name, path: `${names.slice(0, index + 1).join("/")}/` }));
  const step = (to: string | undefined, icon: "previous" | "next") =>
    to !== undefined && (
      <a class="button quiet round" href={hrefOf(to)} aria-label={`The ${icon} file`}>
        <Icon name={icon} />
      </a>
    );
  return (
    <nav class="shared-trail" aria-label="Folders">
      <ol class="grow">
        {[{ name: root, path: "" }, ...above].map((folder) => (
          <li key={folder.path}>
            <a href={hrefOf(folder.path)}>
              <bdi>{shownName(folder.name)}</bdi>
            </a>
          </li>
        ))}
      </ol>
      {step(previous, "previous")}
      {step(next, "next")}
    </nav>
  );
}
