// Seekvault against the pass-through Worker, given the same requests, and against rclone where it has the like.
import { randomBytes } from "node:crypto";
import { inTurns, printHead, printRatio, printRow } from "../compare.ts";
import { curl, download, FILES, KIB, MIB, randomFile, readRange, send, upload, uploadInPieces } from "./requests.ts";
import { type Server, scratchFolder, startPassThrough, startRclone, startSeekvault } from "./servers.ts";

const SIZE_MIB = 256;
const SIZE = SIZE_MIB * MIB;
const UPLOAD_ROUNDS = 9;

interface Contender {
  server: Server;
  /** The URL of the large file, once it has been uploaded. */
  stored: string;
  uploadLarge(path: string): Promise<string>;
  uploadSmall(body: Buffer, round: number): Promise<unknown>;
}

function worker(server: Server): Contender {
  return {
    server,
    stored: "",
    uploadLarge: (path) => upload(server, "-T", path),
    uploadSmall: (body) => send("POST", server.url + FILES, {}, body),
  };
}

function webdav(server: Server): Contender {
  const url = `${server.url}/large`;
  return {
    server,
    stored: "",
    uploadLarge: (path) => curl("-T", path, url).then(() => url),
    uploadSmall: (body, round) => send("PUT", `${server.url}/${round}`, {}, body),
  };
}

export async function benchTransfers(): Promise<void> {
  using ourFolder = scratchFolder();
  using baseFolder = scratchFolder();
  using peerFolder = scratchFolder();
  await using ours = await startSeekvault(ourFolder.path);
  await using base = await startPassThrough(baseFolder.path);
  await using peer = await startRclone(peerFolder.path);
  const all = [worker(ours), worker(base), ...(peer ? [webdav(peer)] : [])];
  const path = randomFile(baseFolder.path, SIZE_MIB);
  const cpuRows: string[][] = [];

  const each = (rounds: number, run: (contender: Contender, round: number) => Promise<unknown>, who = all) =>
    inTurns(
      rounds,
      who.map((contender) => (round) => run(contender, round)),
    );

  async function large(
    name: string,
    rounds: number,
    most: number,
    run: (contender: Contender) => Promise<unknown>,
    who = all,
  ) {
    const cpu = new Map<Contender, { seconds: number; gib: number }>();
    const counted = async (contender: Contender) => {
      const { seconds, gib } = cpu.get(contender) ?? { seconds: 0, gib: 0 };
      const start = contender.server.cpuSeconds();
      await run(contender);
      cpu.set(contender, { seconds: seconds + contender.server.cpuSeconds() - start, gib: gib + SIZE_MIB / 1024 });
    };
    printRatio(name, await each(rounds, counted, who), most);
    const [our = 0, their = 0, ...more] = [...cpu.values()].map(({ seconds, gib }) => seconds / gib);
    cpuRows.push([name, ...[our, their, our - their, ...more].map((seconds) => seconds.toFixed(2))]);
  }

  const peerName = peer ? ["rclone crypt"] : [];
  printHead("Median time, one client", "Request", "Seekvault", "Pass-through", "Ratio", "At most", ...peerName);
  await large("256 MiB upload", UPLOAD_ROUNDS, 0.95, async (contender) => {
    contender.stored = await contender.uploadLarge(path);
  });
  await large("256 MiB download", 15, 1.9, ({ stored }) => download(stored, SIZE));
  for (const [place, start] of Object.entries({ start: 0, middle: SIZE / 2, end: SIZE - 4 * MIB })) {
    const times = await each(300, ({ stored }, round) => readRange(stored, start + round * 10_007));
    printRatio(`64 KiB range near the ${place}`, times, 1.35);
  }
  const small = randomBytes(4 * KIB);
  printRatio("4 KiB upload", await each(300, (contender, round) => contender.uploadSmall(small, round)), 2);

  const workers = all.slice(0, 2);
  const [big, little] = [randomBytes(32 * MIB), randomBytes(100_000)];
  await large("256 MiB in 32 MiB PATCHes", UPLOAD_ROUNDS, 1.2, ({ server }) => uploadInPieces(server, big, 8), workers);
  printRatio(
    "200 PATCHes of 100 KB",
    await each(UPLOAD_ROUNDS, ({ server }) => uploadInPieces(server, little, 200), workers),
    2.5,
  );

  printHead("Against other baselines", "Request", "Time", "Against", "Ratio", "At most");
  const urls = [all[0]?.stored ?? "", `${all[1]?.stored}?cipher`];
  const downloads = urls.map((url) => () => download(url, SIZE));
  printRatio("256 MiB download, against the pass-through with the bare cipher", await inTurns(15, downloads), 1.15);
  const bodies = [
    ["-F", `file=@${path}`],
    ["-T", path],
  ];
  printRatio(
    "256 MiB form, against a raw upload",
    await inTurns(
      UPLOAD_ROUNDS,
      bodies.map((body) => () => upload(ours, ...body)),
    ),
    1.25,
  );

  printHead(
    "CPU seconds for each GiB, all of a server's processes",
    "Request",
    "Seekvault",
    "Pass-through",
    "Difference",
    ...peerName,
  );
  for (const row of cpuRows) printRow(...row);
}
