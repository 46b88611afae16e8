/** Files and folders, and the parts of their paths. A folder's path ends in a slash, and the root's is empty. */
import type { Entry, FileInfo } from "../../client/index.ts";
import { counted, shownName } from "../ui/wording.ts";

export const isFile = (entry: Entry): entry is FileInfo => "fileId" in entry;

export const parentOf = (path: string) => path.slice(0, path.slice(0, -1).lastIndexOf("/") + 1);

/** The last segment, with its slash if it has one. */
export const tailOf = (path: string) => path.slice(parentOf(path).length);

export const leafOf = (path: string) => tailOf(path).replace(/\/$/, "");

export const isWithin = (path: string, folder: string) => folder.endsWith("/") && path.startsWith(folder);

/** The name that people read. An S3 key may have an empty segment. */
export const labelOf = ({ path }: { path: string }) => shownName(leafOf(path)) || "(no name)";

export const folderLabelOf = (folder: string) => (folder ? labelOf({ path: folder }) : "Files");

/** `“a.txt”` or `3 items`. */
export function inWords(things: { path: string }[]): string {
  return things.length === 1 && things[0] ? `“${labelOf(things[0])}”` : counted(things.length, "item");
}

/** Where the extension starts, or the end for a name with none. */
export function stemLengthOf(name: string): number {
  return /(?<=.)(\.tar)?\.\w{1,8}$/.exec(name)?.index ?? name.length;
}

/** `a (2).txt` for `a.txt`, and `trip (2)/` for `trip/`. */
export function numbered(path: string, number: number): string {
  const leaf = leafOf(path);
  const cut = path.endsWith("/") ? leaf.length : stemLengthOf(leaf);
  return `${parentOf(path)}${leaf.slice(0, cut)} (${number})${tailOf(path).slice(cut)}`;
}

/** What the user typed, as one segment. */
export function checkedName(text: string): string {
  const name = text.trim().normalize();
  if (!name) throw new Error("Type a name");
  if (name.includes("/")) throw new Error("A name cannot have a slash in it");
  if (name === "." || name === "..") throw new Error("A name cannot be only dots");
  return name;
}
