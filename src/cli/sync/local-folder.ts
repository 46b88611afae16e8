/**
 * The folder on the disk that a download writes into, and outside which it must not. Every name from the server is
 * checked, and every folder on the way to a file is looked at without following links. A file is written under
 * another name and then renamed, which replaces a link instead of following it.
 */
import { randomUUID } from "node:crypto";
import { existsSync, lstatSync, mkdirSync, rmdirSync, unlinkSync } from "node:fs";
import { open, rm } from "node:fs/promises";
import { join } from "node:path";
import { isFolder } from "../../client/addresses.ts";
import { PARTIAL_SUFFIX, setModifiedAt } from "../get/partial.ts";
import { fileError } from "../terminal/file-error.ts";
import { localName } from "../terminal/local-name.ts";
import { localSpelling, onDisk } from "../terminal/spelling.ts";
import { parentOf, withoutSlash } from "./plan.ts";
import { localPathOf } from "./trees.ts";

/** An odd second and nearly a whole one more, so that a disk that keeps coarser times shows by how much. */
const PROBE_TIME_MS = 1_700_000_001_999;
/** FAT's, the coarsest in use. */
const COARSE_TIME_MS = 2000;

/** Throws unless each segment can only ever be one name in one folder. */
export function checkPath(path: string, platform: string = process.platform): void {
  for (const name of localSpelling(withoutSlash(path)).split("/")) {
    const undotted = name.replace(/^\./, "_");
    const isUnfit = platform === "win32" && localName(undotted, platform) !== undotted;
    if (isUnfit || /^\.{0,2}$|\0/.test(name) || name.toLowerCase().endsWith(PARTIAL_SUFFIX)) {
      throw new Error(`the name ${JSON.stringify(name)} cannot be used on this disk; rename it on the server`);
    }
  }
}

/** Finds out by trying. Where nothing can be written, the answers do not matter. */
export async function probeDisk(root: string): Promise<{ ignoresCase: boolean; toleranceMs: number }> {
  const name = `.${randomUUID()}${PARTIAL_SUFFIX}`;
  const path = onDisk(join(root, name));
  const handle = await open(path, "wx").catch(() => undefined);
  if (!handle) return { ignoresCase: process.platform !== "linux", toleranceMs: 0 };
  try {
    await setModifiedAt(handle, PROBE_TIME_MS).catch(() => {});
    const isExact = Number((await handle.stat({ bigint: true })).mtimeMs) === PROBE_TIME_MS;
    return {
      ignoresCase: existsSync(onDisk(join(root, name.toUpperCase()))),
      toleranceMs: isExact ? 0 : COARSE_TIME_MS,
    };
  } finally {
    await handle.close();
    await rm(path, { force: true });
  }
}

/** Checks the folders down to this one, and makes those that are missing if it may. */
export function enterFolder(root: string, folder: string, { make }: { make: boolean }): void {
  if (folder === "") return;
  enterFolder(root, parentOf(folder), { make });
  // With a slash at the end, even `lstat` follows a link.
  const path = localPathOf(root, withoutSlash(folder));
  try {
    const stats = lstatSync(onDisk(path), { throwIfNoEntry: !make });
    if (!stats) mkdirSync(onDisk(path));
    else if (!stats.isDirectory()) {
      const what = stats.isSymbolicLink() ? "a symbolic link, which is never followed" : "not a folder";
      throw new Error(`${JSON.stringify(path)} is ${what}; move it out of the way`);
    }
  } catch (error) {
    throw fileError(make ? "make" : "read", path, error);
  }
}

/** A folder must be empty, so that nothing goes that was not there when the plan was made. */
export function removeEntry(root: string, entry: string): void {
  const path = localPathOf(root, withoutSlash(entry));
  enterFolder(root, parentOf(entry), { make: false });
  try {
    (isFolder(entry) ? rmdirSync : unlinkSync)(onDisk(path));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ENOENT") throw fileError("delete", path, error);
  }
}
