/**
 * What it takes to make one tree like another. This is the only place that decides to delete anything, and it touches
 * neither disk nor server.
 *
 * Entries are matched by a key under which the target cannot tell two names apart. Otherwise a file could be written
 * over `Notes.txt` as `notes.txt`, and `Notes.txt` then be deleted as a file that the source no longer has.
 */
import { isFolder } from "../../client/addresses.ts";
import { localSpelling } from "../terminal/spelling.ts";

export interface Item {
  /** Below the tree's root, spelt as for the server. A folder's ends in a slash. */
  path: string;
  size: number;
  modifiedAtMs: number;
  /** Only on the server. */
  fileId?: number;
  protected?: boolean;
}

export interface Tree {
  /** With every folder, each before what is in it. */
  items: Item[];
  /** What was excluded, could not be read, or is not a plain file or folder. Nothing at or below these is deleted. */
  spared: string[];
}

export interface Rules {
  delete: boolean;
  ignoresCase: boolean;
  isCurrent(source: Item, target: Item): boolean;
}

export interface Copy {
  source: Item;
  /** Its path in the target, which keeps the target's spelling of whatever is already there. */
  path: string;
  replaces: Item | undefined;
}

export interface Plan {
  copies: Copy[];
  /** Those that no file will bring about. */
  folders: string[];
  /** Files that stand where a folder must go, and the reverse. A folder stands for all that is in it. */
  obstacles: string[];
  extras: string[];
  /** Entries of the source that are left out, each with the one that has its name in the target. */
  collisions: [string, string][];
  unchanged: number;
}

export const folderItem = (path: string): Item => ({ path, size: 0, modifiedAtMs: 0 });

export const parentOf = (path: string) => path.slice(0, path.slice(0, -1).lastIndexOf("/") + 1);

export const withoutSlash = (path: string) => path.replace(/\/$/, "");

function* foldersAbove(path: string): Generator<string> {
  for (let folder = parentOf(path); folder !== ""; folder = parentOf(folder)) yield folder;
}

export function matchingKey(path: string, ignoresCase: boolean): string {
  const key = localSpelling(path.normalize("NFC"));
  return ignoresCase ? key.toUpperCase().toLowerCase() : key;
}

export function planSync(source: Tree, target: Tree, rules: Rules): Plan {
  const keyOf = (path: string) => matchingKey(path, rules.ignoresCase);
  const present = new Map(target.items.toReversed().map((item) => [keyOf(item.path), item]));
  const wanted = new Map<string, Item>();
  const collisions: Plan["collisions"] = [];
  for (const item of source.items) {
    const first = wanted.get(keyOf(item.path));
    if (first) collisions.push([item.path, first.path]);
    else wanted.set(keyOf(item.path), item);
  }

  const spared = new Set([...source.spared, ...target.spared].map((path) => keyOf(withoutSlash(path))));
  const sheltering = new Set([...spared].flatMap((key) => [...foldersAbove(key)]));
  const isSpared = (key: string) => [key, ...foldersAbove(key)].some((each) => spared.has(withoutSlash(each)));
  const isExtra = (key: string) => !wanted.has(key) && !sheltering.has(key) && !isSpared(key);
  const isInTheWay = (key: string) => wanted.has(isFolder(key) ? withoutSlash(key) : `${key}/`);
  const doomed = [...(rules.delete ? present : [])].filter(([key]) => isExtra(key));
  const removals = doomed.filter(([key]) => parentOf(key) === "" || !isExtra(parentOf(key))).reverse();

  function placeOf(path: string): string {
    if (path === "") return "";
    return present.get(keyOf(path))?.path ?? placeOf(parentOf(path)) + path.slice(parentOf(path).length);
  }
  const files = [...wanted].filter(([key]) => !isFolder(key));
  const copies = files
    .map(([key, item]) => ({ source: item, path: placeOf(item.path), replaces: present.get(key) }))
    .filter(({ source, replaces }) => !replaces || !rules.isCurrent(source, replaces));
  const filled = new Set([...wanted.keys()].map(parentOf));
  // On the server, a folder that was never made on purpose goes with its last file.
  const emptied = new Set(removals.flatMap(([key]) => [...foldersAbove(key)]));
  const isToMake = (key: string) => isFolder(key) && !filled.has(key) && (!present.has(key) || emptied.has(key));

  return {
    copies,
    folders: [...wanted].filter(([key]) => isToMake(key)).map(([, { path }]) => placeOf(path)),
    obstacles: removals.filter(([key]) => isInTheWay(key)).map(([, { path }]) => path),
    extras: removals.filter(([key]) => !isInTheWay(key)).map(([, { path }]) => path),
    collisions,
    unchanged: files.length - copies.length,
  };
}
