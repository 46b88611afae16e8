import { type Command, Option } from "commander";
import { parseEpoch } from "../admin/rebuild.ts";
import { addVerb, parseFileIds } from "../remote/arguments.ts";
import { UsageError } from "../report.ts";
import type { RecoverOptions } from "./run.ts";

type Flags = Omit<RecoverOptions, "folder"> & { objects?: string };

const HELP = `
The keys come from MASTER_KEYS in the environment. Protected files open with
SEEKVAULT_PASSPHRASE or SEEKVAULT_KEY. The source is never changed, and nothing
in --out is replaced. The exit status is 1 unless every file was recovered.

Examples:
  export "$(grep ^MASTER_KEYS= .seekvault/.dev.vars)"
  seekvault recover --data .seekvault --tree --out restored
  seekvault recover --objects backup --tree --out restored
  seekvault recover --catalog catalog.sql --objects objects --out restored`;

function parseIds(text: string, earlier: number[] = []): number[] {
  return text.split(",").reduce((ids, id) => parseFileIds(id, ids), earlier);
}

async function recover({ objects, ...options }: Flags): Promise<void> {
  const folder = options.data ?? objects;
  if (folder === undefined) throw new UsageError("give --data, --objects, or both --catalog and --objects");
  const { runRecover } = await import("./run.ts");
  await runRecover({ ...options, folder });
}

export function addRecover(program: Command): void {
  addVerb(program, "recover", "decrypt a store's files with no server", HELP)
    .addOption(new Option("--data <folder>", "the folder of a local store").conflicts(["catalog", "objects"]))
    .option("--objects <folder>", "a copy of the bucket")
    .option("--catalog <file>", "what `wrangler d1 export` wrote, in place of the bucket's journal")
    .addOption(
      new Option("--epoch <number>", "an earlier epoch of the journal")
        .argParser(parseEpoch)
        .conflicts(["data", "catalog"]),
    )
    .requiredOption("--out <folder>", "where to write the files")
    .option("--only <ids>", "just these files, such as 3,17", parseIds)
    .option("--tree", "write each owner's folders, not one flat list")
    .option("--versions", "also write the earlier versions of files")
    .option("--trash", "also write the files in the trash")
    .option("--salvage", "save the sound parts of a damaged file, with zeros for the rest")
    .option("--key-file <file>", "read the key from a file, not SEEKVAULT_KEY")
    .option("--passphrase-file <file>", "read the passphrase from a file, not SEEKVAULT_PASSPHRASE")
    .action(recover);
}
