import { basename, dirname, resolve } from "node:path";
import { isFolder, rootless } from "../../client/addresses.ts";
import type { Secret, SeekvaultClient } from "../../client/index.ts";
import { inParallel } from "../remote/in-parallel.ts";
import { pruneJournals } from "../remote/journal.ts";
import { unlocking } from "../remote/unlock.ts";
import { notify, tryItem, UsageError } from "../report.ts";
import { Progress } from "../terminal/progress.ts";
import { storedSpelling } from "../terminal/spelling.ts";
import type { ContentOptions } from "./content.ts";
import { printStored, Sender, sizeOf } from "./send.ts";

export interface FilesOptions extends ContentOptions {
  name?: string;
  to?: string;
  type?: string;
  parallel?: number;
}

export const PARALLEL_UPLOADS = 4;

function nameOf(path: string, { name, from }: FilesOptions): string | undefined {
  if (name !== undefined || path === "-") return name;
  return storedSpelling(from ? basename(path).replace(/(?<=.)\.(enc|skv)$/i, "") : basename(path));
}

/** Where `--to` puts the file. */
export function storedPathOf(path: string, options: FilesOptions): string | undefined {
  const { to } = options;
  return to && rootless(isFolder(to) ? to + (nameOf(path, options) ?? "file") : to);
}

function checkNames(paths: string[], options: FilesOptions): void {
  const places = Map.groupBy(paths, (path) => storedPathOf(path, options)?.normalize("NFC"));
  for (const [place, sharers] of places) {
    if (place === undefined || sharers.length === 1) continue;
    const [first, second, target] = [sharers[0], sharers[1], place].map((path) => JSON.stringify(path));
    throw new UsageError(`${first} and ${second} would both become ${target}; send their folder with -r`);
  }
  if (new Set(paths.map((path) => dirname(resolve(path)))).size > 1) {
    notify("these files are stored by name alone, without their folders; `put -r FOLDER` keeps the paths");
  }
}

/** `put` of single files. */
export async function putFiles(
  client: SeekvaultClient,
  paths: string[],
  options: FilesOptions,
  chosen: Secret | undefined,
): Promise<void> {
  checkNames(paths, options);
  const sender = new Sender(client, options);
  const totalBytes = paths.reduce((sum, path) => sum + (sizeOf(path) ?? 0), 0);
  const label = paths.length === 1 ? (nameOf(paths[0] ?? "", options) ?? "sending") : `${paths.length} files`;
  const progress = new Progress({ label, totalBytes });
  let stored = 0;
  async function put(path: string): Promise<void> {
    const to = { name: nameOf(path, options), path: storedPathOf(path, options), type: options.type };
    const meter = progress.meter();
    const send = (secret = chosen) => sender.send(path, { ...to, secret }, meter);
    // Replacing a protected file needs its secret. A pipe cannot be read again, and --from has a secret of its own.
    const file = await (sizeOf(path) === undefined || options.from ? send() : unlocking(options, send));
    await printStored(file, to.path && file.path);
    stored++;
    if (to.path === undefined && file.path && file.path !== file.name && process.stderr.isTTY) {
      notify(`its path is ${JSON.stringify(file.path)}; only --to replaces a file`);
    }
  }
  try {
    await inParallel(paths, options.parallel ?? PARALLEL_UPLOADS, (path) =>
      tryItem(path === "-" ? undefined : path, () => put(path)),
    );
  } finally {
    progress.stop();
  }
  if (stored === paths.length) sender.forgetFinished();
  pruneJournals();
}
