import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "commander";
import { type FileRef, type OpenFile, SeekvaultError } from "../../client/index.ts";
import { contentIdIn } from "../../client/range-reader.ts";
import type { ByteRange } from "../../crypto/index.ts";
import { Output } from "../crypt/output.ts";
import { transfer } from "../crypt/transfer.ts";
import { addVerb, parseFileRef, parseInterval, versionOption } from "../remote/arguments.ts";
import { connect } from "../remote/connect.ts";
import { explainFolder } from "../remote/entries.ts";
import { unlocking } from "../remote/unlock.ts";
import { notify, print } from "../report.ts";
import { parseRange, type RangeOption, resolveRange } from "../terminal/range.ts";
import { addSecretOptions, type SecretOptions } from "../terminal/secrets.ts";
import { harmlessText } from "./harmless-text.ts";

interface CatOptions extends SecretOptions {
  range?: RangeOption;
  version?: number;
  follow?: boolean;
  interval: number;
}

const HELP = `
A pipe or a file gets the exact bytes. On a terminal, control characters are
shown as escapes. With --json the file is described on standard error.

Examples:
  seekvault cat example/notes.tar.gz | tar tz
  seekvault cat example/app.log --range 0-99
  seekvault cat example/app.log --range -2000 --follow`;

export function addCat(program: Command): void {
  const command = addVerb(program, "cat", "write a file to standard output", HELP)
    .argument("<file>", "a path, or a file's id", parseFileRef)
    .option("--range <a-b>", "only bytes A to B, both included, or A- or -N", parseRange)
    .addOption(versionOption().conflicts("follow"))
    .option("--follow", "keep writing what is appended")
    .option("--interval <time>", "with --follow: how often to look", parseInterval, 1);
  addSecretOptions(command).action(cat);
}

/** Standard output or a device, for one range after another. */
async function openSink(path: string) {
  const output = await Output.create(path, { mode: 0o600 });
  const harmless = path === "-" && process.stdout.isTTY ? harmlessText() : undefined;
  return {
    /** False if the reader of a pipe has gone. */
    take: (file: OpenFile, range: ByteRange) =>
      transfer({ label: file.info.name, totalBytes: range.end - range.start }, output, (onRead) => {
        function transform(chunk: Uint8Array, controller: TransformStreamDefaultController<Uint8Array>): void {
          onRead(chunk.length);
          controller.enqueue(harmless?.(chunk) ?? chunk);
        }
        return file.stream(range).pipeThrough(new TransformStream({ transform }));
      }),
    close: () => output.close(),
  };
}

export async function pour(file: OpenFile, range: ByteRange, path: string): Promise<boolean> {
  const sink = await openSink(path);
  return sink.take(file, range).finally(sink.close);
}

async function cat(which: FileRef, options: CatOptions): Promise<void> {
  const { range: wanted = { first: 0 }, follow, version } = options;
  const client = connect(follow ? { retries: Infinity } : {});
  const opened = await unlocking(options, async (secret) => ({
    secret,
    file: await client.open(which, { secret, version }),
  })).catch(explainFolder(client, which, "name a file in it"));
  let { file } = opened;
  let { start } = resolveRange(wanted, file.size);
  if (!follow && start >= file.size && wanted.first) {
    const message = `The range holds none of the file, which has ${file.size} bytes counted from 0`;
    throw new SeekvaultError("range_not_satisfiable", message);
  }
  const lastEnd = wanted.first === undefined ? Infinity : (wanted.last ?? Infinity) + 1;
  const sink = await openSink("-");
  for (;;) {
    const end = Math.min(file.size, lastEnd);
    if (start < end && !(await sink.take(file, { start, end }))) return;
    start = Math.max(start, end);
    if (!follow || start >= lastEnd) break;
    const { info, etag } = file;
    const isAsBefore = ({ size, updatedAt }: typeof info) => size === info.size && updatedAt === info.updatedAt;
    do await sleep(options.interval * 1000);
    while (isAsBefore(await client.info(info.fileId)));
    file = await client.open(info.fileId, { secret: opened.secret });
    if (contentIdIn(file.etag) === contentIdIn(etag)) continue;
    notify("the file was replaced; following it from its start");
    start = 0;
  }
  await print(file.info, [], process.stderr);
}
