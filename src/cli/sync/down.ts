import { existsSync, lstatSync, mkdirSync } from "node:fs";
import { isFolder } from "../../client/addresses.ts";
import type { SeekvaultClient } from "../../client/index.ts";
import { SINGLE_REQUEST_BYTES } from "../../client/upload.ts";
import { refuseToReplaceSecret } from "../crypt/transfer.ts";
import { PARTIAL_SUFFIX } from "../get/partial.ts";
import { PARALLEL_RANGES, saveInRanges, saveWhole } from "../get/save.ts";
import { unlocking } from "../remote/unlock.ts";
import { fileError } from "../terminal/file-error.ts";
import type { Meter } from "../terminal/progress.ts";
import type { SecretOptions } from "../terminal/secrets.ts";
import { onDisk } from "../terminal/spelling.ts";
import { checkPath, enterFolder, probeDisk, removeEntry } from "./local-folder.ts";
import { type Copy, type Item, matchingKey, parentOf, type Tree, withoutSlash } from "./plan.ts";
import type { Sync, SyncOptions, Target } from "./run.ts";
import { localPathOf, type Reader, readLocalTree, readStoredTree } from "./trees.ts";

export interface Downward {
  client: SeekvaultClient;
  /** On the server. */
  folder: string;
  /** On the disk. */
  root: string;
  /** Whether a local file that differs may be replaced. */
  force: boolean | undefined;
  options: SecretOptions & SyncOptions;
}

async function fetchFile(downward: Downward, { source, path: place }: Copy, meter: Meter): Promise<string> {
  const { client, root, force, options } = downward;
  const { fileId = 0, size, modifiedAtMs } = source;
  const path = localPathOf(root, place);
  function replaceable() {
    enterFolder(root, parentOf(place), { make: true });
    const existing = lstatSync(onDisk(path), { throwIfNoEntry: false });
    if (!existing || (existing.isFile() && force)) return existing;
    if (existing.isFile()) throw new Error(`${JSON.stringify(path)} exists and differs; give --force to replace it`);
    throw new Error(`${JSON.stringify(path)} is not a plain file; move it out of the way`);
  }
  try {
    if (replaceable()) await refuseToReplaceSecret(path, options);
    const how = { replaceable, meter, modifiedAtMs, isProtected: source.protected };
    await unlocking(options, async (secret) => {
      if (size <= SINGLE_REQUEST_BYTES) return saveWhole(await client.download(fileId, { secret }), path, how);
      const stop = new AbortController();
      const file = await client.open(fileId, { secret, signal: stop.signal });
      return saveInRanges(file, path, { ...how, stop, parallel: PARALLEL_RANGES });
    });
    return path;
  } catch (error) {
    throw fileError("write", path, error);
  }
}

async function readSource(sync: Reader, { client, folder }: Downward): Promise<Tree> {
  const { items, spared } = await readStoredTree(client, folder, sync);
  const filled = new Set(items.map(({ path }) => parentOf(path)));
  function isFit({ path }: Item): boolean {
    try {
      checkPath(path);
      return true;
    } catch (error) {
      if (!filled.has(path)) sync.fail(error, path);
      return false;
    }
  }
  return { items: items.filter(isFit), spared };
}

function readTarget(sync: Reader, source: Tree, { root, options }: Downward): Tree {
  if (!existsSync(onDisk(root))) return { items: [], spared: [] };
  const keyOf = (path: string) => matchingKey(withoutSlash(path), true);
  const wanted = new Set(source.items.map(({ path }) => keyOf(path)));
  // The target may be a whole home folder, of which only deleting needs more than the source's names.
  const isBeside = (path: string) =>
    options.delete
      ? path.endsWith(PARTIAL_SUFFIX) && wanted.has(keyOf(path.slice(0, -PARTIAL_SUFFIX.length)))
      : !wanted.has(keyOf(path));
  return readLocalTree(root, {
    isExcluded: (path) => sync.isExcluded(path) || isBeside(path),
    fail: (error) => sync.fail(error),
    // A link is worth a word only if it turns out to be in the way.
    skip() {},
  });
}

/** Makes a folder on the disk like one on the server. A copy's result is its local path. */
export async function syncDown(sync: Sync<string> | Sync<unknown>, downward: Downward): Promise<void> {
  const { root, options } = downward;
  const source = await readSource(sync, downward);
  try {
    if (!options.dryRun) mkdirSync(onDisk(root), { recursive: true });
  } catch (error) {
    throw fileError("make", root, error);
  }
  const tree = readTarget(sync, source, downward);
  const { ignoresCase, toleranceMs } = await probeDisk(root);
  const contents = Map.groupBy(tree.items, ({ path }) => parentOf(path));
  function remove(path: string): undefined {
    if (isFolder(path)) for (const item of contents.get(path) ?? []) remove(item.path);
    removeEntry(root, path);
  }

  const target: Target<string> = {
    tree,
    isMissing: false,
    ignoresCase,
    isCurrent: (stored, local) =>
      stored.size === local.size && Math.abs(stored.modifiedAtMs - local.modifiedAtMs) <= toleranceMs,
    copy: (copy, meter) => fetchFile(downward, copy, meter),
    makeFolder: async (path) => void enterFolder(root, path, { make: true }),
    remove: async (path) => remove(path),
  };
  await sync.run(source, target);
}
