// mkdir and rm.
import type { Command } from "commander";
import { asFolder, isFolder, rootless } from "../../client/addresses.ts";
import type { FileRef, SeekvaultClient } from "../../client/index.ts";
import { addVerb, each, parseFileRef, parsePath } from "../remote/arguments.ts";
import { connect } from "../remote/connect.ts";
import { entryAt, explainFolder } from "../remote/entries.ts";
import { print, tryItem, UsageError } from "../report.ts";

const REMOVE_HELP = `
A path goes to the trash, from which \`seekvault restore\` brings it back. A
folder's path ends in /. An id is deleted for good, with all its versions.

Examples:
  seekvault rm example/report.pdf
  seekvault rm example/photos/`;

export function addMakeAndRemove(program: Command): void {
  addVerb(program, "mkdir", "make folders", "\nExample:\n  seekvault mkdir example/photos")
    .argument("<folders...>", "their paths", each(parsePath))
    .option("-p, --parents", "accepted out of habit: the folders above are always made too")
    .action(makeFolders);
  addVerb(program, "rm", "send paths to the trash, or delete ids for good", REMOVE_HELP)
    .argument("<files...>", "paths, or files' ids", each(parseFileRef))
    .option("-r, --recursive", "take a folder even if its path does not end in /")
    .action(remove);
}

async function makeFolders(paths: string[]): Promise<void> {
  const client = connect();
  for (const path of paths) await tryItem(path, async () => print(await client.makeFolder(path), []));
}

async function trash(client: SeekvaultClient, given: string, recursive: boolean | undefined): Promise<void> {
  const path = recursive && !isFolder(given) ? (await entryAt(client, given)).path : rootless(given);
  const { trashId } = await client.trash(path).catch(explainFolder(client, given, "end its path with /, or give -r"));
  await print({ path, trashId }, []);
}

async function remove(files: FileRef[], { recursive }: { recursive?: boolean }): Promise<void> {
  if (files.some((file) => typeof file === "string" && asFolder(file) === "")) {
    throw new UsageError("the top folder cannot be removed; name what is in it");
  }
  const client = connect();
  for (const file of new Set(files)) {
    if (typeof file === "string") await tryItem(file, () => trash(client, file, recursive));
    else await tryItem(undefined, () => client.delete(file).then(() => print({ fileId: file, deleted: true }, [])));
  }
}
