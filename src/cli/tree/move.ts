// mv and cp, which read their arguments as the shell's own do.
import type { Command } from "commander";
import { asFolder, isFolder } from "../../client/addresses.ts";
import type { Entry, FileRef, SeekvaultClient } from "../../client/index.ts";
import { addVerb, each, parseFileRef, parsePath } from "../remote/arguments.ts";
import { connect } from "../remote/connect.ts";
import { entryAt, idOf } from "../remote/entries.ts";
import { unlocking } from "../remote/unlock.ts";
import { print, tryItem, UsageError } from "../report.ts";
import { addSecretOptions, type SecretOptions } from "../terminal/secrets.ts";

interface MoveOptions extends SecretOptions {
  force?: boolean;
  type?: string;
}

const RULES = `
If the last path is a folder that exists, the others go into it. Otherwise it is
the new path. A file goes into a new folder if the path ends in /.`;

const MOVE_HELP = `${RULES}
A file keeps its id, its versions and its links.

Examples:
  seekvault mv example/draft.pdf "example/Annual report.pdf"
  seekvault mv example/photos/ example/pictures/
  seekvault mv example/table.txt --type text/csv`;

const COPY_HELP = `${RULES}
The copy is made on the server.

Examples:
  seekvault cp example/report.pdf example/archive/
  seekvault cp example/photos/ example/photos-2/`;

const FORCE = "replace what is at the new path; it can be restored";

export function addMoveAndCopy(program: Command): void {
  addVerb(program, "mv", "move or rename files and folders, or change a file's type", MOVE_HELP)
    .argument("<from>", "a path, or a file's id", parseFileRef)
    .argument("[to...]", "any more to move, and last where they go")
    .option("-f, --force", FORCE)
    .option("--type <type>", "the file's new media type")
    .action(move);
  const command = addVerb(program, "cp", "copy files and folders", COPY_HELP)
    .argument("<from>", "a path, or a file's id", parseFileRef)
    .argument("<to...>", "any more to copy, and last where they go", each(parsePath))
    .option("-r, --recursive", "accepted out of habit: a folder is always copied whole")
    .option("-f, --force", FORCE);
  addSecretOptions(command).action(copy);
}

async function transferEach(
  client: SeekvaultClient,
  first: FileRef,
  rest: string[],
  transfer: (from: string, to: string) => Promise<Entry>,
): Promise<void> {
  const sources = [first, ...rest.slice(0, -1).map(parseFileRef)];
  const to = rest.at(-1) ?? "";
  const there = await client.find(to);
  const isInto = there ? isFolder(there.path) : sources.length > 1 && isFolder(to);
  if (sources.length > 1 && !isInto) throw new UsageError("several paths can only go into a folder; end it with /");
  const taken = new Set<string>();
  for (const source of sources) {
    await tryItem(sources.length > 1 ? String(source) : undefined, async () => {
      const { path } = await entryAt(client, source);
      const name = /[^/]*\/?$/.exec(path)?.[0] ?? "";
      const goesInto = isInto || (isFolder(to) && !isFolder(path));
      const place = goesInto ? asFolder(to) + name : isFolder(path) ? asFolder(to) : to;
      if (taken.has(place)) throw new Error(`an earlier path of this command has just become ${JSON.stringify(place)}`);
      taken.add(place);
      await print(await transfer(path, place), []);
    });
  }
}

async function move(from: FileRef, rest: string[], { force, type }: MoveOptions): Promise<void> {
  const [name] = rest;
  if ((name ?? type) === undefined) throw new UsageError("nothing to change; give a new path, or --type");
  const client = connect();
  // An id and a name is a plain renaming, which stays in the file's folder and never finds the name taken.
  const isRenaming = typeof from === "number" && rest.length === 1 && !force && !(name && isFolder(name));
  if (name === undefined || isRenaming) return print(await client.update(await idOf(client, from), { name, type }), []);
  if (rest.includes("")) throw new UsageError("a path is empty; the top folder is /");
  await transferEach(client, from, rest, async (path, to) => {
    const entry = await client.move(path, to, { overwrite: force });
    return type !== undefined && "fileId" in entry ? client.update(entry.fileId, { type }) : entry;
  });
}

function copy(from: FileRef, rest: string[], options: MoveOptions): Promise<void> {
  const client = connect();
  return transferEach(client, from, rest, (path, to) =>
    unlocking(options, (secret) => client.copy(path, to, { overwrite: options.force, secret })),
  );
}
