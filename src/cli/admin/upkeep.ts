import type { Command } from "commander";
import { journalAdvice } from "../../client/advice.ts";
import {
  type FileFault,
  type JournalFault,
  type JournalStatus,
  type MasterKeyUse,
  SeekvaultError,
} from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import { columns } from "../files/columns.ts";
import { addVerb } from "../remote/arguments.ts";
import { connect } from "../remote/connect.ts";
import { print } from "../report.ts";
import { Progress } from "../terminal/progress.ts";
import { addRebuild } from "./rebuild.ts";
import { Tally } from "./tally.ts";

const ROTATE_HELP = `
No file is rewritten, and no passphrase is needed. See \`seekvault keygen --help\`.

Example:
  seekvault rotate`;

const VERIFY_HELP = `
Reads every file on the server and checks every tag. Of a protected file it
checks that the objects are there and of the right size. It then checks that the
journal in the bucket would rebuild the database. Exits with 6 if a file or the
journal is damaged, and with 1 if something could not be checked.

Example:
  seekvault verify --json`;

const SWEEP_HELP = `
Does now what the server does on a schedule. Deleted content stays in the bucket
for SWEEP_GRACE_SECONDS, a day by default.

Example:
  seekvault sweep`;

export function addUpkeep(program: Command): void {
  addVerb(program, "rotate", "wrap every file's key under the first master key", ROTATE_HELP).action(rotate);
  addVerb(program, "verify", "check every file for damage", VERIFY_HELP).action(verify);
  addVerb(program, "sweep", "expire uploads, pack small objects, delete garbage", SWEEP_HELP).action(sweep);
  addVerb(
    program,
    "status",
    "count files, bytes and the use of each master key",
    "\nExample:\n  seekvault status",
  ).action(status);
  addRebuild(program);
}

const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function faultLine({ fileId, name, version, trashId, detail }: FileFault): string {
  const where = `${version === undefined ? "" : `, version ${version}`}${trashId ? ", in the trash" : ""}`;
  return `${fileId === null ? "An open upload" : `File ${fileId} ${JSON.stringify(name)}${where}`}: ${detail}`;
}

async function rotate(): Promise<void> {
  const total = { checked: 0, rotated: 0, failed: [] as FileFault[] };
  const tally = new Tally();
  try {
    for await (const batch of connect().rotate()) {
      total.checked += batch.checked;
      total.rotated += batch.rotated;
      total.failed.push(...batch.failed);
      tally.show(`rotating: ${counted(total.checked, "key")} checked`);
    }
  } finally {
    tally.stop();
  }
  const summary = `Checked ${counted(total.checked, "key")} and rewrapped ${total.rotated}.`;
  await print(total, [...total.failed.map(faultLine), summary]);
  const [first] = total.failed;
  if (!first) return;
  const message = `${counted(total.failed.length, "key")} could not be rewrapped; keep every old master key for now`;
  throw new SeekvaultError(first.code, message);
}

async function verify(): Promise<void> {
  const client = connect();
  const total = {
    checked: 0,
    bytes: 0,
    damaged: [] as FileFault[],
    skipped: [] as FileFault[],
    journal: [] as JournalFault[],
  };
  const totalBytes = process.stderr.isTTY ? (await client.status()).bytes : undefined;
  const progress = new Progress({ label: "verifying", totalBytes });
  try {
    for await (const batch of client.verify()) {
      total.checked += batch.checked;
      total.bytes += batch.bytes;
      total.damaged.push(...batch.damaged);
      total.skipped.push(...batch.skipped);
      // A server of the first release has no journal.
      total.journal.push(...(batch.journal ?? []));
      progress.advance(batch.bytes);
    }
  } finally {
    progress.stop();
  }
  const { checked, bytes, damaged, skipped, journal } = total;
  const outcome = `${damaged.length} damaged, ${skipped.length} skipped`;
  const summary = `Checked ${counted(checked, "file")}, ${formatBytes(bytes)}: ${outcome}.`;
  await print(total, [
    ...[...damaged, ...skipped].map(faultLine),
    ...journal.map((fault) => `${fault.detail}.`),
    summary,
  ]);
  if (damaged[0]) {
    throw new SeekvaultError(
      "file_corrupt",
      `found damage in ${counted(damaged.length, "file")}; restore from a backup`,
    );
  }
  if (journal.some((fault) => fault.code !== "unchecked")) {
    throw new SeekvaultError(
      "file_corrupt",
      'the journal would not rebuild the database; "seekvault sweep" writes it anew',
    );
  }
  if (skipped[0]) {
    const message = `could not check ${counted(skipped.length, "file")}; put the missing master key back`;
    throw new SeekvaultError(skipped[0].code, message);
  }
  if (journal[0]) throw new Error('could not check the journal; run "seekvault sweep", and verify again');
}

async function sweep(): Promise<void> {
  const total = { expiredUploads: 0, packedObjects: 0, deletedObjects: 0 };
  const summary = () =>
    `${counted(total.expiredUploads, "upload")} expired, ${counted(total.packedObjects, "object")} packed, ` +
    `${total.deletedObjects} deleted`;
  const tally = new Tally();
  try {
    for await (const batch of connect().sweep()) {
      total.expiredUploads += batch.expiredUploads;
      total.packedObjects += batch.packedObjects;
      total.deletedObjects += batch.deletedObjects;
      tally.show(`sweeping: ${summary()}`);
    }
  } finally {
    tally.stop();
  }
  await print(total, [`Swept: ${summary()}.`]);
}

function journalRows({ covered, epoch, pendingChanges, lastShippedAt, lastSnapshotAt }: JournalStatus): string[][] {
  const pending = `${counted(pendingChanges, "change")} pending, last shipped ${lastShippedAt ?? "never"}`;
  return [
    ["Journal", `epoch ${epoch}, ${pending}`],
    ["Snapshot", lastSnapshotAt ?? (covered ? "none needed yet" : "NONE YET")],
  ];
}

async function status(): Promise<void> {
  const client = connect();
  const totals = await client.status();
  const { files, bytes, openUploads, garbage, masterKeys } = totals;
  const journal: JournalStatus | undefined = totals.journal;
  const store = [
    ["Server", client.url],
    ["Files", `${files}, ${formatBytes(bytes)}`],
    ...(totals.versions ? [["Versions", `${totals.versions.count}, ${formatBytes(totals.versions.bytes)}`]] : []),
    ...(totals.trash ? [["Trash", `${totals.trash.count}, ${formatBytes(totals.trash.bytes)}`]] : []),
    ["Open uploads", openUploads],
    ["Garbage", `${counted(garbage.objects, "object")}, ${formatBytes(garbage.bytes)}`],
    ...(journal ? journalRows(journal) : []),
  ];
  const sealed = ({ id, state }: MasterKeyUse) =>
    journal?.masterKeys.find((use) => use.id === id && use.held === (state !== "missing"))?.objects ?? 0;
  const keys = masterKeys.map((key) => [key.id, key.state, key.files, key.uploads, key.s3Keys ?? 0, sealed(key)]);
  const advice = journal ? [...journal.faults.map((fault) => `${fault.detail}.`), ...journalAdvice(journal)] : [];
  await print(totals, [
    ...columns(store),
    "",
    ...columns([["MASTER KEY", "STATE", "FILES", "UPLOADS", "S3 KEYS", "JOURNAL"], ...keys], [2, 3, 4, 5]),
    ...(advice.length > 0 ? ["", ...advice] : []),
  ]);
}
