import { statSync } from "node:fs";
import { basename, resolve } from "node:path";
import { type Command, Option } from "commander";
import { asFolder, isFolder } from "../../client/addresses.ts";
import type { FileInfo, Secret } from "../../client/index.ts";
import { FORMAT_NAMES } from "../crypt/formats.ts";
import { addDecryptOptions, flagOf, givenOptions } from "../crypt/options.ts";
import { addVerb, countUpTo, parseInterval, parsePath } from "../remote/arguments.ts";
import { connect, requireScope } from "../remote/connect.ts";
import { addNewSecretOptions, chooseNewSecret, type NewSecretOptions, protectionOf } from "../remote/unlock.ts";
import { tryItem, UsageError } from "../report.ts";
import { excludeOption } from "../sync/exclude.ts";
import { PARALLEL_FILES, Sync } from "../sync/run.ts";
import { syncUp } from "../sync/up.ts";
import { localPaths } from "../terminal/local-arguments.ts";
import { onDisk, storedSpelling } from "../terminal/spelling.ts";
import { type FilesOptions, PARALLEL_UPLOADS, putFiles, storedPathOf } from "./files.ts";
import { type FollowOptions, follow } from "./follow.ts";
import { printStored } from "./send.ts";

interface PutOptions extends FilesOptions, FollowOptions, NewSecretOptions {
  recursive?: boolean;
  exclude?: string[];
  protect?: boolean;
  follow?: boolean;
}

const HELP = `
Prints the id and the name of each stored file. If it is stopped or fails, run
the same command again: it sends only the rest.

With --to or -r, a file that is already at the path is replaced, and kept as a
version. Without them nothing is replaced. A machine that only uploads, or
follows a log, needs a token with only the scope "add".

Examples:
  seekvault put report.pdf
  seekvault put photos/*.jpg --to example/photos/
  seekvault put -r photos --to example/photos/
  tar cz notes | seekvault put - --name notes.tar.gz
  seekvault put --protect taxes.pdf
  seekvault put --follow app.log
  seekvault put --from openssl backup.tar.enc
  seekvault put -- -starts-with-a-dash.txt`;

export function addPut(program: Command): void {
  const recursive = new Option("-r, --recursive", "send folders, with all that is in them");
  const command = addVerb(program, "put", "upload files or folders", HELP)
    .argument("<files...>", "files, or - for standard input")
    .option("--to <path>", "the file's path, or a folder ending in /", parsePath)
    .addOption(recursive.conflicts(["name", "type", "follow", "from"]))
    .addOption(excludeOption("with -r: "))
    .option("--name <name>", "store one file under this name")
    .option("--type <type>", "the media type, if not the one the name suggests")
    .option(
      "--parallel <n>",
      `files to send at once (${PARALLEL_UPLOADS}, or ${PARALLEL_FILES} with -r)`,
      countUpTo(32),
    )
    .option("--protect", "protect with a passphrase or key, which reading then needs")
    .addOption(new Option("--follow", "keep appending what a log gains").conflicts("from"))
    .option("--interval <time>", "with --follow: how often to look", parseInterval, 1)
    .addOption(new Option("--from <format>", "decrypt from this format on the way in").choices(FORMAT_NAMES));
  addNewSecretOptions(addDecryptOptions(command), "with --from: ").action(put);
}

function check(paths: string[], folders: string[], options: PutOptions): void {
  const { name, to } = options;
  const [stray] = options.from ? [] : givenOptions(options);
  const isMany = paths.length > 1;
  if (stray) throw new UsageError(`${flagOf(stray)} describes an encrypted file; give --from FORMAT too`);
  if (options.exclude && !options.recursive) throw new UsageError("--exclude applies to folders; give -r too");
  if (name === "") throw new UsageError("--name is empty; give a name, or leave it out");
  if (isMany && name !== undefined) throw new UsageError("--name takes one file; put each by itself");
  if (options.follow && (isMany || paths[0] === "-")) {
    throw new UsageError("--follow takes the path of one file; run one for each log");
  }
  if (to === undefined) return;
  if (isMany && folders.length > 0) throw new UsageError("-r with --to takes one folder; put each by itself");
  if (!isFolder(to) && (isMany || name !== undefined)) throw new UsageError("--to names one file; end a folder with /");
}

function secretOf(options: PutOptions): Promise<Secret> | undefined {
  if ((options.newKeyFile ?? options.newPassphraseFile) !== undefined) return chooseNewSecret(options);
  if (options.from) return options.protect ? chooseNewSecret(options) : undefined;
  return protectionOf(options);
}

function isLocalFolder(path: string): boolean {
  try {
    return path !== "-" && statSync(onDisk(path)).isDirectory();
  } catch {
    return false;
  }
}

async function put(given: string[], options: PutOptions): Promise<void> {
  const paths = localPaths(given);
  const { folders = [], files = [] } = Object.groupBy(paths, (path) =>
    options.recursive && isLocalFolder(path) ? "folders" : "files",
  );
  check(paths, folders, options);
  const client = connect();
  // A missing server or a wrong token is told once, and before anything is asked for.
  const identity = await client.whoami();
  requireScope(identity, "add");
  if (options.to !== undefined && identity.usedBytes === undefined) {
    throw new Error("this server is of a release without paths; upgrade it, or leave out --to");
  }
  const secret = await secretOf(options);
  if (options.follow) {
    const [log = ""] = paths;
    return follow(log, { ...options, name: storedPathOf(log, options) ?? options.name }, secret);
  }
  if (files.length > 0) await putFiles(client, files, options, secret);
  for (const root of folders) {
    const folder = asFolder(options.to ?? storedSpelling(basename(resolve(root))));
    const sync = new Sync<FileInfo>(options, (_action, _path, file) => file && printStored(file, file.path));
    await tryItem(root, () => syncUp(sync, { client, identity, root, folder, secret, options }));
  }
}
