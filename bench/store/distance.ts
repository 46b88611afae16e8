// With 100 ms on every call to D1 and R2, for Seekvault and the pass-through alike.

import { randomBytes } from "node:crypto";
import { fileURLToPath } from "node:url";
import { inTurns, printHead, printRatio } from "../compare.ts";
import { BUCKET, seekvaultEndpoint } from "../s3/endpoints.ts";
import {
  beginUpload,
  download,
  FILES,
  KIB,
  MIB,
  PATHS,
  randomFile,
  readRange,
  send,
  upload,
  uploadInPieces,
} from "./requests.ts";
import { type Server, scratchFolder, startPassThrough, startSeekvault } from "./servers.ts";

const ROUNDS = 11;
/** With the round that warms up. */
const CREDENTIALS = ROUNDS + 1;
const SIZE = 256 * MIB;

async function post({ url }: Server, path: string, json: object): Promise<{ token: string; url: string }> {
  return JSON.parse(
    String((await send("POST", `${url}/file-storage${path}`, {}, Buffer.from(JSON.stringify(json)))).body),
  );
}

const several = <Made>(make: () => Promise<Made>) => Promise.all(Array.from({ length: CREDENTIALS }, make));

export async function benchDistance(): Promise<void> {
  using ourFolder = scratchFolder();
  using cachingFolder = scratchFolder();
  using baseFolder = scratchFolder();
  const main = fileURLToPath(new URL("distant.ts", import.meta.url));
  await using ours = await startSeekvault(ourFolder.path, { main });
  await using caching = await startSeekvault(cachingFolder.path, { main, vars: { LINK_CACHE_SECONDS: "60" } });
  await using base = await startPassThrough(baseFolder.path, main);

  const path = randomFile(baseFolder.path, SIZE / MIB);
  const [whole, bare] = [
    await upload(ours, "-H", `File-Path: ${BUCKET}/whole`, "-T", path),
    await upload(base, "-T", path),
  ];
  const piece = randomBytes(32 * MIB);
  const sendNext = await beginUpload(ours, piece, 8);
  let fileId: unknown;
  while (!fileId) fileId = await sendNext();
  const byTus = `${ours.url}${FILES}/${fileId}`;
  await upload(caching, "-T", randomFile(baseFolder.path, 8));

  const bearer = async () => {
    const { token } = await post(ours, "/tokens", { name: "bench", owner: "admin", scopes: ["read", "write"] });
    return { Authorization: `Bearer ${token}` };
  };
  const placeOf = (round: number) => (round * 20_000_003) % (SIZE - MIB);
  const bareSeek = (round: number) => readRange(bare, placeOf(round));
  async function compare(
    name: string,
    most: number,
    run: (round: number) => Promise<unknown>,
    against = bareSeek as typeof run,
  ) {
    printRatio(name, await inTurns(ROUNDS, [run, against]), most);
  }

  printHead("With 100 ms on each call to D1 and R2", "Request", "Seekvault", "Pass-through", "Ratio", "At most");
  const fronts = {
    "by id": byTus,
    "by path": `${ours.url}${PATHS}/${BUCKET}/whole`,
    "by WebDAV": `${ours.url}/dav/${BUCKET}/whole`,
  };
  for (const [how, url] of Object.entries(fronts)) {
    const tokens = await several(bearer);
    await compare(`A token's first seek, ${how}`, 2.2, (round) => readRange(url, placeOf(round), tokens[round]));
    await compare(`A later seek, ${how}`, 1.15, (round) => readRange(url, placeOf(round + 5), tokens[0]));
  }
  const keys = await several(async () => (await seekvaultEndpoint(ours)).presign("GET", "whole"));
  await compare("A key's first seek, by S3", 2.2, (round) => readRange(keys[round] ?? "", placeOf(round)));
  await compare("A later seek, by S3", 1.15, (round) => readRange(keys[0] ?? "", placeOf(round + 5)));
  const links = await several(async () => (await post(ours, `/file/${fileId}/links`, {})).url);
  await compare("A link's first seek", 2.2, (round) => readRange(links[round] ?? "", placeOf(round)));
  await compare("A later seek, by link", 1.15, (round) => readRange(links[0] ?? "", placeOf(round + 5)));
  const cached = (await post(caching, "/file/1/links", {})).url;
  await compare("A range served before, with LINK_CACHE_SECONDS", 0.3, () => readRange(cached, 3 * MIB));

  const [token, small] = [await bearer(), randomBytes(4 * KIB)];
  await compare("A page of a list, against a seek", 1.15, () => send("GET", `${ours.url}${PATHS}/`, token));
  const bareUpload = () => send("POST", base.url + FILES, {}, small);
  await compare("A 4 KiB upload", 3.2, () => send("POST", ours.url + FILES, token, small), bareUpload);
  await compare(
    "A 4 KiB upload, by path",
    3.2,
    (round) => send("PUT", `${ours.url}${PATHS}/a/${round}`, token, small),
    bareUpload,
  );
  const uploads = [ours, base].map((server) => () => uploadInPieces(server, piece, 8));
  printRatio("256 MiB in 32 MiB PATCHes", await inTurns(3, uploads), 1.3);

  printHead("With the same delay", "Request", "Sent by tus", "In one object", "Ratio", "At most");
  printRatio(
    "256 MiB download",
    await inTurns(
      5,
      [byTus, whole].map((url) => () => download(url, SIZE)),
    ),
    1.15,
  );
}
