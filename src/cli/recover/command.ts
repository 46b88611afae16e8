import { type Command, InvalidArgumentError, Option } from "commander";
import type { RecoverOptions } from "./run.ts";

type Flags = Omit<RecoverOptions, "folder"> & { data?: string; objects?: string };

const EXAMPLES = `
The keys come from MASTER_KEYS in the environment. Protected files open with
SEEKVAULT_PASSPHRASE or SEEKVAULT_KEY. The source is never changed, and nothing
in --out is replaced. The exit status is 1 unless every file was recovered.

Examples:
  export "$(grep ^MASTER_KEYS= .seekvault/.dev.vars)"
  seekvault recover --data .seekvault --out restored
  seekvault recover --catalog backup/catalog.sql --objects backup/objects --out restored`;

function parseIds(text: string, earlier: number[] = []): number[] {
  if (!/^\d{1,15}(,\d{1,15})*$/.test(text)) throw new InvalidArgumentError("Give file ids, such as 3,17.");
  return [...earlier, ...text.split(",").map(Number)];
}

async function recover({ data, objects, ...options }: Flags, command: Command): Promise<void> {
  const folder = options.catalog === undefined ? data : objects;
  if (folder === undefined) command.error("error: give --data, or both --catalog and --objects");
  const { runRecover } = await import("./run.ts");
  await runRecover({ ...options, folder });
}

export function addRecover(program: Command): void {
  program
    .command("recover")
    .description("decrypt a store's files with no server")
    .addOption(new Option("--data <folder>", "the folder of a local store").conflicts(["catalog", "objects"]))
    .option("--catalog <file>", 'what "wrangler d1 export" wrote')
    .option("--objects <folder>", "a copy of the bucket")
    .requiredOption("--out <folder>", "where to write the files")
    .option("--only <ids>", "just these files, such as 3,17", parseIds)
    .option("--key-file <file>", "read the key from a file, not SEEKVAULT_KEY")
    .option("--passphrase-file <file>", "read the passphrase from a file, not SEEKVAULT_PASSPHRASE")
    .option("--json", "print the result as JSON")
    .addHelpText("after", EXAMPLES)
    .action(recover);
}
