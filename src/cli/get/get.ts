import { lstat, realpath, stat } from "node:fs/promises";
import { join, sep } from "node:path";
import type { Command } from "commander";
import type { OpenFile } from "../../client/index.ts";
import { spentChunkCollector } from "../crypt/collector.ts";
import { refuseToReplaceSecret } from "../crypt/transfer.ts";
import { addVerb, countUpTo, parseFileId } from "../remote/arguments.ts";
import { connect } from "../remote/connect.ts";
import { inParallel } from "../remote/in-parallel.ts";
import { unlocking } from "../remote/unlock.ts";
import { print, UsageError } from "../report.ts";
import { fileError } from "../terminal/file-error.ts";
import { localName } from "../terminal/local-name.ts";
import { Progress } from "../terminal/progress.ts";
import { addSecretOptions, type SecretOptions } from "../terminal/secrets.ts";
import { pour } from "./cat.ts";
import { PartialFile } from "./partial.ts";

interface GetOptions extends SecretOptions {
  output?: string;
  force?: boolean;
  parallel: number;
}

const SMALLEST_RANGE_BYTES = 4 * 1024 * 1024;
const LARGEST_RANGE_BYTES = 64 * 1024 * 1024;

const HELP = `
Prints the path it wrote. The file has its name only once it is whole. If the
download is stopped or fails, run the same command again: it fetches only the
rest.

Examples:
  seekvault get 1
  seekvault get 1 -o copy.pdf
  seekvault get 1 -o downloads/ --parallel 8`;

export function addGet(program: Command): void {
  const command = addVerb(program, "get", "download a file", HELP)
    .argument("<id>", "the file's id", parseFileId)
    .option("-o, --output <path>", "a file, a folder, or - for standard output; by default this folder")
    .option("-f, --force", "replace a file that exists")
    .option("--parallel <n>", "ranges to fetch at once", countUpTo(32), 4);
  addSecretOptions(command).action(get);
}

const unlessMissing = (error: NodeJS.ErrnoException) => (error.code === "ENOENT" ? undefined : Promise.reject(error));

async function get(fileId: number, options: GetOptions): Promise<void> {
  const { output = "." } = options;
  if (output === "") throw new UsageError("--output is empty; give a path, or leave it out");
  const client = connect();
  const stop = new AbortController();
  const file = await unlocking(options, (secret) => client.open(fileId, { secret, signal: stop.signal }));
  let path = output;
  try {
    const named = output === "-" ? undefined : await stat(output).catch(unlessMissing);
    if (output === "-" || (named && !named.isFile() && !named.isDirectory())) {
      if (!(await pour(file, { start: 0, end: file.size }, output))) return;
    } else {
      if (named?.isDirectory() || output.endsWith("/") || output.endsWith(sep)) {
        path = join(output, localName(file.info.name));
      }
      await refuseToReplaceSecret(path, options);
      // A link that the user named is followed. One that a stored name happens to match could lead anywhere.
      await save(file, named?.isFile() && options.force ? await realpath(path) : path, options, stop);
    }
  } catch (error) {
    throw fileError("write", path, error);
  }
  await print({ ...file.info, path }, output === "-" ? [] : [path], output === "-" ? process.stderr : undefined);
}

async function save(file: OpenFile, path: string, options: GetOptions, stop: AbortController): Promise<void> {
  async function replaceable() {
    const existing = await lstat(path).catch(unlessMissing);
    if (existing?.isDirectory()) throw new Error(`${JSON.stringify(path)} is a folder; choose another path with -o`);
    if (!existing || options.force) return existing;
    throw new Error(`${JSON.stringify(path)} exists; give --force to replace it, or another path with -o`);
  }
  const mode = (file.info.protected ? 0o600 : 0o666) & ((await replaceable())?.mode ?? 0o777);
  const partial = await PartialFile.open(path, file, mode);
  const { missingBytes } = partial;
  const progress = new Progress({ label: file.info.name, totalBytes: file.size, doneBytes: file.size - missingBytes });
  const shareBytes = Math.ceil(missingBytes / options.parallel);
  const ranges = partial.divide(Math.min(Math.max(shareBytes, SMALLEST_RANGE_BYTES), LARGEST_RANGE_BYTES));
  const spend = spentChunkCollector();
  try {
    await inParallel(ranges, options.parallel, async (range) => {
      try {
        for await (const chunk of file.stream(range)) {
          progress.advance(chunk.length);
          await partial.write(range, chunk);
          spend(chunk.length);
        }
      } catch (error) {
        stop.abort(error);
        throw error;
      }
    });
    await partial.finish(replaceable);
  } catch (error) {
    await partial.abandon();
    throw error;
  } finally {
    progress.stop();
  }
}
