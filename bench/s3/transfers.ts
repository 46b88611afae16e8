// The S3 front beside MinIO, and against Seekvault's own API.
import { randomBytes } from "node:crypto";
import { formatTime, inTurns, printHead, printRatio, printRow } from "../compare.ts";
import { download, KIB, MIB, send } from "../store/requests.ts";
import { scratchFolder, startSeekvault } from "../store/servers.ts";
import { BUCKET, type Endpoint, inParallel, seekvaultEndpoint, startMinio } from "./endpoints.ts";

/** The AWS command's. */
const PART_BYTES = 8 * MIB;

async function uploadInParts(s3: Endpoint, content: Uint8Array): Promise<void> {
  const id = /<UploadId>(.*?)</.exec(String((await s3.send("POST", "parts?uploads")).body))?.[1];
  const parts: string[] = [];
  await inParallel(Math.ceil(content.length / PART_BYTES), 4, async (index) => {
    const part = content.subarray(index * PART_BYTES, (index + 1) * PART_BYTES);
    const { headers } = await s3.send("PUT", `parts?uploadId=${id}&partNumber=${index + 1}`, part);
    parts[index] = `<Part><PartNumber>${index + 1}</PartNumber><ETag>${headers.etag}</ETag></Part>`;
  });
  const list = `<CompleteMultipartUpload>${parts.join("")}</CompleteMultipartUpload>`;
  await s3.send("POST", `parts?uploadId=${id}`, Buffer.from(list));
}

export async function benchS3(sizeMib = 256, smallCount = 1000): Promise<void> {
  using ourFolder = scratchFolder();
  using peerFolder = scratchFolder();
  await using server = await startSeekvault(ourFolder.path);
  await using minio = await startMinio(peerFolder.path);
  const ours = await seekvaultEndpoint(server);
  const all = minio ? [ours, minio] : [ours];
  const [large, small] = [randomBytes(sizeMib * MIB), randomBytes(4 * KIB)];

  async function row(
    name: string,
    rounds: number,
    run: (s3: Endpoint, round: number) => Promise<unknown>,
  ): Promise<number> {
    const [our = 0, their] = await inTurns(
      rounds,
      all.map((s3) => (round) => run(s3, round)),
    );
    printRow(name, formatTime(our), formatTime(their), their ? (our / their).toFixed(2) : "");
    return our;
  }

  printHead("Median time by S3", "Request", "Seekvault", "MinIO, encrypting", "Ratio");
  const plain = await row(`${sizeMib} MiB up`, 3, (s3) => s3.send("PUT", "large", large));
  const inParts = await row(`${sizeMib} MiB up in parts of 8 MiB, 4 at a time`, 3, (s3) => uploadInParts(s3, large));
  await row(`${sizeMib} MiB down`, 3, async (s3) => download(await s3.presign("GET", "large"), large.length));
  await row(`${smallCount} objects of 4 KiB up, 8 at a time`, 1, (s3) =>
    inParallel(smallCount, 8, (index) => s3.send("PUT", `small/${index}`, small)),
  );
  await row(`${smallCount} objects of 4 KiB down, 8 at a time`, 1, (s3) =>
    inParallel(smallCount, 8, (index) => s3.send("GET", `small/${index}`)),
  );

  printHead("Seekvault's S3 front against itself", "Request", "Time", "Against", "Ratio", "At most");
  const byApi = `${server.url}/file-storage/path/${BUCKET}`;
  const urls = [await ours.presign("GET", "large"), `${byApi}/large`];
  printRatio(
    `${sizeMib} MiB GET, against the API`,
    await inTurns(
      9,
      urls.map((url) => () => download(url, large.length)),
    ),
    1.05,
  );
  const smallUrl = await ours.presign("GET", "small/0");
  const smallReads = [
    () => send("GET", smallUrl),
    () => send("GET", `${byApi}/small/0`, { Authorization: `Bearer ${ours.token}` }),
  ];
  printRatio("4 KiB GET, against the API with a token", await inTurns(200, smallReads), 1.05);
  printRatio(`${sizeMib} MiB in parts, against one PUT`, [inParts, plain], 1.4);
}
