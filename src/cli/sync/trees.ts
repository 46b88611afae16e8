// Reading the two sides of a sync.
import { lstatSync, readdirSync } from "node:fs";
import { join } from "node:path";
import type { SeekvaultClient } from "../../client/index.ts";
import { fileError } from "../terminal/file-error.ts";
import { fromDisk, localSpelling, onDisk, storedSpelling } from "../terminal/spelling.ts";
import { folderItem, parentOf, type Tree } from "./plan.ts";

export interface Reader {
  isExcluded(path: string): boolean;
  /** Something that is there, but is neither a plain file nor a folder. */
  skip(path: string): void;
  fail(error: unknown, path?: string): void;
}

export const localPathOf = (root: string, path: string) => join(root, localSpelling(path));

/** Follows no link but the root itself. A root that cannot be read is an error, and never an empty tree. */
export function readLocalTree(root: string, reader: Reader): Tree {
  const tree: Tree = { items: [], spared: [] };
  function visit(folder: string): void {
    const names = readdirSync(onDisk(localPathOf(root, folder)), "buffer").sort(Buffer.compare);
    if (folder !== "") tree.items.push(folderItem(folder));
    for (const name of names) {
      const path = folder + storedSpelling(fromDisk(name));
      try {
        if (take(path)) continue;
      } catch (error) {
        reader.fail(fileError("read", localPathOf(root, path), error));
      }
      tree.spared.push(path);
    }
  }
  function take(path: string): boolean {
    if (reader.isExcluded(path)) return false;
    const stats = lstatSync(onDisk(localPathOf(root, path)), { bigint: true });
    if (stats.isFile()) tree.items.push({ path, size: Number(stats.size), modifiedAtMs: Number(stats.mtimeMs) });
    else if (!stats.isDirectory()) reader.skip(path);
    else if (reader.isExcluded(`${path}/`)) return false;
    else visit(`${path}/`);
    return stats.isFile() || stats.isDirectory();
  }
  try {
    visit("");
  } catch (error) {
    throw fileError("read", root, error);
  }
  return tree;
}

export async function readStoredTree(client: SeekvaultClient, root: string, { isExcluded }: Reader): Promise<Tree> {
  const tree: Tree = { items: [], spared: [] };
  const folders = new Set([""]);
  function addFolder(path: string): void {
    if (folders.has(path)) return;
    folders.add(path);
    addFolder(parentOf(path));
    tree.items.push(folderItem(path));
  }
  for await (const entry of client.listFolder(root, { recursive: true })) {
    // The server may spell the root in another Unicode form than it was asked in.
    const names = entry.path.split("/");
    const path = names.splice(root.split("/").length - 1).join("/");
    if ([...names, ""].join("/").normalize("NFC") !== root.normalize("NFC")) {
      throw new Error(`the server listed ${JSON.stringify(entry.path)}, which is not in ${JSON.stringify(root)}`);
    }
    if (isExcluded(path)) tree.spared.push(path);
    else if ("fileId" in entry) {
      addFolder(parentOf(path));
      const { size, fileId, modifiedAt } = entry;
      tree.items.push({ path, size, modifiedAtMs: Date.parse(modifiedAt), fileId, protected: entry.protected });
    } else addFolder(path);
  }
  return tree;
}
