// Whether a request costs more in a large store or on a large file, and how much of the database a file takes.

import { randomBytes } from "node:crypto";
import { inTurns, millisecondsOf, printHead, printRatio, printRow } from "../compare.ts";
import { crowd } from "./crowd.ts";
import { download, FILES, KIB, MIB, randomFile, readRange, send, upload } from "./requests.ts";
import { type Server, scratchFolder, startSeekvault } from "./servers.ts";

/** Requests a second from 16 clients at once. */
async function rateOf(run: () => Promise<unknown>): Promise<string> {
  let left = 2000;
  const client = async () => {
    while (left-- > 0) await run();
  };
  return (2_000_000 / (await millisecondsOf(() => Promise.all(Array.from({ length: 16 }, client))))).toFixed(0);
}

export async function benchScale(): Promise<void> {
  using largeFolder = scratchFolder();
  using smallFolder = scratchFolder();
  const path = randomFile(smallFolder.path, 1);
  const rowBytes = await crowd(largeFolder.path, path, 100_000);
  await crowd(smallFolder.path, path, 1000);
  await using large = await startSeekvault(largeFolder.path);
  await using small = await startSeekvault(smallFolder.path);

  const body = randomBytes(4 * KIB);
  const requests = Object.entries<(server: Server) => Promise<unknown>>({
    "A page of 100 files": ({ url }) => send("GET", `${url}${FILES}?limit=100&order=desc`),
    "A 64 KiB range": ({ url }) => readRange(`${url}${FILES}/1`, 500_000),
    "A 4 KiB upload": ({ url }) => send("POST", url + FILES, {}, body),
  });
  printHead("By the number of files", "Request", "100,000 files", "1,000 files", "Ratio", "At most");
  for (const [name, run] of requests) printRatio(name, await inTurns(300, [() => run(large), () => run(small)]), 1.2);

  printHead("From 16 clients, with 100,000 files", "Request", "A second");
  for (const [name, run] of requests) printRow(name, await rateOf(() => run(large)));

  printHead("Bytes of database, indexes included", "A file", "An extent", "An object");
  printRow(...Object.values(rowBytes).map((bytes) => bytes.toFixed(0)));

  printHead("By the size of the file: time for each 256 MiB", "Request", "2.5 GiB", "256 MiB", "Ratio", "At most");
  const files = [2560, 256].map((sizeMib) => ({ sizeMib, path: randomFile(smallFolder.path, sizeMib), url: "" }));
  const scaled = ([tenfold = 0, once = 0]: number[]) => [tenfold / 10, once];
  const uploads = files.map((file) => async () => {
    file.url = await upload(small, "-T", file.path);
  });
  printRatio("Upload", scaled(await inTurns(1, uploads)), 1.1);
  printRatio(
    "Download",
    scaled(
      await inTurns(
        3,
        files.map((file) => () => download(file.url, file.sizeMib * MIB)),
      ),
    ),
    1.1,
  );
}
