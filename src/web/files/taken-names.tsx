/** Finds which paths are taken before anything is sent or moved, and asks once what to do about them all. */
import { unlessMissing } from "../../client/errors.ts";
import type { FolderPage, SeekvaultClient } from "../../client/index.ts";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { show } from "../ui/overlays.tsx";
import { shownName } from "../ui/wording.ts";
import { folderLabelOf, inWords, isWithin, leafOf, numbered, parentOf } from "./entries.ts";

const NAMES_SHOWN = 5;

/** A file and a folder cannot share a name. */
const bare = (path: string) => path.replace(/\/$/, "");

class Occupancy {
  readonly #client: SeekvaultClient;
  readonly #top: string;
  readonly #mostPages: number;
  readonly #folders = new Map<string, { names: Set<string>; complete: boolean }>();

  /** A huge folder is read no further than asking for each of `count` paths would cost. */
  constructor(client: SeekvaultClient, top: string, count: number) {
    this.#client = client;
    this.#top = top;
    this.#mostPages = count;
  }

  async has(path: string): Promise<boolean> {
    const folder = parentOf(path);
    const known = this.#folders.get(folder) ?? (await this.#read(folder));
    this.#folders.set(folder, known);
    return known.names.has(leafOf(path)) || (!known.complete && (await this.#client.find(bare(path))) !== undefined);
  }

  async #read(folder: string) {
    const names = new Set<string>();
    const below = folder !== this.#top && (this.#top === "" || isWithin(folder, this.#top));
    let after: string | null | undefined = below && !(await this.has(folder)) ? null : undefined;
    for (let pages = 0; after !== null && pages < this.#mostPages; pages++) {
      const page: FolderPage | undefined = await this.#client.listFolderPage(folder, { after }).catch(unlessMissing);
      for (const { path } of page ? [...page.folders, ...page.files] : []) names.add(leafOf(path));
      after = page?.next ?? null;
    }
    return { names, complete: after === null };
  }
}

type Choice = "replace" | "both" | "skip";

export interface Terms {
  /** The folder that all the paths are in or beneath. */
  folder: string;
  /** What becomes of something that is replaced. Without it, replacing is not offered. */
  replacing: string | undefined;
  /** Taken for the answer, and nobody is asked. */
  choice?: Choice;
}

function ask(taken: { path: string }[], { folder, replacing }: Terms): Promise<Choice | undefined> {
  const title = `${inWords(taken)} ${taken.length > 1 ? "are" : "is"} already in ${folderLabelOf(folder)}`;
  return show<Choice>((close) => (
    <Dialog title={title} onClose={() => close()}>
      {taken.length > 1 && (
        <ul class="rows boxed">
          {taken.slice(0, NAMES_SHOWN).map(({ path }) => (
            <li key={path}>
              <bdi class="clip">{shownName(path.slice(folder.length))}</bdi>
            </li>
          ))}
          {taken.length > NAMES_SHOWN && (
            <li class="muted">and {(taken.length - NAMES_SHOWN).toLocaleString()} more</li>
          )}
        </ul>
      )}
      <p class="muted">If you keep both, the new one gets a number. {replacing}</p>
      <div class="form-actions">
        <Button onClick={() => close("skip")}>Skip</Button>
        <Button kind={replacing ? undefined : "primary"} onClick={() => close("both")}>
          Keep both
        </Button>
        {replacing && (
          <Button kind="primary" onClick={() => close("replace")}>
            Replace
          </Button>
        )}
      </div>
    </Dialog>
  ));
}

/** Gives those of `wanted` that go ahead, each with the path that it is to have. None do if the user backs out. */
export async function settlePaths<Wish extends { path: string }>(
  client: SeekvaultClient,
  wanted: Wish[],
  terms: Terms,
): Promise<(Wish & { replace: boolean })[]> {
  const occupancy = new Occupancy(client, terms.folder, wanted.length);
  const taken = new Set<Wish>();
  for (const wish of wanted) if (await occupancy.has(wish.path)) taken.add(wish);
  const choice = taken.size === 0 ? "skip" : (terms.choice ?? (await ask([...taken], terms)));
  if (!choice) return [];

  const asked = new Set(wanted.map(({ path }) => bare(path)));
  const given = new Set<string>();
  async function freePath(like: string): Promise<string> {
    for (let number = 2; ; number++) {
      const path = numbered(like, number);
      if (!asked.has(bare(path)) && !given.has(bare(path)) && !(await occupancy.has(path))) return path;
    }
  }

  const settled = [];
  for (const wish of wanted) {
    if (taken.has(wish) && choice === "skip") continue;
    // Results of a search may share a name, and one must not replace another.
    const yields = given.has(bare(wish.path)) || (taken.has(wish) && choice === "both");
    const path = yields ? await freePath(wish.path) : wish.path;
    given.add(bare(path));
    settled.push({ ...wish, path, replace: taken.has(wish) && !yields });
  }
  return settled;
}
