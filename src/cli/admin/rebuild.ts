import { type Command, InvalidArgumentError, Option } from "commander";
import { journalAdvice } from "../../client/advice.ts";
import { type RebuildAction, type RebuildBatch, SeekvaultError } from "../../client/index.ts";
import { addVerb } from "../remote/arguments.ts";
import { connect } from "../remote/connect.ts";
import { print } from "../report.ts";
import { Tally } from "./tally.ts";

const HELP = `
Restores a database that is empty, or older than the journal in the bucket. It
leaves a sound database as it is, and can be interrupted and repeated. Exits
with 6 if a part of the journal is lost, once it has restored the rest.

Examples:
  seekvault rebuild
  seekvault rebuild --keep-database`;

interface Flags {
  epoch?: number;
  force?: boolean;
  keepDatabase?: boolean;
  resumeAccess?: boolean;
  dropEarlier?: boolean;
}

const SOUND = "The database is sound, so nothing was changed.";
/** What to say when an action is done, and when it was not needed. */
const OUTCOMES: Record<RebuildAction, [done: string, unneeded: string]> = {
  rebuild: ["Rebuilt the database from the bucket.", SOUND],
  "keep-database": ["Kept the database as it is, and began a new epoch of the journal.", SOUND],
  "resume-access": ["Suspended tokens and links work again.", ""],
  "drop-earlier": ["Deleted the journal of earlier epochs.", "There are no earlier epochs."],
};

export function parseEpoch(text: string): number {
  if (!/^[1-9]\d{0,5}$/.test(text)) throw new InvalidArgumentError("Give a whole number from 1.");
  return Number(text);
}

async function rebuild({ epoch, force, keepDatabase, resumeAccess, dropEarlier }: Flags): Promise<void> {
  const other =
    (keepDatabase && "keep-database") || (resumeAccess && "resume-access") || (dropEarlier && "drop-earlier");
  const action = other || "rebuild";
  const client = connect();
  const tally = new Tally();
  let last: RebuildBatch | undefined;
  try {
    for await (last of client.rebuild({ action, epoch, force })) {
      tally.show(`${last.step}${last.totalObjects > 0 ? `: ${last.objects} of ${last.totalObjects} objects` : ""}`);
    }
  } finally {
    tally.stop();
  }
  const changed = last?.step === "done";
  const faults = changed ? (last?.faults ?? []) : [];
  const { files, journal } = await client.status();
  await print({ changed, files, faults, journal }, [
    ...faults.map((fault) => `${fault.detail}.`),
    `${OUTCOMES[action][changed ? 0 : 1]} The store has ${files} file${files === 1 ? "" : "s"}.`,
    ...journalAdvice(journal),
  ]);
  if (faults.length > 0) {
    throw new SeekvaultError(
      "file_corrupt",
      'a part of the journal is lost; run "seekvault verify" to check the files',
    );
  }
}

export function addRebuild(program: Command): void {
  const actions = ["keepDatabase", "resumeAccess", "dropEarlier"];
  const action = (flag: string, description: string) => {
    const option = new Option(flag, description);
    return option.conflicts(["epoch", "force", ...actions.filter((name) => name !== option.attributeName())]);
  };
  addVerb(program, "rebuild", "restore the database from the bucket", HELP)
    .option("--epoch <number>", "go back to this epoch of the journal", parseEpoch)
    .option("--force", "go on though the database may have files that the journal lacks")
    .addOption(action("--keep-database", "go on with the database as it is, even empty; deletes nothing"))
    .addOption(action("--resume-access", "make suspended tokens and links work again"))
    .addOption(action("--drop-earlier", "delete the journal of earlier epochs, for good"))
    .action(rebuild);
}
