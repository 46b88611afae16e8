// The real server under `seekvault serve`, with real clients and real kills. The tests share it, and run in order.
import { spawn, spawnSync } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { existsSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { fileURLToPath } from "node:url";
import { Upload } from "tus-js-client";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { filesUnder, STATE } from "../../src/cli/serve/data-folder.ts";
import { BIN, scratchFolder, startServer } from "./server.ts";

const TUS = { "Tus-Resumable": "1.0.0", "Content-Type": "application/offset+octet-stream" };
const scratch = scratchFolder();
const server = { fromNothing: true };
const restart = async () => Object.assign(server, await startServer(server));
const secretsPath = () => join(server.data, ".dev.vars");
const isJournal = (path) => readFileSync(path).subarray(0, 17).toString() === "seekvault-journal";
/** The objects of files. */
const blobs = () =>
  filesUnder(join(server.data, STATE, "r2")).filter((path) => !path.includes(".sqlite") && !isJournal(path));

beforeAll(restart);
afterAll(async () => {
  await server.remove();
  rmSync(scratch, { recursive: true });
});

const hash = (bytes) => createHash("sha256").update(bytes).digest("hex");
const call = (method, path, init) =>
  fetch(new URL(path.replace(/^\/(?!file-storage)/, "/file-storage/"), server.url), { method, ...init });
const store = async (name, body, headers) =>
  (await (await call("POST", `/file?name=${name}`, { body, headers })).json()).fileId;
const hashOf = async (path, headers) => hash(await (await call("GET", path, { headers })).bytes());
const offsetOf = async (url) => Number((await call("HEAD", url, { headers: TUS })).headers.get("Upload-Offset"));
const patch = (url, offset, body) => call("PATCH", url, { body, headers: { ...TUS, "Upload-Offset": offset } });
const begin = async (length) =>
  (await call("POST", "/uploads", { headers: { ...TUS, "Upload-Length": length } })).headers.get("Location");
const serve = (...args) => spawnSync(process.execPath, [BIN, "serve", ...args], { encoding: "utf8", timeout: 60_000 });

test("with no token, a form goes up as file 1 and comes back", async () => {
  const [content, body] = [randomBytes(100_000), new FormData()];
  body.set("file", new File([content], "poei.pdf"));
  expect(await (await call("POST", "/file", { body })).json()).toMatchObject({ fileId: 1, name: "poei.pdf" });
  expect(await hashOf("/file/1")).toBe(hash(content));
  expect(statSync(secretsPath()).mode & 0o777).toBe(0o600);
});

test("a port or a folder in use gets one plain line", () => {
  const unused = join(scratch, "unused");
  expect(serve("--port", String(server.port), "--data", unused)).toMatchObject({
    status: 1,
    stderr: `seekvault: port ${server.port} is already in use; choose another with --port\n`,
  });
  expect(existsSync(unused)).toBe(false);
  expect(serve("--port", "0", "--data", server.data).stderr).toMatch(/^seekvault: another server is using .*\n$/);
});

test.each(["a.txt", "a.json", "a.html"])("%s keeps its length and its bytes when gzip is offered", async (name) => {
  const content = Buffer.from("<body><p>Some text that shrinks well.</p></body>\n".repeat(10_000));
  const fileId = await store(name, content);
  for (const [range, wanted] of [
    [{}, content],
    [{ Range: "bytes=5-299999" }, content.subarray(5, 300_000)],
  ]) {
    const response = await call("GET", `/file/${fileId}`, { headers: { "Accept-Encoding": "gzip, br", ...range } });
    expect([response.headers.get("Content-Length"), hash(await response.bytes())]).toEqual([
      `${wanted.length}`,
      hash(wanted),
    ]);
  }
  expect(filesUnder(server.data).filter((path) => readFileSync(path).includes("shrinks well"))).toEqual([]);
});

test("a changed byte on disk breaks the transfer off before it", async () => {
  const [content, known] = [randomBytes(3_000_000), blobs()];
  const fileId = await store("damaged", content);
  const blob = blobs().find((path) => !known.includes(path));
  const stored = readFileSync(blob);
  stored[2_000_000] ^= 1;
  writeFileSync(blob, stored);

  const [chunks, { body }] = [[], await call("GET", `/file/${fileId}`)];
  await expect(body.pipeTo(new WritableStream({ write: (chunk) => void chunks.push(chunk) }))).rejects.toThrow();
  const received = Buffer.concat(chunks);
  expect(received.length).toBeLessThan(2_000_000);
  expect(hash(received)).toBe(hash(content.subarray(0, received.length)));
  expect(await hashOf(`/file/${fileId}`, { Range: "bytes=2100000-" })).toBe(hash(content.subarray(2_100_000)));
});

describe("tus-js-client", () => {
  const content = randomBytes(1_234_567);
  test.each([
    ["in one piece", {}],
    ["with chunkSize", { chunkSize: 100_000 }],
    ["with parallelUploads", { parallelUploads: 4 }],
    ["with a deferred length", { uploadLengthDeferred: true, chunkSize: 500_000 }],
    ["with uploadDataDuringCreation", { uploadDataDuringCreation: true }],
    ["with overridePatchMethod", { overridePatchMethod: true }],
  ])("uploads %s", async (name, options) => {
    const source = options.uploadLengthDeferred ? Readable.from([content], { objectMode: false }) : content;
    const { lastResponse } = await new Promise((onSuccess, onError) => {
      const about = { endpoint: `${server.api}/uploads`, metadata: { filename: name }, retryDelays: [] };
      new Upload(source, { ...about, ...options, onSuccess, onError }).start();
    });
    const path = `/file/${lastResponse.getHeader("File-Id")}`;
    expect(await (await call("GET", `${path}/metadata`)).json()).toMatchObject({ name });
    expect(await hashOf(path)).toBe(hash(content));
  });
});

test("a 30 MB PATCH whose socket is destroyed at 90% keeps at least 85%", async () => {
  const content = randomBytes(30_000_000);
  const url = await begin(content.length);
  const headers = { ...TUS, "Upload-Offset": 0, "Content-Length": content.length };
  const sending = request(server.url + url, { method: "PATCH", headers }).on("error", () => {});
  sending.write(content.subarray(0, 27_000_000), () => sending.destroy());
  await expect.poll(() => offsetOf(url), { timeout: 60_000, interval: 200 }).toBeGreaterThanOrEqual(25_500_000);
  const offset = await offsetOf(url);
  const fileId = (await patch(url, offset, content.subarray(offset))).headers.get("File-Id");
  expect(await hashOf(`/file/${fileId}`)).toBe(hash(content));
});

test("everything survives kills of the server and the client, and a rotation between them", async () => {
  const content = randomBytes(8_000_000);
  const [path, memory] = [join(scratch, "big.bin"), join(scratch, "uploads.json")];
  writeFileSync(path, content);
  function runClient() {
    const args = [fileURLToPath(new URL("tus-upload.js", import.meta.url)), `${server.api}/uploads`, path, memory];
    const child = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "inherit"] });
    return { child, lines: createInterface({ input: child.stdout }) };
  }
  const locked = { "File-Passphrase": "secret" };
  const [plainId, lockedId] = [await store("plain", "plain text"), await store("locked", "locked text", locked)];
  const link = await (await call("POST", `/file/${lockedId}/links`, { headers: locked })).json();
  const files = await (await call("GET", "/file")).json();
  const first = runClient();
  for await (const line of first.lines) if (line === "offset 600000") break;
  first.child.kill("SIGKILL");
  await server.kill();

  const secrets = readFileSync(secretsPath(), "utf8");
  const newKey = `k2:${randomBytes(32).toString("base64")}`;
  writeFileSync(secretsPath(), secrets.replace(server.masterKeys, `${newKey},$&`));
  await restart();
  // The sweep that a server starts with packs small pieces. After this one there is nothing left for it to write.
  await call("POST", "/admin/sweep");
  const before = blobs();
  expect(await (await call("POST", "/admin/rotate")).json()).toMatchObject({ rotated: files.length + 1, next: null });
  await server.kill();
  expect(blobs().filter((blob) => !before.includes(blob))).toEqual([]);

  // Saved as Windows saves it, and with a token that looks like a comment and a variable.
  const token = "north-south-east-west#2468$HOME";
  const edited = secrets.replace(/k1:\S+/, newKey).replace(server.adminToken, () => token);
  writeFileSync(secretsPath(), `\ufeff${edited.replaceAll("\n", "\r\n")}`, "utf16le");
  await restart();
  const statusWith = async (bearer) =>
    (await call("GET", "/whoami", { headers: { Authorization: `Bearer ${bearer}` } })).status;
  expect([await statusWith(token), await statusWith(token.split("#")[0])]).toEqual([200, 401]);
  expect(await (await call("GET", "/file")).json()).toEqual(files);
  expect(await hashOf(`/file/${plainId}`)).toBe(hash("plain text"));
  expect(await hashOf(`/file/${lockedId}`, locked)).toBe(hash("locked text"));
  expect(await hashOf(link.url)).toBe(hash("locked text"));
  const lines = await Array.fromAsync(runClient().lines);
  expect(Number(lines[0].split(" ")[1])).toBeGreaterThan(600_000);
  expect(lines.at(-1)).toBe(`file ${lockedId + 1}`);
  expect(await hashOf(`/file/${lockedId + 1}`)).toBe(hash(content));
});

test("Ctrl-C leaves no process, and a folder with files but no secrets is not given new ones", async () => {
  const secrets = readFileSync(secretsPath(), "utf8");
  process.kill(-server.pid, "SIGINT");
  await expect.poll(server.running, { timeout: 30_000 }).toBe(false);
  expect(readFileSync(secretsPath(), "utf8")).toBe(secrets);
  renameSync(secretsPath(), join(scratch, "secrets"));
  const refusal = serve("--port", "0", "--data", server.data);
  expect([refusal.status, existsSync(secretsPath())]).toEqual([1, false]);
  expect(refusal.stderr).toContain("holds stored files");
});
