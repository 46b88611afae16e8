import { basename } from "node:path";
import type { Command } from "commander";
import { detectFormat } from "../../crypto/index.ts";
import { parseRange, type RangeOption, resolveRange } from "../terminal/range.ts";
import type { FormatName } from "./formats.ts";
import { Input } from "./input.ts";
import { addDecryptOptions } from "./options.ts";
import { Output } from "./output.ts";
import { decryptingReader, decryptingStream, explainDecryptError, turnToOtherReading } from "./streams.ts";
import {
  addTransferArguments,
  counted,
  refuseToReplaceSecret,
  report,
  type TransferOptions,
  transfer,
} from "./transfer.ts";

interface DecryptOptions extends TransferOptions {
  range?: RangeOption;
}

const MAGIC_BYTES = 16;

const EXAMPLES = `
The secret is SEEKVAULT_KEY (hex or base64), SEEKVAULT_PASSPHRASE, a file, or a
hidden prompt. A failure leaves no output file. What has gone to a pipe cannot
be taken back, so check the exit status.

Examples:
  seekvault decrypt taxes.pdf.skv taxes.pdf
  seekvault decrypt --range 1000000-1999999 film.skv - | wc -c
  seekvault decrypt --format cloudant --key-file app.key attachment.bin photo.jpg`;

export function addDecrypt(program: Command): void {
  const command = program.command("decrypt").description("decrypt a local file");
  addTransferArguments(command, "what to read; envelope, sealed, unboundid and openssl are detected").option(
    "--range <a-b>",
    "only plaintext bytes A to B, both included, or A- or -N (envelope, sealed, tink, tink-gcm, ctr, openssl with CTR)",
    parseRange,
  );
  addDecryptOptions(command).addHelpText("after", EXAMPLES).action(decrypt);
}

async function decrypt(inPath: string, outPath: string, options: DecryptOptions): Promise<void> {
  await refuseToReplaceSecret(outPath, options);
  const input = await Input.open(inPath);
  let output: Output | undefined;
  try {
    const format = options.format ?? (options.header === undefined ? await detect(input) : "unboundid");
    output = await Output.create(outPath, { force: options.force, mode: 0o600, input: input.stats });
    const whole = await write(format, input, output, options).catch((error) => {
      throw explainDecryptError(error, format);
    });
    if (!whole) return;
    await output.commit();
    return report(format, output, options);
  } catch (error) {
    const canStartAgain = inPath !== "-" && input.stats.isFile() && output?.canBeTakenBack;
    if (!canStartAgain || !turnToOtherReading(options, error)) throw error;
  } finally {
    await Promise.all([input.close(), output?.close()]);
  }
  await decrypt(inPath, outPath, options);
}

async function write(format: FormatName, input: Input, output: Output, options: DecryptOptions): Promise<boolean> {
  const label = input.path === "-" ? "decrypting" : basename(input.path);
  if (!options.range) {
    const cipher = await decryptingStream(format, options);
    return transfer({ label, totalBytes: input.sizeBytes }, output, (onRead) =>
      input.stream(onRead).pipeThrough(cipher),
    );
  }
  const reader = await decryptingReader(format, options, await input.source());
  const range = resolveRange(options.range, reader.size);
  if (range.start >= reader.size) {
    // Reading the end proves the size, so that a file that was cut is not called short.
    await reader.readAt(reader.size, 0);
    throw new Error(`the range holds none of the plaintext, which has ${reader.size} bytes counted from 0`);
  }
  const work = { label, totalBytes: range.end - range.start };
  return transfer(work, output, (onRead) => counted(reader.stream(range), onRead));
}

async function detect(input: Input): Promise<FormatName> {
  const start = await input.peek(MAGIC_BYTES);
  const format = detectFormat(start);
  if (format) return format;
  if (start.length === 0) throw new Error("the input is empty; check that the file was copied whole");
  throw new Error("the input has no magic number that tells its format; give --format, or try `seekvault inspect`");
}
