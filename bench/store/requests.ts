// The requests that are timed. Large bodies go through curl, which takes least from the servers' cores.
import { execFile } from "node:child_process";
import { randomBytes } from "node:crypto";
import { appendFileSync } from "node:fs";
import { type IncomingHttpHeaders, type OutgoingHttpHeaders, request } from "node:http";
import { devNull } from "node:os";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { promisify } from "node:util";
import type { Server } from "./servers.ts";

export const KIB = 1024;
export const MIB = 1024 * KIB;
export const FILES = "/file-storage/file";
export const PATHS = "/file-storage/path";
export const TUS = { "Tus-Resumable": "1.0.0", "Content-Type": "application/offset+octet-stream" };

export function randomFile(folder: string, sizeMib: number): string {
  const path = join(folder, `${sizeMib}.bin`);
  for (let count = 0; count < sizeMib; count++) appendFileSync(path, randomBytes(MIB));
  return path;
}

export async function curl(...args: string[]): Promise<string> {
  return (await promisify(execFile)("curl", ["--silent", "--show-error", "--fail", "-H", "Expect:", ...args])).stdout;
}

/** Gives the new file's URL. `body` is curl's arguments for it. */
export async function upload({ url }: Server, ...body: string[]): Promise<string> {
  return `${url}${FILES}/${JSON.parse(await curl("-X", "POST", ...body, url + FILES)).fileId}`;
}

export async function download(url: string, sizeBytes: number): Promise<void> {
  const received = Number(await curl("-o", devNull, "-w", "%{size_download}", url));
  if (received !== sizeBytes) throw new Error(`got ${received} bytes of ${sizeBytes}`);
}

/** One request on a kept-alive connection. */
export function send(
  method: string,
  url: string,
  headers: OutgoingHttpHeaders = {},
  body?: Uint8Array,
): Promise<{ headers: IncomingHttpHeaders; body: Buffer }> {
  return new Promise((resolve, reject) => {
    const sending = request(url, { method, headers }, (response) => {
      buffer(response).then((bytes) => {
        if ((response.statusCode ?? 0) < 300) resolve({ headers: response.headers, body: bytes });
        else reject(new Error(`${method} gave ${response.statusCode}: ${bytes}`));
      }, reject);
    });
    sending.on("error", reject).end(body);
  });
}

export async function readRange(url: string, start: number, headers?: OutgoingHttpHeaders): Promise<void> {
  const sizeBytes = 64 * KIB;
  const { body } = await send("GET", url, { ...headers, Range: `bytes=${start}-${start + sizeBytes - 1}` });
  if (body.length !== sizeBytes) throw new Error(`got ${body.length} bytes of a range of ${sizeBytes}`);
}

/** Begins a tus upload of `count` pieces. Each call of the result sends the next, and gives any `File-Id`. */
export async function beginUpload({ url }: Server, piece: Uint8Array, count: number): Promise<() => Promise<unknown>> {
  const { headers } = await send("POST", `${url}/file-storage/uploads`, {
    ...TUS,
    "Upload-Length": piece.length * count,
  });
  let sent = 0;
  return async () => {
    const offset = { "Upload-Offset": piece.length * sent++ };
    return (await send("PATCH", url + headers.location, { ...TUS, ...offset }, piece)).headers["file-id"];
  };
}

export async function uploadInPieces(server: Server, piece: Uint8Array, count: number): Promise<void> {
  const sendNext = await beginUpload(server, piece, count);
  for (let sent = 0; sent < count; sent++) await sendNext();
}
