import { basename, resolve } from "node:path";
import type { Command } from "commander";
import { type SealedUpload, sendSealed } from "../../client/index.ts";
import { spentChunkCollector } from "../crypt/collector.ts";
import { localTime } from "../files/columns.ts";
import { passwordOf } from "../files/share.ts";
import { openContent } from "../put/content.ts";
import { addVerb, countUpTo, parseLifetime } from "../remote/arguments.ts";
import { connect } from "../remote/connect.ts";
import { journalIfPossible } from "../remote/journal.ts";
import { notify, print } from "../report.ts";
import { Progress } from "../terminal/progress.ts";

interface SendOptions {
  name?: string;
  type?: string;
  to?: string;
  expires?: number;
  maxUses?: number;
  password?: boolean;
  passwordFile?: string;
  json?: boolean;
}

const HELP = `
Encrypts the file and its name on this machine, and prints a link that holds
the key. The server never has that key, so the link is the only way to open the
file, for you too. If sending is stopped, run the same command again.

Examples:
  seekvault send video.mp4
  seekvault send report.pdf --expires 7d --max-uses 1
  tar c photos | seekvault send - --name photos.tar`;

export function addSend(program: Command): void {
  addVerb(program, "send", "share a local file, encrypted end to end", HELP)
    .argument("<file>", "a file, or - for standard input")
    .option("--name <name>", "the name that the recipient sees")
    .option("--type <type>", "the media type, if not the one that the name suggests")
    .option("--to <folder>", "the folder that keeps the sealed file")
    .option("--expires <time>", "how long the link lasts, such as 15m or 7d (default: 1d)", parseLifetime)
    .option("--max-uses <n>", "how often the link may be opened", countUpTo(Infinity))
    .option("--password", "give the link a password, from SEEKVAULT_LINK_PASSWORD or a prompt")
    .option("--password-file <file>", "read that password from a file")
    .action(send);
}

async function send(path: string, options: SendOptions): Promise<void> {
  const { name = path === "-" ? "file" : basename(path), to: folder, expires: expiresIn, maxUses } = options;
  const { typeOf } = await import("../../store/files/media-types.ts");
  const type = typeOf(name, options.type ?? "");
  const password = await passwordOf(options);
  const client = connect();
  const { content, version, close } = await openContent(path, {});
  // Its lock keeps two runs from going on with one key.
  const journal = version
    ? journalIfPossible<SealedUpload>("put", ["send", client.url, resolve(path), folder])
    : undefined;
  const progress = new Progress({ label: name, totalBytes: (content as { size?: number }).size });
  const spend = spentChunkCollector();
  try {
    const { url, link, file } = await sendSealed(client, content, {
      ...{ name, type, folder, expiresIn, maxUses, password },
      resume: journal?.read(),
      onSave: (upload) => journal?.write(upload),
      onProgress({ doneBytes }) {
        spend(Math.max(0, doneBytes - progress.doneBytes));
        progress.advance(doneBytes - progress.doneBytes);
      },
    });
    progress.stop();
    await print({ url, id: link.id, expiresAt: link.expiresAt, fileId: file.fileId, name: file.name }, [url]);
    journal?.remove();
    if (options.json) return;
    notify(`this link is the only key to file ${file.fileId}, and lasts until ${localTime(link.expiresAt)}`);
  } finally {
    progress.stop();
    journal?.close();
    await close();
  }
}
