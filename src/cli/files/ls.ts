import { type Command, Option } from "commander";
import type { Entry, FolderOptions } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import { addVerb, countUpTo, parsePath } from "../remote/arguments.ts";
import { connect } from "../remote/connect.ts";
import { linesOf, UsageError, write } from "../report.ts";
import { safeJson } from "../terminal/safe-text.ts";
import { localTime } from "./columns.ts";

interface ListOptions extends Pick<FolderOptions, "recursive" | "sort" | "limit"> {
  folder?: string;
  reverse?: boolean;
  json?: boolean;
}

const HELP = `
A terminal gets a table, in which * marks a protected file. A pipe gets the id,
the size in bytes, the time of the last change and the name, with tabs between.
With --folder the last column is the path, and a folder has only that one.

A query matches any part of a name: ".tmp" finds "index.tmpl" too.

Examples:
  seekvault ls
  seekvault ls report --reverse --limit 10
  seekvault ls --folder /
  seekvault ls --folder example/ --sort size --reverse`;

export function addList(program: Command): void {
  addVerb(program, "ls", "list a folder, or search all files", HELP)
    .argument("[query]", "part of a name, in any case")
    .option("--folder <folder>", "list this folder; the top one is /", parsePath)
    .option("-R, --recursive", "with --folder: all that is beneath it")
    .addOption(new Option("--sort <key>", "with --folder").choices(["name", "size", "time"]).conflicts("recursive"))
    .addOption(new Option("-r, --reverse", "newest first, or a folder in reverse order").conflicts("recursive"))
    .option("--limit <n>", "list no more than this many", countUpTo(Infinity))
    .action(list);
}

/** The widths are fixed, so that a list of any length is printed as it arrives. */
function tableLine(id: string, size: string, time: string, mark: string, path: string): string {
  return `${id.padStart(6)}  ${size.padStart(9)}  ${time.padEnd(16)} ${mark} ${path}`;
}

function lineOf(entry: Entry, inFolder: boolean) {
  const { isTTY } = process.stdout;
  if (!("fileId" in entry)) return isTTY ? tableLine("", "", "", " ", entry.path) : ["", "", "", entry.path];
  const { fileId, size, updatedAt, name, modifiedAt = updatedAt, path = name } = entry;
  if (!isTTY) return inFolder ? [fileId, size, modifiedAt, path] : [fileId, size, updatedAt, name];
  return tableLine(String(fileId), formatBytes(size), localTime(modifiedAt), entry.protected ? "*" : " ", path);
}

function entriesOf(query: string | undefined, options: ListOptions): AsyncIterable<Entry> {
  const { folder, recursive, reverse, limit, sort } = options;
  if (folder === undefined) {
    if (recursive || sort) throw new UsageError("--recursive and --sort apply to a folder; give --folder too");
    return connect().list({ query, limit, order: reverse ? "desc" : "asc" });
  }
  if (query !== undefined) throw new UsageError("a query searches all files; leave out either it or --folder");
  const order = reverse ? ({ sort: sort ?? "name", order: "desc" } as const) : { sort };
  return connect().listFolder(folder, { recursive, ...order });
}

async function list(query: string | undefined, options: ListOptions): Promise<void> {
  const { folder, limit, json } = options;
  let count = 0;
  for await (const entry of entriesOf(query, options)) {
    if (count === 0 && !json && process.stdout.isTTY)
      await write(`${tableLine("ID", "SIZE", "CHANGED", " ", "PATH")}\n`);
    await write(
      json ? `${count === 0 ? "[" : ","}\n${safeJson(entry)}` : linesOf([lineOf(entry, folder !== undefined)]),
    );
    if (++count === limit) break;
  }
  // The closing bracket comes last, so a list that was broken off is not JSON.
  if (json) await write(count === 0 ? "[]\n" : "\n]\n");
  else if (count === 0 && process.stdout.isTTY) {
    await write(query ? "No name has that in it. To list a folder, give --folder.\n" : "No files yet.\n");
  }
}
