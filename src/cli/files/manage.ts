// The verbs that look at or change one file's record: info, mv, rm and protect.
import { type Command, Option } from "commander";
import { formatBytes } from "../../client/units.ts";
import { addVerb, parseFileId, parseFileIds } from "../remote/arguments.ts";
import { connect } from "../remote/connect.ts";
import {
  addNewSecretOptions,
  chooseNewSecret,
  chooseSecret,
  type NewSecretOptions,
  suppliedNewSecret,
  unlocking,
} from "../remote/unlock.ts";
import { print, tryItem, UsageError } from "../report.ts";
import { addSecretOptions, type SecretOptions, suppliedSecret } from "../terminal/secrets.ts";
import { columns, localTime } from "./columns.ts";

interface ProtectOptions extends SecretOptions, NewSecretOptions {
  remove?: boolean;
}

const MOVE_HELP = `
Examples:
  seekvault mv 1 "Annual report.pdf"
  seekvault mv 1 --type text/csv
  seekvault mv 1 -- -starts-with-a-dash.txt`;

const PROTECT_HELP = `
A protected file cannot be read without its passphrase or key, even by the
admin, and a lost one cannot be recovered. Any change ends the file's links.

Examples:
  seekvault protect 1
  seekvault protect 1 --passphrase-file old.txt --new-passphrase-file new.txt
  seekvault protect 1 --remove`;

export function addManage(program: Command): void {
  addVerb(program, "info", "describe a file", "\nExample:\n  seekvault info 1 --json")
    .argument("<id>", "the file's id", parseFileId)
    .action(info);
  addVerb(program, "mv", "rename a file, or change its type", MOVE_HELP)
    .argument("<id>", "the file's id", parseFileId)
    .argument("[name]", "the new name")
    .option("--type <type>", "the new media type")
    .action(move);
  addVerb(program, "rm", "delete files, for good", "\nExample:\n  seekvault rm 1 2 3")
    .argument("<ids...>", "the files' ids", parseFileIds)
    .action(remove);
  const command = addVerb(program, "protect", "set, change or remove a file's passphrase or key", PROTECT_HELP)
    .argument("<id>", "the file's id", parseFileId)
    .addOption(new Option("--remove", "remove the protection").conflicts(["newKeyFile", "newPassphraseFile"]));
  addNewSecretOptions(addSecretOptions(command)).action(protect);
}

async function info(fileId: number): Promise<void> {
  const file = await connect().info(fileId);
  const rows = [
    ["Id", file.fileId],
    ["Name", file.name],
    ["Size", file.size < 1024 ? `${file.size} bytes` : `${formatBytes(file.size)} (${file.size} bytes)`],
    ["Type", file.type],
    ["Protected", file.protected ? "yes" : "no"],
    ["Created", localTime(file.createdAt)],
    ["Changed", localTime(file.updatedAt)],
  ];
  await print(file, columns(rows));
}

async function move(fileId: number, name: string | undefined, { type }: { type?: string }): Promise<void> {
  if ((name ?? type) === undefined) throw new UsageError("nothing to change; give a new name, or --type");
  await print(await connect().update(fileId, { name, type }), []);
}

async function remove(fileIds: number[]): Promise<void> {
  const client = connect();
  for (const fileId of fileIds) {
    await tryItem(undefined, async () => {
      await client.delete(fileId);
      await print({ fileId, deleted: true }, []);
    });
  }
}

async function protect(fileId: number, options: ProtectOptions): Promise<void> {
  const client = connect();
  // Appending nothing proves the current secret before a new one is asked for.
  const secret = await unlocking(options, (secret) => client.append(fileId, "", { secret }).then(() => secret));
  const usualIsNew = !secret && !suppliedNewSecret(options) && suppliedSecret(options);
  const next = options.remove ? null : await (usualIsNew ? chooseSecret(options) : chooseNewSecret(options));
  await print(await client.protect(fileId, next, { secret }), []);
}
