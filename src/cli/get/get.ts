import { lstatSync } from "node:fs";
import { realpath, stat } from "node:fs/promises";
import { join, sep } from "node:path";
import type { Command } from "commander";
import { asFolder } from "../../client/addresses.ts";
import type { FileRef, OpenFile } from "../../client/index.ts";
import { refuseToReplaceSecret } from "../crypt/transfer.ts";
import { addVerb, countUpTo, parseFileRef, versionOption } from "../remote/arguments.ts";
import { connect } from "../remote/connect.ts";
import { explainFolder } from "../remote/entries.ts";
import { unlocking } from "../remote/unlock.ts";
import { print, UsageError } from "../report.ts";
import { syncDown } from "../sync/down.ts";
import { excludeOption } from "../sync/exclude.ts";
import { PARALLEL_FILES, Sync } from "../sync/run.ts";
import { fileError } from "../terminal/file-error.ts";
import { localPath } from "../terminal/local-arguments.ts";
import { localName } from "../terminal/local-name.ts";
import { Progress } from "../terminal/progress.ts";
import { addSecretOptions, type SecretOptions } from "../terminal/secrets.ts";
import { fromDisk, onDisk } from "../terminal/spelling.ts";
import { pour } from "./cat.ts";
import { PARALLEL_RANGES, saveInRanges } from "./save.ts";

interface GetOptions extends SecretOptions {
  output?: string;
  force?: boolean;
  recursive?: boolean;
  exclude?: string[];
  version?: number;
  parallel?: number;
}

const HELP = `
Prints each path it wrote. A file has its name only once it is whole. If the
download is stopped or fails, run the same command again: it fetches only the
rest.

Examples:
  seekvault get example/report.pdf
  seekvault get example/report.pdf --version 1 -o first-draft.pdf
  seekvault get -r example/photos/ -o photos-again`;

export function addGet(program: Command): void {
  const command = addVerb(program, "get", "download a file or a folder", HELP)
    .argument("<file>", "a path, or a file's id", parseFileRef)
    .option("-o, --output <path>", "a file, a folder, or - for standard output; by default this folder")
    .option("-r, --recursive", "fetch a folder, with all that is in it")
    .addOption(excludeOption("with -r: "))
    .addOption(versionOption().conflicts("recursive"))
    .option("-f, --force", "replace a file that exists")
    .option(
      "--parallel <n>",
      `ranges to fetch at once (${PARALLEL_RANGES}), or files with -r (${PARALLEL_FILES})`,
      countUpTo(32),
    );
  addSecretOptions(command).action(get);
}

const unlessMissing = (error: NodeJS.ErrnoException) => (error.code === "ENOENT" ? undefined : Promise.reject(error));

function get(file: FileRef, options: GetOptions): Promise<void> {
  if (options.output === "") throw new UsageError("--output is empty; give a path, or leave it out");
  if (options.exclude && !options.recursive) throw new UsageError("--exclude applies to folders; give -r too");
  return options.recursive ? getFolder(file, options) : getFile(file, options);
}

async function getFolder(given: FileRef, options: GetOptions): Promise<void> {
  if (typeof given === "number") throw new UsageError(`-r takes the path of a folder, such as ${given}/`);
  const folder = asFolder(given);
  const name = folder.split("/").at(-2);
  const output = options.output ?? (name === undefined ? "." : localName(name));
  if (output === "-") throw new UsageError("-r writes a folder; give its path with -o");
  const root = localPath(output);
  const sync = new Sync<string>(options, (_action, _place, path) => path && print({ path }, [path]));
  await syncDown(sync, { client: connect(), folder, root, force: options.force, options });
}

async function getFile(wanted: FileRef, options: GetOptions): Promise<void> {
  const { version } = options;
  const output = localPath(options.output ?? ".");
  const client = connect();
  const stop = new AbortController();
  const file = await unlocking(options, (secret) =>
    client.open(wanted, { version, secret, signal: stop.signal }),
  ).catch(explainFolder(client, wanted, "give -r to fetch all that is in it"));
  let path = output;
  try {
    const named = output === "-" ? undefined : await stat(onDisk(output)).catch(unlessMissing);
    if (output === "-" || (named && !named.isFile() && !named.isDirectory())) {
      if (!(await pour(file, { start: 0, end: file.size }, output))) return;
    } else {
      if (named?.isDirectory() || output.endsWith("/") || output.endsWith(sep)) {
        const name = typeof wanted === "string" ? wanted.slice(wanted.lastIndexOf("/") + 1) : file.info.name;
        path = join(output, localName(name));
      }
      await refuseToReplaceSecret(path, options);
      // A link that the user named is followed. One that a stored name happens to match could lead anywhere.
      await save(
        file,
        named?.isFile() && options.force ? await realpath(onDisk(path), "buffer").then(fromDisk) : path,
        options,
        stop,
      );
    }
  } catch (error) {
    throw fileError("write", path, error);
  }
  await print({ ...file.info, path }, output === "-" ? [] : [path], output === "-" ? process.stderr : undefined);
}

async function save(file: OpenFile, path: string, options: GetOptions, stop: AbortController): Promise<void> {
  function replaceable() {
    const existing = lstatSync(onDisk(path), { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new Error(`${JSON.stringify(path)} is a folder; choose another path with -o`);
    if (!existing || options.force) return existing?.isFile() ? existing : undefined;
    throw new Error(`${JSON.stringify(path)} exists; give --force to replace it, or another path with -o`);
  }
  const { parallel = PARALLEL_RANGES } = options;
  const progress = new Progress({ label: file.info.name, totalBytes: file.size });
  const how = { replaceable, meter: progress.meter(), isProtected: file.info.protected, parallel, stop };
  await saveInRanges(file, path, how).finally(() => progress.stop());
}
