import type { Command } from "commander";
import { asFolder } from "../../client/addresses.ts";
import { addVerb, countUpTo } from "../remote/arguments.ts";
import { connect, requireScope } from "../remote/connect.ts";
import { protectionOf } from "../remote/unlock.ts";
import { notify, print, UsageError } from "../report.ts";
import { localPath } from "../terminal/local-arguments.ts";
import { addSecretOptions, type SecretOptions } from "../terminal/secrets.ts";
import { syncDown } from "./down.ts";
import { excludeOption } from "./exclude.ts";
import { type Action, PARALLEL_FILES, Sync, type SyncOptions } from "./run.ts";
import { syncUp } from "./up.ts";

interface Options extends SyncOptions, SecretOptions {
  protect?: boolean;
}

const HELP = `
A folder on the server starts with a colon. Files are compared by size and time,
and only those that differ are copied. If the run is stopped or a file fails,
run the same command again.

--delete sends the server's files to the trash, but deletes local ones for good.
It deletes nothing after a failure. Try it with --dry-run first.

Examples:
  seekvault sync photos :example/photos/
  seekvault sync photos :example/photos/ --exclude "*.tmp" --delete --dry-run
  seekvault sync :example/photos/ photos-again`;

export function addSync(program: Command): void {
  const command = addVerb(program, "sync", "make one folder like another, up or down", HELP)
    .argument("<source>", "a local folder, or :FOLDER/ on the server")
    .argument("<target>", "the other of the two")
    .option("--delete", "remove from the target what the source does not have")
    .option("--allow-empty", "with --delete: go ahead even if the source is empty")
    .option("-n, --dry-run", "print what would be done, and change nothing")
    .addOption(excludeOption())
    .option("--parallel <n>", "files to copy at once", countUpTo(64), PARALLEL_FILES)
    .option("--protect", "protect what is sent with a passphrase or key");
  addSecretOptions(command).action(sync);
}

async function sync(source: string, target: string, options: Options): Promise<void> {
  const isUp = target.startsWith(":");
  const [local, stored] = isUp ? [source, target] : [target, source];
  if (local === "" || local.startsWith(":") || !stored.startsWith(":")) {
    throw new UsageError("give one local folder, and one on the server with a colon before it, such as :photos/");
  }
  if (stored === ":") throw new UsageError("the folder after the colon is empty; the top folder is :/");
  if (options.protect && !isUp) throw new UsageError("--protect applies only to what is sent; leave it out");
  const root = localPath(local);
  const folder = asFolder(stored.slice(1));
  const run = new Sync<unknown>(options, (action: Action, path) => print({ action, path }, [[action, path || "/"]]));
  const client = connect();
  const identity = await client.whoami();
  requireScope(identity, "read");
  if (isUp) {
    if (!options.dryRun) requireScope(identity, "add");
    if (options.delete && !options.dryRun) requireScope(identity, "delete");
    await syncUp(run, { client, identity, root, folder, secret: await protectionOf(options), options });
  } else await syncDown(run, { client, folder, root, force: true, options });
  notify(run.summary);
}
