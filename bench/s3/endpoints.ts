// The two S3 servers that are measured, each with a bucket and a throwaway key.
import { spawn, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { AwsV4Signer } from "aws4fetch";
import { LOOPBACK } from "../../src/cli/serve/dev-server.ts";
import { SeekvaultClient } from "../../src/client/index.ts";
import { send } from "../store/requests.ts";
import { freePort, type Server, serverOf } from "../store/servers.ts";

export const BUCKET = "bench";

interface Keys {
  accessKeyId: string;
  secretAccessKey: string;
}

export interface Endpoint {
  /** A URL for a path in the bucket, so that curl and Node can send the same request. */
  presign(method: string, path: string): Promise<string>;
  send(method: string, path: string, body?: Uint8Array): ReturnType<typeof send>;
}

function endpointOf({ url }: Server, keys: Keys): Endpoint {
  const cache = new Map<string, ArrayBuffer>();
  async function presign(method: string, path: string): Promise<string> {
    const request = { method, url: `${url}/${BUCKET}/${path}`, service: "s3", region: "us-east-1", signQuery: true };
    return (await new AwsV4Signer({ ...request, ...keys, cache }).sign()).url.href;
  }
  return { presign, send: async (method, path, body) => send(method, await presign(method, path), {}, body) };
}

/** `token` is the same credential, for the API. */
export async function seekvaultEndpoint(server: Server): Promise<Endpoint & { token: string }> {
  const request = { name: "bench", owner: "admin", scopes: ["read" as const, "write" as const], s3: true };
  const { s3, token } = await new SeekvaultClient({ url: server.url }).createToken(request);
  if (!s3) throw new Error("the server made no S3 key");
  const endpoint = endpointOf(server, s3);
  await endpoint.send("PUT", "");
  return { ...endpoint, token };
}

/** MinIO, encrypting every object. Undefined when it is not installed. */
export async function startMinio(folder: string): Promise<(Server & Endpoint) | undefined> {
  const keys = { accessKeyId: "bench", secretAccessKey: randomBytes(16).toString("hex") };
  const env = {
    PATH: process.env.PATH,
    HOME: folder,
    MINIO_ROOT_USER: keys.accessKeyId,
    MINIO_ROOT_PASSWORD: keys.secretAccessKey,
    MINIO_KMS_SECRET_KEY: `bench:${randomBytes(32).toString("base64")}`,
    MINIO_KMS_AUTO_ENCRYPTION: "on",
    MINIO_BROWSER: "off",
    MINIO_UPDATE: "off",
  };
  if (spawnSync("minio", ["--version"], { env }).error) return undefined;
  const port = await freePort();
  const args = ["server", "--quiet", "--address", `${LOOPBACK}:${port}`, `${folder}/data`];
  const child = spawn("minio", args, { env, stdio: ["ignore", "ignore", "inherit"] });
  const server = serverOf(child, port);
  const endpoint = endpointOf(server, keys);
  while (!(await endpoint.send("PUT", "").catch(() => undefined))) {
    if (child.exitCode !== null) throw new Error("MinIO did not start");
    await sleep(200);
  }
  return { ...server, ...endpoint };
}

/** Runs `work` for each index below `count`, `width` at a time. */
export async function inParallel(
  count: number,
  width: number,
  work: (index: number) => Promise<unknown>,
): Promise<void> {
  let next = 0;
  const worker = async () => {
    while (next < count) await work(next++);
  };
  await Promise.all(Array.from({ length: width }, worker));
}
