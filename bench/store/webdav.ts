// WebDAV against the API of the same server, and its listing beside that of `rclone serve webdav`.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { formatTime, inTurns, printHead, printRatio, printRow } from "../compare.ts";
import { CROWD, crowd, REAL_FILE } from "./crowd.ts";
import { curl, download, MIB, PATHS, randomFile, send } from "./requests.ts";
import { scratchFolder, startRclone, startSeekvault } from "./servers.ts";

const ROUNDS = 11;
const QUESTIONS = {
  "Every property": undefined,
  "Size, time and kind": Buffer.from(
    '<propfind xmlns="DAV:"><prop><getcontentlength/><getlastmodified/><resourcetype/></prop></propfind>',
  ),
};

/** The file's size is just under what Cloudflare lets one request carry. */
export async function benchWebdav(sizeMib = 95, fileCount = 10_000): Promise<void> {
  using ourFolder = scratchFolder();
  using peerFolder = scratchFolder();
  await crowd(ourFolder.path, randomFile(peerFolder.path, 1), fileCount);
  mkdirSync(join(peerFolder.path, CROWD), { recursive: true });
  for (let number = 1; number <= fileCount; number++) {
    writeFileSync(join(peerFolder.path, REAL_FILE.replace("000001", String(number).padStart(6, "0"))), "");
  }
  await using ours = await startSeekvault(ourFolder.path);
  await using peer = await startRclone(peerFolder.path, { encrypted: false });

  printHead("Median time, one client", "Request", "WebDAV", "The API", "Ratio", "At most");
  const path = randomFile(peerFolder.path, sizeMib);
  const urls = [`${ours.url}/dav/one`, `${ours.url}${PATHS}/other`];
  const puts = urls.map((url) => () => curl("-T", path, url));
  printRatio(`${sizeMib} MiB PUT`, await inTurns(ROUNDS, puts), 1.05);
  const gets = urls.map((url) => () => download(url, sizeMib * MIB));
  printRatio(`${sizeMib} MiB GET`, await inTurns(ROUNDS * 2, gets), 1.05);

  async function list(folder: string, question: Buffer | undefined): Promise<void> {
    const { body } = await send("PROPFIND", folder + CROWD, { Depth: "1" }, question);
    const listed = body.toString().split("<D:response>").length - 2;
    if (listed !== fileCount) throw new Error(`${folder} listed ${listed} of ${fileCount} files`);
  }
  const tops = [`${ours.url}/dav/`, ...(peer ? [`${peer.url}/`] : [])];
  printHead(`Listing ${fileCount} files`, "PROPFIND of", "Seekvault", ...(peer ? ["rclone serve webdav"] : []));
  for (const [name, question] of Object.entries(QUESTIONS)) {
    const lists = tops.map((top) => () => list(top, question));
    printRow(name, ...(await inTurns(ROUNDS, lists)).map(formatTime));
  }
}
