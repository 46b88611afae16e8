// A download under each cipher, against a Worker that only copies the bytes through JavaScript.
import { formatTime, inTurns, printHead, printRatio, printRow } from "../compare.ts";
import { curl, download, MIB, randomFile, upload } from "./requests.ts";
import { scratchFolder, startPassThrough, startRclone, startSeekvault } from "./servers.ts";

const SIZE_MIB = 256;

export async function benchCipher(): Promise<void> {
  using gcmFolder = scratchFolder();
  using ctrFolder = scratchFolder();
  using baseFolder = scratchFolder();
  using peerFolder = scratchFolder();
  await using gcm = await startSeekvault(gcmFolder.path, { vars: { CIPHER: "aes-gcm" } });
  await using ctr = await startSeekvault(ctrFolder.path);
  await using base = await startPassThrough(baseFolder.path);
  await using peer = await startRclone(peerFolder.path);
  const path = randomFile(baseFolder.path, SIZE_MIB);
  const bare = await upload(base, "-T", path);
  if (peer) await curl("-T", path, `${peer.url}/large`);
  const urls = {
    "CIPHER=aes-gcm": await upload(gcm, "-T", path),
    "A plain copy through JavaScript": `${bare}?copy`,
    "The default, AES-CTR with HMAC": await upload(ctr, "-T", path),
    "The pass-through": bare,
    ...(peer && { "rclone crypt": `${peer.url}/large` }),
  };
  const times = await inTurns(
    11,
    Object.values(urls).map((url) => () => download(url, SIZE_MIB * MIB)),
  );
  const [gcmMs = 0, copyMs = 0, , bareMs = 0] = times;

  printHead("A 256 MiB download", "From", "Time", "Against the pass-through");
  for (const [index, name] of Object.keys(urls).entries()) {
    printRow(name, formatTime(times[index]), ((times[index] ?? 0) / bareMs).toFixed(2));
  }
  printHead("Against a plain copy through JavaScript", "Request", "Time", "Against", "Ratio", "At most");
  printRatio("256 MiB download with CIPHER=aes-gcm", [gcmMs, copyMs], 1.2);
}
