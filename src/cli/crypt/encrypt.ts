import { basename, resolve } from "node:path";
import type { Command } from "commander";
import { Input } from "./input.ts";
import { addEncryptOptions } from "./options.ts";
import { Output } from "./output.ts";
import { encryptingStream } from "./streams.ts";
import { addTransferArguments, refuseToReplaceSecret, report, type TransferOptions, transfer } from "./transfer.ts";

const EXAMPLES = `
The secret is SEEKVAULT_KEY (hex or base64), SEEKVAULT_PASSPHRASE, a file, or a
hidden prompt. Only envelope, tink, tink-gcm, gcm and conceal detect a change.

Examples:
  seekvault encrypt taxes.pdf taxes.pdf.skv
  tar c photos | seekvault encrypt --key-file 2026.key --key-id 2026 - photos.skv
  seekvault encrypt --format openssl --iterations 600000 notes.txt notes.enc`;

export function addEncrypt(program: Command): void {
  const command = program.command("encrypt").description("encrypt a local file");
  addEncryptOptions(addTransferArguments(command, "what to write, if not Seekvault's own envelope"))
    .addHelpText("after", EXAMPLES)
    .action(encrypt);
}

async function encrypt(inPath: string, outPath: string, options: TransferOptions): Promise<void> {
  const { format = "envelope", header: headerPath } = options;
  if (process.stdout.isTTY && (outPath === "-" || headerPath === "-")) {
    throw new Error("encrypted bytes would garble the terminal; name a file, or redirect the output");
  }
  if (headerPath !== undefined && resolve(headerPath) === resolve(outPath)) {
    throw new Error("--header and the output are the same file; leave --header out to keep the two together");
  }
  await refuseToReplaceSecret(outPath, options);
  if (headerPath !== undefined) await refuseToReplaceSecret(headerPath, { ...options, header: undefined });
  const input = await Input.open(inPath);
  const settings = { force: options.force, mode: 0o666, input: input.stats };
  let output: Output | undefined;
  let header: Output | undefined;
  try {
    output = await Output.create(outPath, settings);
    if (headerPath !== undefined) header = await Output.create(headerPath, settings);
    const cipher = await encryptingStream(format, options, header?.write.bind(header));
    const work = { label: inPath === "-" ? "encrypting" : basename(inPath), totalBytes: input.sizeBytes };
    if (!(await transfer(work, output, (onRead) => input.stream(onRead).pipeThrough(cipher)))) return;
    await header?.commit();
    await output.commit();
    report(format, output, options);
  } finally {
    await Promise.all([input.close(), output?.close(), header?.close()]);
  }
}
