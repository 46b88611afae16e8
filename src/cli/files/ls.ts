import type { Command } from "commander";
import type { FileInfo } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import { addVerb, countUpTo } from "../remote/arguments.ts";
import { connect } from "../remote/connect.ts";
import { linesOf, write } from "../report.ts";
import { safeJson } from "../terminal/safe-text.ts";
import { localTime } from "./columns.ts";

interface ListOptions {
  reverse?: boolean;
  limit?: number;
  json?: boolean;
}

const HELP = `
A terminal gets a table, in which * marks a protected file. A pipe gets the id,
the size in bytes, the time of the last change and the name, with tabs between.

Examples:
  seekvault ls
  seekvault ls report --reverse --limit 10
  seekvault ls .tmp | cut -f1 | xargs seekvault rm`;

export function addList(program: Command): void {
  addVerb(program, "ls", "list files", HELP)
    .argument("[query]", "part of a name, in any case")
    .option("-r, --reverse", "newest first")
    .option("--limit <n>", "list no more than this many", countUpTo(Infinity))
    .action(list);
}

/** The widths are fixed, so that a list of any length is printed as it arrives. */
function tableLine(id: string, size: string, time: string, mark: string, name: string): string {
  return `${id.padStart(6)}  ${size.padStart(9)}  ${time.padEnd(16)} ${mark} ${name}`;
}

function entryOf(file: FileInfo, isFirst: boolean, json: boolean | undefined): string {
  const { fileId, size, updatedAt, name } = file;
  if (json) return `${isFirst ? "[" : ","}\n${safeJson(file)}`;
  if (!process.stdout.isTTY) return linesOf([[fileId, size, updatedAt, name]]);
  const line = tableLine(String(fileId), formatBytes(size), localTime(updatedAt), file.protected ? "*" : " ", name);
  return linesOf(isFirst ? [tableLine("ID", "SIZE", "CHANGED", " ", "NAME"), line] : [line]);
}

async function list(query: string | undefined, { reverse, limit, json }: ListOptions): Promise<void> {
  let count = 0;
  for await (const file of connect().list({ query, limit, order: reverse ? "desc" : "asc" })) {
    await write(entryOf(file, count++ === 0, json));
  }
  // The closing bracket comes last, so a list that was broken off is not JSON.
  if (json) await write(count === 0 ? "[]\n" : "\n]\n");
  else if (count === 0 && process.stdout.isTTY) await write(query ? "No name has that in it.\n" : "No files yet.\n");
}
