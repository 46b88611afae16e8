// One file sent as 20,000 small PATCHes: whether the last cost more than the first, and how it then downloads.
import { randomBytes } from "node:crypto";
import { inTurns, millisecondsOf, printHead, printRatio } from "../compare.ts";
import { beginUpload, download, FILES, MIB, randomFile, send, upload } from "./requests.ts";
import { scratchFolder, startSeekvault } from "./servers.ts";

const PIECES = 20_000;
const PIECE_BYTES = 100_000;
/** Packing comes every 64 pieces, so PATCHes are compared by the mean of this many, packing included. */
const WINDOW = 192;

export async function benchPieces(): Promise<void> {
  using folder = scratchFolder();
  await using server = await startSeekvault(folder.path);
  const piece = randomBytes(PIECE_BYTES);
  const [long, short] = [await beginUpload(server, piece, PIECES), await beginUpload(server, piece, PIECES)];
  for (let sent = 0; sent < PIECES - WINDOW; sent++) await long();
  for (let sent = 0; sent < 200 - WINDOW / 2; sent++) await short();

  let fileId: unknown;
  let [lateMs, earlyMs] = [0, 0];
  for (let turn = 0; turn < WINDOW / 64; turn++) {
    for (let sent = 0; sent < 64; sent++) lateMs += await millisecondsOf(async () => (fileId = await long()));
    for (let sent = 0; sent < 64; sent++) earlyMs += await millisecondsOf(short);
  }
  printHead("A file of 20,000 PATCHes of 100 KB", "Measure", "Time", "Against", "Ratio", "At most");
  printRatio("The 20,000th PATCH, against the 200th", [lateMs / WINDOW, earlyMs / WINDOW], 1.5);

  while (JSON.parse(String((await send("POST", `${server.url}/file-storage/admin/sweep`)).body)).next);
  const sizeMib = Math.round((PIECES * PIECE_BYTES) / MIB);
  const whole = await upload(server, "-T", randomFile(folder.path, sizeMib));
  const downloads = [
    () => download(`${server.url}${FILES}/${fileId}`, PIECES * PIECE_BYTES),
    () => download(whole, sizeMib * MIB),
  ];
  printRatio("Its download, against a file uploaded whole", await inTurns(3, downloads), 1.5);
}
