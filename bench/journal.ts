// What the journal costs small uploads, and how long a rebuild takes. BENCH_SCALE=0.01 gives a quick trial, and 10
// a million files.
import { randomBytes } from "node:crypto";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { STATE } from "../src/cli/serve/data-folder.ts";
import { SeekvaultClient } from "../src/client/index.ts";
import { formatTime, inTurns, millisecondsOf, printHead, printRatio, printRow } from "./compare.ts";
import { crowd, databaseIn } from "./store/crowd.ts";
import { peakUntil } from "./store/inspector.ts";
import { FILES, KIB, randomFile, send } from "./store/requests.ts";
import { freePort, type Server, scratchFolder, startSeekvault } from "./store/servers.ts";

const SCALE = Number(process.env.BENCH_SCALE ?? 1);
const CLIENTS = 16;
/** Long enough that each turn pays for its own shipping. */
const UPLOADS_A_TURN = Math.ceil(320 * SCALE);

async function uploadMany({ url }: Server, more: () => boolean): Promise<void> {
  const body = randomBytes(4 * KIB);
  const client = async () => {
    while (more()) await send("POST", `${url}${FILES}?name=${randomBytes(8).toString("hex")}`, {}, body);
  };
  await Promise.all(Array.from({ length: CLIENTS }, client));
}

async function benchUploads(): Promise<void> {
  using ourFolder = scratchFolder();
  using baseFolder = scratchFolder();
  await using ours = await startSeekvault(ourFolder.path);
  const main = fileURLToPath(new URL("store/no-journal.ts", import.meta.url));
  await using base = await startSeekvault(baseFolder.path, { main });

  const turn = (server: Server) => () => {
    let left = UPLOADS_A_TURN;
    return uploadMany(server, () => left-- > 0);
  };
  await inTurns(1, [turn(ours), turn(base)]);
  printHead(`4 KiB uploads from ${CLIENTS} clients`, "Uploads", "With the journal", "Without", "Ratio", "At most");
  printRatio(String(UPLOADS_A_TURN), await inTurns(5, [turn(ours), turn(base)]), Number((1 / 0.85).toFixed(2)));

  const client = new SeekvaultClient({ url: ours.url });
  const count = async () => {
    await sleep(2500);
    const { files, journal } = await client.status();
    return { files, objects: journal.masterKeys[0]?.objects ?? 0 };
  };
  const before = await count();
  const end = performance.now() + 8000;
  const ms = await millisecondsOf(() => uploadMany(ours, () => performance.now() < end));
  const after = await count();
  // The last write of the stream is shipped a second after it.
  const rate = (after.objects - before.objects) / (ms / 1000 + 1);
  printHead("A steady stream of them", "Uploads", "Time", "Journal puts", "A second", "At most");
  const counts = [String(after.files - before.files), formatTime(ms), String(after.objects - before.objects)];
  printRow(...counts, rate.toFixed(2), `1 ${rate <= 1 ? "met" : "MISSED"}`);
}

interface Cost {
  ms: number;
  peakBytes: number;
}

/** A store's first snapshot, and its rebuild into an empty database. */
async function timeRebuild(files: number): Promise<[snapshot: Cost, rebuild: Cost]> {
  using folder = scratchFolder();
  await crowd(folder.path, randomFile(folder.path, 1), files);
  {
    using db = databaseIn(folder.path);
    db.exec("UPDATE journal SET wants_snapshot = 1");
  }
  async function time(job: "sweep" | "rebuild"): Promise<Cost> {
    const inspectorPort = await freePort();
    await using server = await startSeekvault(folder.path, { inspectorPort });
    const client = new SeekvaultClient({ url: server.url });
    const done = new AbortController();
    const work = async () => {
      for await (const _ of client[job]());
    };
    const [{ heap, buffers }, ms] = await Promise.all([
      peakUntil(done.signal, inspectorPort),
      millisecondsOf(work).finally(() => done.abort()),
    ]);
    const found = (await client.status()).files;
    if (found !== files) throw new Error(`the store has ${found} files of ${files}`);
    return { ms, peakBytes: heap + buffers };
  }
  const snapshot = await time("sweep");
  rmSync(join(folder.path, STATE, "d1"), { recursive: true });
  return [snapshot, await time("rebuild")];
}

export async function benchJournal(): Promise<void> {
  await benchUploads();
  const files = 100_000 * SCALE;
  const [large, small] = [await timeRebuild(files), await timeRebuild(files / 4)];
  const sizes = [`${files} files`, `4 times ${files / 4} files`];
  printHead("By the number of files", "Work", ...sizes, "Ratio", "At most");
  printRatio("Snapshot", [large[0].ms, small[0].ms * 4], 1.5);
  printRatio("Rebuild", [large[1].ms, small[1].ms * 4], 1.5);
  printHead(`The isolate's peak with ${files} files, uncollected garbage included`, "Snapshot", "Rebuild");
  printRow(...large.map(({ peakBytes }) => `${(peakBytes / 1e6).toFixed(0)} MB`));
}
