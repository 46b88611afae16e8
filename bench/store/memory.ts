// The isolate's heap and array buffers, read through the inspector, under 32 uploads and 64 downloads at once.

import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { type ClientRequest, type IncomingMessage, type OutgoingHttpHeaders, request } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { printHead, printRow } from "../compare.ts";
import { BUCKET, type Endpoint, seekvaultEndpoint } from "../s3/endpoints.ts";
import { peakUntil } from "./inspector.ts";
import { FILES, KIB, MIB, randomFile, send, TUS, upload } from "./requests.ts";
import { freePort, type Server, scratchFolder, startSeekvault } from "./servers.ts";

const LOAD_MS = 60_000;
const CHUNK = randomBytes(256 * KIB);
/** A quarter of the clients are slow, and a quarter stall for good after a few megabytes. */
const PACES = ["fast", "slow", "fast", "stalled"] as const;
const STALL_AFTER_BYTES = 5 * MIB;

interface Load {
  server: Server;
  s3: Endpoint;
  sizeBytes: number;
  signal: AbortSignal;
  movedBytes: number;
}

type Pace = (typeof PACES)[number];

async function keepPace(load: Load, pace: Pace, doneBytes: number, chunkBytes: number): Promise<void> {
  load.movedBytes += chunkBytes;
  if (pace === "slow") await sleep(chunkBytes / 200);
  if (pace === "stalled" && doneBytes >= STALL_AFTER_BYTES) await sleep(2 * LOAD_MS, undefined, load);
}

async function answerOf(sending: ClientRequest): Promise<IncomingMessage> {
  const [response] = (await once(sending, "response")) as [IncomingMessage];
  if ((response.statusCode ?? 0) >= 300) throw new Error(`a request under load gave ${response.statusCode}`);
  return response;
}

/** The kinds of upload take turns: raw with a length, chunked, a form, tus, WebDAV and S3. */
async function uploadOnce(load: Load, pace: Pace, kind: number): Promise<void> {
  const { server, sizeBytes, signal } = load;
  let [url, method, before, after] = [server.url + FILES, "POST", "", ""];
  let headers: OutgoingHttpHeaders = kind === 1 ? {} : { "Content-Length": sizeBytes };
  if (kind === 2) {
    [before, after] = [
      '--form-boundary\r\nContent-Disposition: form-data; name="file"\r\n\r\n',
      "\r\n--form-boundary--",
    ];
    const length = before.length + sizeBytes + after.length;
    headers = { "Content-Type": "multipart/form-data; boundary=form-boundary", "Content-Length": length };
  } else if (kind === 3) {
    const created = await send("POST", `${server.url}/file-storage/uploads`, { ...TUS, "Upload-Length": sizeBytes });
    [url, method, headers] = [
      server.url + created.headers.location,
      "PATCH",
      { ...headers, ...TUS, "Upload-Offset": 0 },
    ];
  } else if (kind > 3) {
    const name = randomBytes(8).toString("hex");
    [url, method] = [kind === 4 ? `${server.url}/dav/${name}` : await load.s3.presign("PUT", name), "PUT"];
  }
  const sending = request(url, { method, headers, signal });
  async function write(): Promise<void> {
    sending.write(before);
    for (let sent = 0; sent < sizeBytes; sent += CHUNK.length) {
      if (!sending.write(CHUNK)) await once(sending, "drain");
      await keepPace(load, pace, sent, CHUNK.length);
    }
    sending.end(after);
  }
  (await Promise.all([answerOf(sending), write()]))[0].resume();
}

async function downloadOnce(load: Load, pace: Pace, url: string): Promise<void> {
  let received = 0;
  for await (const { length } of await answerOf(request(url, { signal: load.signal }).end())) {
    received += length;
    await keepPace(load, pace, received, length);
  }
}

async function measure(sizeMib: number): Promise<void> {
  using folder = scratchFolder();
  const inspectorPort = await freePort();
  await using server = await startSeekvault(folder.path, { inspectorPort });
  const s3 = await seekvaultEndpoint(server);
  const byId = await upload(server, "-H", `File-Path: ${BUCKET}/stored`, "-T", randomFile(folder.path, sizeMib));
  const link: string = JSON.parse(String((await send("POST", `${byId}/links`)).body)).url;
  const stored = [byId, link, `${server.url}/dav/${BUCKET}/stored`, await s3.presign("GET", "stored")];
  const load: Load = { server, s3, sizeBytes: sizeMib * MIB, signal: AbortSignal.timeout(LOAD_MS), movedBytes: 0 };

  const clients = (count: number, run: (pace: Pace, turn: number) => Promise<void>) =>
    Array.from({ length: count }, async (_, index) => {
      try {
        for (;;) await run(PACES[index % 4] ?? "fast", index >> 2);
      } catch (error) {
        if (!load.signal.aborted) throw error;
      }
    });
  const [{ heap, buffers }] = await Promise.all([
    peakUntil(load.signal, inspectorPort),
    ...clients(32, (pace, turn) => uploadOnce(load, pace, turn % 6)),
    ...clients(64, (pace, turn) => downloadOnce(load, pace, stored[turn % stored.length] ?? byId)),
  ]);
  const cells = [heap + buffers, heap, buffers, load.movedBytes].map((bytes) => (bytes / 1e6).toFixed(0));
  printRow(`${sizeMib} MiB`, ...cells, `100 ${heap + buffers < 100e6 ? "met" : "MISSED"}`);
}

export async function benchMemory(): Promise<void> {
  const title = `The isolate's peak in ${LOAD_MS / 1000} s of 32 uploads and 64 downloads, in MB`;
  printHead(title, "Files of", "Peak", "Heap", "Array buffers", "Moved", "Under");
  for (const sizeMib of [256, 2560]) await measure(sizeMib);
}
