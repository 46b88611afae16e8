// Whether a request by path costs more in a large tree, and what moving and copying much at once take.
import { formatTime, inTurns, millisecondsOf, printHead, printRatio, printRow } from "../compare.ts";
import { CROWD, crowd, REAL_FILE } from "./crowd.ts";
import { peakUntil } from "./inspector.ts";
import { curl, PATHS, randomFile, send } from "./requests.ts";
import { freePort, type Server, scratchFolder, startSeekvault } from "./servers.ts";

const transfer = ({ url }: Server, verb: "move" | "copy", from: string, to: string) =>
  send("POST", `${url}/file-storage/${verb}`, {}, Buffer.from(JSON.stringify({ from, to })));

export async function benchTree(): Promise<void> {
  using largeFolder = scratchFolder();
  using smallFolder = scratchFolder();
  const path = randomFile(smallFolder.path, 1);
  await crowd(largeFolder.path, path, 100_000);
  await crowd(smallFolder.path, path, 1000);
  const inspectorPort = await freePort();
  await using large = await startSeekvault(largeFolder.path);
  await using small = await startSeekvault(smallFolder.path, { inspectorPort });

  printHead("By the number of files", "Request", "100,000 files", "1,000 files", "Ratio", "At most");
  const requests = {
    "A page of 100 from the folder that holds them": `${CROWD}?limit=100&after=${REAL_FILE.replace("001.", "500.")}`,
    "A page of the folder above them": "photos/",
    "A lookup by path": `${REAL_FILE}?metadata`,
  };
  for (const [name, target] of Object.entries(requests)) {
    const runs = [large, small].map((server) => () => send("GET", `${server.url}${PATHS}/${target}`));
    printRatio(name, await inTurns(200, runs), 1.2);
  }

  await curl("-T", randomFile(smallFolder.path, 1024), `${small.url}${PATHS}/large`);
  const copied = new AbortController();
  const [{ heap, buffers }, copyMs] = await Promise.all([
    peakUntil(copied.signal, inspectorPort),
    millisecondsOf(() => transfer(small, "copy", "large", "again")).finally(() => copied.abort()),
  ]);
  printHead("Much in one request", "Request", "Time", "The isolate's peak");
  printRow("Copying 1 GiB", formatTime(copyMs), `${((heap + buffers) / 1e6).toFixed(0)} MB`);
  printRow(
    "Moving a folder of 100,000",
    formatTime(await millisecondsOf(() => transfer(large, "move", "photos/", "moved/"))),
    "",
  );
}
