import { type Command, Option } from "commander";
import type { FileRef, LinkInfo } from "../../client/index.ts";
import { addVerb, countUpTo, parseFileRef, parseLifetime, parseSize } from "../remote/arguments.ts";
import { connect } from "../remote/connect.ts";
import { unlocking } from "../remote/unlock.ts";
import { notify, print, UsageError } from "../report.ts";
import { addSecretOptions, readPassphrase, type SecretOptions } from "../terminal/secrets.ts";
import { columns, localTime } from "./columns.ts";

interface ShareOptions extends SecretOptions {
  expires?: number;
  password?: boolean;
  passwordFile?: string;
  maxUses?: number;
  upload?: boolean;
  maxSize?: number;
  maxFileSize?: number;
  page?: boolean;
  list?: boolean;
  revoke?: string;
  json?: boolean;
}

const HELP = `
Prints a URL that opens the file or folder for anyone who has it, with no token
and no passphrase. It cannot be shown again. The password is asked for, unless
SEEKVAULT_LINK_PASSWORD or --password-file gives it.

Examples:
  seekvault share report.pdf --page --expires 7d
  seekvault share photos/ --password --max-uses 3
  seekvault share inbox/ --upload --max-size 2GB
  seekvault share --list
  seekvault share --revoke LINK`;

const MAKING = ["expires", "password", "passwordFile", "maxUses", "upload", "maxSize", "maxFileSize", "page"];

export function addShare(program: Command): void {
  const command = addVerb(program, "share", "make, list or revoke links to a file or a folder", HELP)
    .argument("[file]", "a file's id or path, or a folder", parseFileRef)
    .option("--expires <time>", "how long the link lasts, such as 15m or 7d (default: 1d)", parseLifetime)
    .option("--password", "give the link a password")
    .option("--password-file <file>", "read that password from a file")
    .option("--max-uses <count>", "how often it may be opened, or how many files it takes", countUpTo(Infinity))
    .option("--upload", "make a link that adds files to the folder, and shows none")
    .option("--max-size <size>", "with --upload, the most that it takes in all, such as 2GB", parseSize)
    .option("--max-file-size <size>", "with --upload, the largest file that it takes", parseSize)
    .option("--page", "print the address of the recipient's page, not of the content")
    .addOption(new Option("--list", "list its links, or with no file all yours").conflicts([...MAKING, "revoke"]))
    .addOption(new Option("--revoke <link>", "end the link with this id").conflicts(MAKING));
  addSecretOptions(command).action((target: FileRef | undefined, options: ShareOptions) => {
    if (options.revoke !== undefined) return revoke(target, options.revoke);
    if (options.list) return list(target);
    if (target === undefined) throw new UsageError("name the file or folder to share, or give --list or --revoke");
    return create(target, options);
  });
}

export function passwordOf({ password, passwordFile }: ShareOptions, isNew = true): Promise<string> | undefined {
  if (!password && passwordFile === undefined) return undefined;
  const request = { isNew, label: "Link password", variable: "SEEKVAULT_LINK_PASSWORD", flag: "--password-file" };
  return readPassphrase({ passphraseFile: passwordFile }, request);
}

async function create(target: FileRef, options: ShareOptions): Promise<void> {
  const { expires: expiresIn, maxUses, upload, maxSize: maxBytes, maxFileSize } = options;
  if (!upload && (maxBytes ?? maxFileSize) !== undefined) throw new UsageError("a size limit needs --upload");
  if (upload && typeof target === "number") throw new UsageError("--upload needs a folder, such as inbox/");
  const client = connect();
  const terms = { expiresIn, password: await passwordOf(options), maxUses, upload, maxBytes, maxFileSize };
  const link = await unlocking(options, (secret) => client.createLink(target, { ...terms, secret }));
  await print(link, [options.page ? link.pageUrl : link.url]);
  if (!options.json && process.stdout.isTTY) notify(`link ${link.id} lasts until ${localTime(link.expiresAt)}`);
}

function rowOf({ id, createdAt, expiresAt, kind, uses, maxUses, hasPassword, inTrash, path }: LinkInfo): string[] {
  return [
    id,
    localTime(createdAt),
    localTime(expiresAt),
    [kind, hasPassword && "password", inTrash && "trashed"].filter(Boolean).join(","),
    maxUses === null ? String(uses) : `${uses}/${maxUses}`,
    path,
  ];
}

async function list(target: FileRef | undefined): Promise<void> {
  const links = await connect().listLinks(target);
  return print(links, columns([["LINK", "CREATED", "EXPIRES", "KIND", "USES", "PATH"], ...links.map(rowOf)]));
}

async function revoke(target: FileRef | undefined, id: string): Promise<void> {
  const client = connect();
  await (typeof target === "number" ? client.revokeLink(target, id) : client.endLink(id));
  return print({ id, revoked: true }, []);
}
