// What `encrypt` and `decrypt` share: their arguments, and moving the bytes with a progress bar.
import { stat } from "node:fs/promises";
import { constants } from "node:os";
import { type Command, Option } from "commander";
import { Progress } from "../terminal/progress.ts";
import { safeJson } from "../terminal/safe-text.ts";
import { spentChunkCollector } from "./collector.ts";
import { FORMAT_NAMES, type FormatName } from "./formats.ts";
import type { FormatOptions } from "./options.ts";
import type { Output } from "./output.ts";

export interface TransferOptions extends FormatOptions {
  format?: FormatName;
  force?: boolean;
  json?: boolean;
}

export function addTransferArguments(command: Command, formatHelp: string): Command {
  return command
    .argument("<in>", "a file, or - for standard input")
    .argument("<out>", "a file, or - for standard output")
    .addOption(new Option("--format <format>", formatHelp).choices(FORMAT_NAMES))
    .option("-f, --force", "replace <out> if it exists")
    .option("--json", "print the result as JSON, on standard error if <out> is -");
}

/** Even with `--force`: an output that replaced its own key could never be opened. */
export async function refuseToReplaceSecret(outPath: string, options: TransferOptions): Promise<void> {
  const identify = (path?: string) =>
    stat(path ?? "").then(
      (stats) => (stats.isFile() ? `${stats.dev}:${stats.ino}` : undefined),
      () => undefined,
    );
  const output = outPath === "-" ? undefined : await identify(outPath);
  if (!output) return;
  const needed = {
    "--key-file": options.keyFile,
    "--passphrase-file": options.passphraseFile,
    "--header": options.header,
  };
  for (const [flag, path] of Object.entries(needed)) {
    if (output === (await identify(path)))
      throw new Error(`${flag} and the output are the same file; write to another`);
  }
}

/** Writes the stream that `start` makes. Resolves to false if the reader of a pipe has gone, which is no news to it. */
export async function transfer(
  work: { label: string; totalBytes: number | undefined },
  output: Output,
  start: (onRead: (bytes: number) => void) => ReadableStream<Uint8Array>,
): Promise<boolean> {
  const sharesScreen = output.path === "-" && process.stdout.isTTY;
  const progress = sharesScreen ? undefined : new Progress(work);
  try {
    // Room for one chunk more, so that the cipher works while the disk does.
    const sink = new WritableStream<Uint8Array>({ write: (chunk) => output.write(chunk) }, { highWaterMark: 2 });
    const spend = spentChunkCollector();
    await start((bytes) => {
      progress?.advance(bytes);
      spend(bytes);
    }).pipeTo(sink);
    return true;
  } catch (error) {
    if (((error as Error).cause as NodeJS.ErrnoException | undefined)?.code !== "EPIPE") throw error;
    process.exitCode = 128 + constants.signals.SIGPIPE;
    return false;
  } finally {
    progress?.stop();
  }
}

/** For `transfer`, from a stream that cannot tell how much it has read. */
export function counted(
  stream: ReadableStream<Uint8Array>,
  onRead: (bytes: number) => void,
  change = (chunk: Uint8Array) => chunk,
): ReadableStream<Uint8Array> {
  function transform(chunk: Uint8Array, controller: TransformStreamDefaultController<Uint8Array>): void {
    onRead(chunk.length);
    controller.enqueue(change(chunk));
  }
  return stream.pipeThrough(new TransformStream({ transform }));
}

export function report(format: FormatName, output: Output, options: TransferOptions): void {
  if (!options.json) return;
  const screen = output.path === "-" || options.header === "-" ? process.stderr : process.stdout;
  screen.write(`${safeJson({ format, path: output.path, size: output.sizeBytes })}\n`);
}
