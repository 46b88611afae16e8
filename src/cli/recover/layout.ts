/**
 * Where in the out folder each thing goes. Stored names are anybody's text, so each becomes exactly one local name, and
 * no two things get one place. The same catalog gives the same places on every run, whatever part of it is recovered.
 */
import { extname, join } from "node:path";
import { foldName } from "../../store/files/labels.ts";
import { localName } from "../terminal/local-name.ts";
import type { Item, Listing, Place } from "./listing.ts";

const LONGEST_NAME_BYTES = 255;

/** Places are relative to the out folder. */
export interface Layout {
  items: (Item & { place: string })[];
  folders: (Place & { place: string })[];
  /** A free place for what is left of a damaged item. */
  placeForDamaged(item: Item): string;
}

/** Hands out places. `fold` makes equal the names that the disk takes for one. */
class Places {
  readonly #taken = new Set<string>();
  readonly #fold: (name: string) => string;

  constructor(fold: (name: string) => string) {
    this.#fold = fold;
  }

  /** If the name is taken, `mark` tells it apart: `a (7).txt`. */
  claim(folder: string, name: string, mark: string | number): string {
    let place = join(folder, name);
    for (let attempt = 1; this.#taken.has(this.#fold(place)); attempt++) {
      place = join(folder, marked(name, attempt > 1 ? `${mark}-${attempt}` : mark));
    }
    this.#taken.add(this.#fold(place));
    return place;
  }
}

/** Shortens the name if it must, never the mark. */
function marked(name: string, mark: string | number): string {
  const extension = Buffer.byteLength(extname(name)) <= 20 ? extname(name) : "";
  const ending = ` (${mark})${extension}`;
  const stem = name.slice(0, name.length - extension.length);
  const { read } = new TextEncoder().encodeInto(stem, new Uint8Array(LONGEST_NAME_BYTES - Buffer.byteLength(ending)));
  return stem.slice(0, read) + ending;
}

/** In a tree a name stays as it is wherever the disk can hold it, the dot of `.gitignore` included. */
function treeName(name: string): string {
  if (/^\.{0,2}$/.test(name)) return "_".repeat(name.length || 1);
  const fits = Buffer.byteLength(name) <= LONGEST_NAME_BYTES && !/[/\p{Cc}\p{Cs}]/u.test(name);
  if (fits && process.platform !== "win32") return name;
  return name.startsWith(".") ? `.${localName(name.slice(1))}` : localName(name);
}

const versioned = (name: string, { version }: Item) => (version === null ? name : marked(name, `version ${version}`));

/** Files in the tree have the first pick of names, and among them those that have their paths. */
function byPrecedence(items: readonly Item[], byPath: boolean): Item[] {
  const rank = ({ version, trashId, path }: Item) =>
    version !== null ? 3 : trashId !== null ? 2 : byPath && path === null ? 1 : 0;
  return items.toSorted((a, b) => rank(a) - rank(b));
}

export function flatLayout({ items }: Listing): Layout {
  // Folded on any disk, since the folder may be copied to one that takes `A.txt` and `a.txt` for one name.
  const places = new Places(foldName);
  const nameOf = (item: Item) => {
    const name = versioned(localName(item.name), item);
    return item.trashId === null ? name : marked(name, "trash");
  };
  return {
    items: byPrecedence(items, false).map((item) => ({ ...item, place: places.claim("", nameOf(item), item.fileId) })),
    folders: [],
    placeForDamaged: (item) => places.claim("", marked(nameOf(item), "damaged"), item.fileId),
  };
}

/** Each owner's tree goes in `OWNER`, its trash in `OWNER (trash)`, and the versions of both in `OWNER (versions)`. */
export function treeLayout(listing: Listing, fold: (name: string) => string): Layout {
  const places = new Places(fold);
  const folders = new Map<string, string>();
  function folderAt({ owner, trashId, version }: Place & Partial<Item>, segments: readonly string[]): string {
    const area = typeof version === "number" ? "versions" : trashId === null ? "" : "trash";
    const top = area ? marked(treeName(owner), area) : treeName(owner);
    let [key, place] = [JSON.stringify([owner, area]), ""];
    for (const [index, segment] of [top, ...segments].entries()) {
      key += `/${segment}`;
      place = folders.get(key) ?? places.claim(place, index === 0 ? top : treeName(segment), 2);
      folders.set(key, place);
    }
    return place;
  }
  function locate(item: Item): { folder: string; name: string } {
    const segments = item.path?.split("/") ?? item.name.split("/").filter(Boolean);
    const name = versioned(treeName(segments.pop() ?? ""), item);
    return { folder: folderAt(item, segments), name };
  }

  const items = byPrecedence(listing.items, true);
  // Owners first, then every folder, and only then files: where `a` and `a/b` both exist, it is the file that gives way.
  for (const thing of [...items, ...listing.folders]) folderAt({ ...thing, trashId: null, version: null }, []);
  const placedFolders = listing.folders.map((folder) => ({
    ...folder,
    place: folderAt(folder, folder.path.split("/").slice(0, -1)),
  }));
  const located = items.map((item) => ({ item, ...locate(item) }));
  return {
    items: located.map(({ item, folder, name }) => ({ ...item, place: places.claim(folder, name, item.fileId) })),
    folders: placedFolders,
    placeForDamaged(item) {
      const { folder, name } = locate(item);
      return places.claim(folder, marked(name, "damaged"), item.fileId);
    },
  };
}
