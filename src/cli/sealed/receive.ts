import { lstat, stat } from "node:fs/promises";
import { join, sep } from "node:path";
import { text } from "node:stream/consumers";
import type { Command } from "commander";
import { hasCode } from "../../client/errors.ts";
import { receiveSealed, type SealedFile, SeekvaultError } from "../../client/index.ts";
import { parseSealedLink, sealedLink } from "../../client/sealed/link.ts";
import { Output } from "../crypt/output.ts";
import { counted, transfer } from "../crypt/transfer.ts";
import { passwordOf } from "../files/share.ts";
import { harmlessText } from "../get/harmless-text.ts";
import { addVerb } from "../remote/arguments.ts";
import { noteRetry } from "../remote/connect.ts";
import { type Journal, journalIfPossible } from "../remote/journal.ts";
import { proxiedFetch } from "../remote/proxy.ts";
import { print, UsageError } from "../report.ts";
import { localName } from "../terminal/local-name.ts";
import { promptHidden } from "../terminal/prompt.ts";

interface ReceiveOptions {
  output?: string;
  force?: boolean;
  passwordFile?: string;
}

const HELP = `
Needs no token, and runs none of the server's code. Prints the path it wrote.
The file has its name only once all of it has been checked. Other users of this
machine can see a command's arguments, so there give - and paste the link.

Examples:
  seekvault receive "$LINK"
  seekvault receive "$LINK" -o downloads/
  seekvault receive - -o - < link.txt | tar x`;

export function addReceive(program: Command): void {
  addVerb(program, "receive", "download and decrypt an end-to-end link", HELP)
    .argument("<url>", "the whole link, or - to read it from standard input")
    .option("-o, --output <path>", "a file, a folder, or - for standard output; by default this folder")
    .option("-f, --force", "replace a file that exists")
    .option("--password-file <file>", "read the link's password from a file, not SEEKVAULT_LINK_PASSWORD or a prompt")
    .action(receive);
}

async function linkIn(argument: string): Promise<string> {
  if (argument !== "-") return argument;
  return process.stdin.isTTY ? ((await promptHidden(["Link: "]))?.[0] ?? "") : text(process.stdin);
}

/** The journal keeps a visit's address, without the key, so that a second try takes no second use. */
async function open(link: string, options: ReceiveOptions, journal: Journal<string> | undefined): Promise<SealedFile> {
  const onVisit = (url: string) => journal?.write(parseSealedLink(url).url);
  const attempt = (url: string, password?: string) =>
    receiveSealed(url, { password, onVisit, onRetry: noteRetry, fetch: proxiedFetch(parseSealedLink(url).url) });
  const visit = journal?.read();
  try {
    if (visit) return await attempt(sealedLink(visit, parseSealedLink(link).key));
  } catch (error) {
    if (!hasCode(error, "not_found")) throw error;
  }
  return attempt(link).catch(async (error) => {
    if (!hasCode(error, "unauthorized")) throw error;
    const password = await passwordOf({ ...options, password: true }, false)?.catch((cause) => {
      throw new SeekvaultError("passphrase_required", `The link has a password, and ${cause.message}`, { cause });
    });
    return attempt(link, password).catch((failure) => {
      throw hasCode(failure, "unauthorized")
        ? new SeekvaultError("passphrase_wrong", "The link's password is wrong")
        : failure;
    });
  });
}

/** The sender chose the name, so it leads to a plain file in this folder, and never through a link or to a device. */
async function placeIn(folder: string, name: string): Promise<string> {
  const path = join(folder, localName(name));
  const existing = await lstat(path).catch(() => undefined);
  if (!existing || existing.isFile()) return path;
  throw new Error(`${JSON.stringify(path)} exists and is not a plain file; choose another path with -o`);
}

async function receive(argument: string, options: ReceiveOptions): Promise<void> {
  const { output: wanted = ".", force } = options;
  if (wanted === "") throw new UsageError("--output is empty; give a path, or leave it out");
  const link = await linkIn(argument);
  const { url } = parseSealedLink(link);
  const isFolder = wanted.endsWith("/") || wanted.endsWith(sep) || (await stat(wanted).catch(() => {}))?.isDirectory();
  const create = (path: string) => Output.create(path, { force, mode: 0o600 });
  const journal = journalIfPossible<string>("get", ["receive", url]);
  let output: Output | undefined;
  try {
    // What can be refused without the file's name is refused before a use is taken.
    if (wanted === "-" || !isFolder) output = await create(wanted);
    const file = await open(link, options, journal);
    output ??= await create(await placeIn(wanted, file.name));
    const { path } = output;
    const harmless = path === "-" && process.stdout.isTTY ? harmlessText() : undefined;
    const work = { label: file.name, totalBytes: file.size };
    if (!(await transfer(work, output, (onRead) => counted(file.stream(), onRead, harmless)))) return;
    await output.commit();
    journal?.remove();
    const result = { name: file.name, type: file.type, size: file.size, path };
    await print(result, path === "-" ? [] : [path], path === "-" ? process.stderr : undefined);
  } finally {
    journal?.close();
    await output?.close();
  }
}
