// A folder as one zip, against its files fetched one after another from the same link.
import { randomBytes } from "node:crypto";
import { devNull } from "node:os";
import { inTurns, printHead, printRatio } from "../compare.ts";
import { curl, download, KIB, MIB, PATHS, send } from "./requests.ts";
import { scratchFolder, startSeekvault } from "./servers.ts";

const ROUNDS = 5;

export async function benchZip(largeMib = 32, smallCount = 300): Promise<void> {
  const folders = [
    { count: 4, sizeBytes: largeMib * MIB, most: 1.2 },
    { count: smallCount, sizeBytes: 4 * KIB, most: 0.5 },
  ];
  using data = scratchFolder();
  await using server = await startSeekvault(data.path);
  printHead("Median time to download a shared folder", "Folder", "As a zip", "File by file", "Ratio", "At most");
  for (const { count, sizeBytes, most } of folders) {
    const [path, content] = [`${sizeBytes}/`, randomBytes(sizeBytes)];
    for (let name = 1; name <= count; name++) await send("PUT", `${server.url}${PATHS}/${path}${name}`, {}, content);
    const { url } = JSON.parse(await curl("-d", JSON.stringify({ path }), `${server.url}/file-storage/links`));
    const zipBytes = Number((await send("HEAD", `${url}?zip`)).headers["content-length"]);
    const runs = [() => download(`${url}?zip`, zipBytes), () => curl("-o", devNull, `${url}[1-${count}]`)];
    printRatio(`${count} files of ${sizeBytes / KIB} KiB`, await inTurns(ROUNDS, runs), most);
  }
}
