import { type Command, Option } from "commander";
import type { Secret } from "../../client/index.ts";
import { FORMAT_NAMES } from "../crypt/formats.ts";
import { addDecryptOptions, flagOf, givenOptions } from "../crypt/options.ts";
import { addVerb, countUpTo, parseInterval } from "../remote/arguments.ts";
import { connect } from "../remote/connect.ts";
import { addNewSecretOptions, chooseNewSecret, chooseSecret, type NewSecretOptions } from "../remote/unlock.ts";
import { UsageError } from "../report.ts";
import { type FollowOptions, follow } from "./follow.ts";
import { Sending, type SendOptions } from "./send.ts";

interface PutOptions extends SendOptions, FollowOptions, NewSecretOptions {
  protect?: boolean;
  follow?: boolean;
}

const HELP = `
Prints the id and the name of each stored file. If it is stopped or fails, run
the same command again: it sends only the rest.

Examples:
  seekvault put report.pdf photos/*.jpg
  tar cz notes | seekvault put - --name notes.tar.gz
  seekvault put --protect taxes.pdf
  seekvault put --follow app.log
  seekvault put --from openssl backup.tar.enc
  seekvault put -- -starts-with-a-dash.txt`;

export function addPut(program: Command): void {
  const command = addVerb(program, "put", "upload files", HELP)
    .argument("<files...>", "files, or - for standard input")
    .option("--name <name>", "store one file under this name")
    .option("--type <type>", "the media type, if not the one the name suggests")
    .option("--parallel <n>", "files to send at once", countUpTo(32), 4)
    .option("--protect", "protect with a passphrase or key, which reading then needs")
    .addOption(new Option("--follow", "keep appending what a log gains").conflicts("from"))
    .option("--interval <time>", "with --follow: how often to look", parseInterval, 1)
    .addOption(new Option("--from <format>", "decrypt from this format on the way in").choices(FORMAT_NAMES));
  addNewSecretOptions(addDecryptOptions(command), "with --from: ").action(put);
}

function check(paths: string[], options: PutOptions): void {
  const [stray] = options.from ? [] : givenOptions(options);
  if (stray) throw new UsageError(`${flagOf(stray)} describes an encrypted file; give --from FORMAT too`);
  if (options.name === "") throw new UsageError("--name is empty; give a name, or leave it out");
  if (paths.length > 1 && options.name !== undefined) throw new UsageError("--name takes one file; put each by itself");
  if (options.follow && (paths.length > 1 || paths[0] === "-")) {
    throw new UsageError("--follow takes the path of one file; run one for each log");
  }
}

/** Naming a file that holds the secret is asking for protection, and must never be ignored. */
function secretOf(options: PutOptions): Promise<Secret> | undefined {
  if ((options.newKeyFile ?? options.newPassphraseFile) !== undefined) return chooseNewSecret(options);
  if (options.from) return options.protect ? chooseNewSecret(options) : undefined;
  return options.protect || (options.keyFile ?? options.passphraseFile) !== undefined
    ? chooseSecret(options)
    : undefined;
}

async function put(given: string[], options: PutOptions): Promise<void> {
  const paths = [...new Set(given)];
  check(paths, options);
  const client = connect();
  // A missing server or a wrong token is told once, and before anything is asked for.
  await client.whoami();
  const secret = await secretOf(options);
  if (options.follow) await follow(paths[0] ?? "", options, secret);
  else await new Sending(client, options, secret).run(paths);
}
