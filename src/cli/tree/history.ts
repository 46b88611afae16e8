// What can be brought back: trash, versions and restore.
import { type Command, Option } from "commander";
import { asFolder, isFolder, rootless } from "../../client/addresses.ts";
import { type FileRef, type SeekvaultClient, SeekvaultError, type TrashEntry } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import { columns, localTime } from "../files/columns.ts";
import { addVerb, parseFileRef, parsePath, versionOption } from "../remote/arguments.ts";
import { connect } from "../remote/connect.ts";
import { idOf } from "../remote/entries.ts";
import { unlocking } from "../remote/unlock.ts";
import { print, tryItem } from "../report.ts";
import { addSecretOptions, type SecretOptions } from "../terminal/secrets.ts";

interface RestoreOptions extends SecretOptions {
  version?: number;
  to?: string;
}

const TRASH_HELP = `
A pipe gets each entry's id, size in bytes, time of deletion and path, with tabs
between. \`seekvault restore\` brings an entry back.

Example:
  seekvault trash`;

const VERSIONS_HELP = `
A pipe gets each version's number, size in bytes, time of last change and time
of replacement, with tabs between. get, cat and restore take --version.

Example:
  seekvault versions example/report.pdf`;

const RESTORE_HELP = `
Takes the newest entry of the trash that had this path, or the entry with this
id. With --version it takes a file, whose present content becomes a version.

Examples:
  seekvault restore example/photos/
  seekvault restore example/report.pdf --to example/old-report.pdf
  seekvault restore example/report.pdf --version 1`;

export function addHistory(program: Command): void {
  const trash = program.command("trash").description("list or empty the trash").addHelpText("after", TRASH_HELP);
  trash
    .command("ls", { isDefault: true })
    .description("list it, newest first")
    .option("--json", "print JSON")
    .action(listTrash);
  addVerb(trash, "rm", "delete entries for good", "\nExample:\n  seekvault trash rm example/report.pdf")
    .argument("<entries...>", "their ids, or the paths that they had")
    .action(purge);
  addVerb(trash, "empty", "delete all of it for good", "\nThis cannot be undone.").action(emptyTrash);
  addVerb(program, "versions", "list a file's earlier versions", VERSIONS_HELP)
    .argument("<file>", "a path, or a file's id", parseFileRef)
    .action(listVersions);
  const command = addVerb(program, "restore", "bring back a version, or an entry of the trash", RESTORE_HELP)
    .argument("<path>", "a path or an id", parsePath)
    .addOption(versionOption())
    .addOption(
      new Option("--to <path>", "restore from the trash to this path").argParser(parsePath).conflicts("version"),
    );
  addSecretOptions(command).action(restore);
}

async function listTrash(): Promise<void> {
  const entries: TrashEntry[] = [];
  for await (const entry of connect().listTrash()) entries.push(entry);
  if (!process.stdout.isTTY) {
    return print(
      entries,
      entries.map(({ id, size, deletedAt, path }) => [id, size, deletedAt, path]),
    );
  }
  const rows = entries.map(({ id, size, deletedAt, path }) => [id, formatBytes(size), localTime(deletedAt), path]);
  await print(
    entries,
    rows.length ? columns([["ID", "SIZE", "DELETED", "PATH"], ...rows], [1]) : ["The trash is empty."],
  );
}

async function findInTrash(client: SeekvaultClient, wanted: string): Promise<TrashEntry> {
  const path = rootless(wanted).normalize("NFC");
  let holder: TrashEntry | undefined;
  for await (const entry of client.listTrash()) {
    const had = entry.path.normalize("NFC");
    if (entry.id === wanted || had === path || had === asFolder(path)) return entry;
    if (isFolder(had) && path.startsWith(had)) holder ??= entry;
  }
  const wayOut = holder ? `it may be in the entry ${JSON.stringify(holder.path)}` : "`seekvault trash` lists them";
  throw new SeekvaultError("not_found", `The trash has no entry ${JSON.stringify(wanted)}; ${wayOut}`);
}

async function purge(wanted: string[]): Promise<void> {
  const client = connect();
  for (const each of wanted) {
    await tryItem(each, async () => {
      const entry = await findInTrash(client, each);
      await client.purge(entry.id);
      await print({ ...entry, deleted: true }, []);
    });
  }
}

async function emptyTrash(): Promise<void> {
  await connect().emptyTrash();
  await print({ emptied: true }, []);
}

async function listVersions(file: FileRef): Promise<void> {
  const client = connect();
  const versions = await client.listVersions(await idOf(client, file));
  if (!process.stdout.isTTY) {
    return print(
      versions,
      versions.map((each) => [each.version, each.size, each.modifiedAt, each.replacedAt]),
    );
  }
  const rows = versions.map((each) => [
    each.version,
    formatBytes(each.size),
    localTime(each.modifiedAt),
    localTime(each.replacedAt),
  ]);
  const table = columns([["VERSION", "SIZE", "CHANGED", "REPLACED"], ...rows], [0, 1]);
  await print(versions, rows.length ? table : ["It has no earlier versions."]);
}

async function restore(wanted: string, options: RestoreOptions): Promise<void> {
  const { version, to } = options;
  const client = connect();
  if (version !== undefined) {
    const fileId = await idOf(client, parseFileRef(wanted));
    const file = await unlocking(options, (secret) => client.restoreVersion(fileId, version, { secret }));
    return print(file, [file.path]);
  }
  const { id, path } = await findInTrash(client, wanted);
  const name = path.slice(path.lastIndexOf("/") + 1);
  const entry = await client.restore(id, { to: to && (isFolder(path) || isFolder(to) ? asFolder(to) + name : to) });
  await print(entry, [entry.path]);
}
