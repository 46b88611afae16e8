import { type Command, Option } from "commander";
import { addVerb, parseFileId, parseLifetime } from "../remote/arguments.ts";
import { connect } from "../remote/connect.ts";
import { unlocking } from "../remote/unlock.ts";
import { notify, print } from "../report.ts";
import { addSecretOptions, type SecretOptions } from "../terminal/secrets.ts";
import { columns, localTime } from "./columns.ts";

interface ShareOptions extends SecretOptions {
  expires?: number;
  list?: boolean;
  revoke?: string;
  json?: boolean;
}

const HELP = `
Prints a URL that opens the file for anyone who has it, with no token and no
passphrase. It cannot be shown again.

Examples:
  seekvault share 1 --expires 7d
  seekvault share 1 --list
  seekvault share 1 --revoke LINK`;

export function addShare(program: Command): void {
  const command = addVerb(program, "share", "make, list or revoke links to a file", HELP)
    .argument("<id>", "the file's id", parseFileId)
    .option("--expires <time>", "how long the link lasts, such as 15m or 7d (default: 1d)", parseLifetime)
    .addOption(new Option("--list", "list the file's links").conflicts(["expires", "revoke"]))
    .addOption(new Option("--revoke <link>", "end the link with this id").conflicts("expires"));
  addSecretOptions(command).action(share);
}

async function share(fileId: number, options: ShareOptions): Promise<void> {
  const client = connect();
  if (options.revoke !== undefined) {
    await client.revokeLink(fileId, options.revoke);
    return print({ id: options.revoke, revoked: true }, []);
  }
  if (options.list) {
    const links = await client.listLinks(fileId);
    const rows = links.map((link) => [link.id, localTime(link.createdAt), localTime(link.expiresAt)]);
    return print(links, columns([["LINK", "CREATED", "EXPIRES"], ...rows]));
  }
  const link = await unlocking(options, (secret) => client.createLink(fileId, { expiresIn: options.expires, secret }));
  await print(link, [link.url]);
  if (!options.json && process.stdout.isTTY) notify(`link ${link.id} lasts until ${localTime(link.expiresAt)}`);
}
