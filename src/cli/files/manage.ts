// The verbs that look at or change one file's record: info and protect.
import { type Command, Option } from "commander";
import type { FileRef } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import { addVerb, parseFileRef } from "../remote/arguments.ts";
import { connect } from "../remote/connect.ts";
import { entryAt, idOf } from "../remote/entries.ts";
import {
  addNewSecretOptions,
  chooseNewSecret,
  chooseSecret,
  type NewSecretOptions,
  suppliedNewSecret,
  unlocking,
} from "../remote/unlock.ts";
import { print } from "../report.ts";
import { addSecretOptions, type SecretOptions, suppliedSecret } from "../terminal/secrets.ts";
import { columns, localTime } from "./columns.ts";

interface ProtectOptions extends SecretOptions, NewSecretOptions {
  remove?: boolean;
}

const PROTECT_HELP = `
A protected file cannot be read without its passphrase or key, even by the
admin, and a lost one cannot be recovered. Any change ends the file's links.

Examples:
  seekvault protect example/taxes.pdf
  seekvault protect example/taxes.pdf --new-passphrase-file new.txt
  seekvault protect example/taxes.pdf --remove`;

export function addManage(program: Command): void {
  addVerb(program, "info", "describe a file", "\nExample:\n  seekvault info example/report.pdf --json")
    .argument("<file>", "a path, or a file's id", parseFileRef)
    .action(info);
  const command = addVerb(program, "protect", "set, change or remove a file's passphrase or key", PROTECT_HELP)
    .argument("<file>", "a path, or a file's id", parseFileRef)
    .addOption(new Option("--remove", "remove the protection").conflicts(["newKeyFile", "newPassphraseFile"]));
  addNewSecretOptions(addSecretOptions(command)).action(protect);
}

async function info(wanted: FileRef): Promise<void> {
  const file = await entryAt(connect(), wanted);
  if (!("fileId" in file)) return print(file, columns([["Folder", file.path || "/"]]));
  const rows = [
    ["Id", file.fileId],
    ["Name", file.name],
    ["Path", file.path ?? file.name],
    ["Size", file.size < 1024 ? `${file.size} bytes` : `${formatBytes(file.size)} (${file.size} bytes)`],
    ["Type", file.type],
    ["Protected", file.protected ? "yes" : "no"],
    ["Created", localTime(file.createdAt)],
    ["Changed", localTime(file.modifiedAt ?? file.updatedAt)],
  ];
  await print(file, columns(rows));
}

async function protect(file: FileRef, options: ProtectOptions): Promise<void> {
  const client = connect();
  const fileId = await idOf(client, file);
  // Appending nothing proves the current secret before a new one is asked for.
  const secret = await unlocking(options, (secret) => client.append(fileId, "", { secret }).then(() => secret));
  const usualIsNew = !secret && !suppliedNewSecret(options) && suppliedSecret(options);
  const next = options.remove ? null : await (usualIsNew ? chooseSecret(options) : chooseNewSecret(options));
  await print(await client.protect(fileId, next, { secret }), []);
}
