import { execFile } from "node:child_process";
import { createHash, randomBytes, randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { type Retry, SeekvaultClient } from "../../src/client/index.ts";
import { encryptTink, openTink } from "../../src/crypto/index.ts";
import { firstOf, problem, startProxy } from "./proxy.ts";
import { startServer } from "./server.ts";

const MB = 1_000_000;
const data = randomBytes(6 * MB);
let server: Awaited<ReturnType<typeof startServer>>;
let direct: SeekvaultClient;
let proxy: Awaited<ReturnType<typeof startProxy>>;
let client: SeekvaultClient;
let name: string;
let retries: Retry[];

beforeAll(async () => {
  server = await startServer();
  direct = new SeekvaultClient({ url: server.url });
});
afterAll(() => server.remove());
beforeEach(async () => {
  proxy = await startProxy(server.port);
  retries = [];
  client = new SeekvaultClient({ url: proxy.url, onRetry: (retry) => retries.push(retry) });
  name = randomUUID();
  return () => proxy.close();
});

const hash = (bytes) => createHash("sha256").update(bytes).digest("hex");
const drain = async (stream) => Buffer.from(await new Response(await stream).arrayBuffer());
const textOf = async (fileId, options) => String(await drain(direct.download(fileId, options)));
const streamOf = (bytes) => new Blob([bytes]).stream();
const named = () => Array.fromAsync(direct.list({ query: name }));
const codeOf = (promise) => promise.then(() => "no error").catch((error) => error.code ?? error);

async function expectOneFileOf(bytes) {
  const files = await named();
  expect(files.length).toBe(1);
  expect(hash(await drain(direct.download(files[0].fileId)))).toBe(hash(bytes));
}

describe("upload", () => {
  test.each([
    ["a string", () => "héllo"],
    ["an ArrayBuffer", () => Uint8Array.from(Buffer.from("héllo")).buffer],
    ["a stream", () => streamOf("héllo")],
    [
      "an iterable",
      () =>
        (async function* () {
          yield* ["hé", "", "llo"].map((text) => Buffer.from(text));
        })(),
    ],
    ["a source", () => ({ size: 6, stream: ({ start, end }) => streamOf(Buffer.from("héllo").subarray(start, end)) })],
  ])("takes %s", async (_, content) => {
    expect(await textOf((await client.upload(content())).fileId)).toBe("héllo");
  });

  test("takes a File's name and type, and reports progress up to its size", async () => {
    const seen = [];
    const file = new File(["abc"], `-a "b" 🙂`, { type: "text/csv" });
    const stored = await client.upload(file, { onProgress: (progress) => seen.push(progress) });
    expect(stored).toMatchObject({ name: `-a "b" 🙂`, type: "text/csv", size: 3 });
    expect(seen.at(-1)).toEqual({ doneBytes: 3, totalBytes: 3 });
  });

  test.each([
    ["POST /file-storage/uploads", ""],
    ["POST /file-storage/uploads", "abc"],
    ["PATCH", ""],
    ["PATCH", "abc"],
  ])("stores one file when the answer to %s is lost, for %j", async (request, text) => {
    proxy.meddle = firstOf(new RegExp(`^${request}`), "lose the answer");
    await client.upload(text, { name });
    expect(retries.length).toBe(1);
    await expectOneFileOf(text);
  });

  test.each([
    ["bytes", { dropEveryBytes: 2.5 * MB }, () => data],
    ["a stream", { dropEveryBytes: 2.5 * MB }, () => streamOf(data)],
    ["bytes", { dropEveryBytes: 2.5 * MB, gathers: true }, () => data],
    ["a stream", { largestBodyBytes: 2 * MB }, () => streamOf(data)],
  ])("gets %s through a proxy with %j", async (_, settings, content) => {
    Object.assign(proxy, settings);
    await client.upload(content(), { name });
    expect(proxy.requests.filter(({ method }) => method === "PATCH").length).toBeGreaterThan(2);
    await expectOneFileOf(data);
  });

  test("lets its requests grow, but not to 100 MB", async () => {
    const sizes = [];
    let offset = 0;
    async function takingAll(_url, { method, headers }) {
      if (method === "PATCH") sizes.push(Number(headers["Content-Length"]));
      offset += sizes.at(-1) ?? 0;
      if (sizes.length === 8) return new Response(null, { status: 400 });
      return new Response(null, { status: 201, headers: { "Upload-Offset": `${offset}`, Location: "/uploads/a" } });
    }
    const source = { size: 1000 * MB, stream: () => new ReadableStream() };
    await codeOf(new SeekvaultClient({ url: proxy.url, fetch: takingAll }).upload(source));
    expect(sizes.map((size) => size / 2 ** 20)).toEqual([4, 8, 16, 32, 64, 90, 90, 90]);
  });

  test.each([() => data, () => streamOf(data)])("goes on after an abort, given its id (%#)", async (content) => {
    const pause = new AbortController();
    let uploadId: string;
    Object.assign(proxy, { holdAfterBytes: 5 * MB, onHold: () => pause.abort("paused") });
    const options = { name, signal: pause.signal, onUploadId: (id) => (uploadId = id) };
    await expect(client.upload(content(), options)).rejects.toBe("paused");
    await expect.poll(async () => (await direct.uploadState(uploadId)).offset, { timeout: 60_000 }).toBeGreaterThan(0);

    Object.assign(proxy, { holdAfterBytes: Infinity, sentBytes: 0 });
    const { fileId } = await client.upload(content(), { uploadId });
    expect(proxy.sentBytes).toBeLessThan(data.length);
    expect((await client.upload(content(), { uploadId })).fileId).toBe(fileId);
    expect(await codeOf(client.upload("shorter", { uploadId }))).toBe("content_changed");
    await expectOneFileOf(data);
  });

  test("starts anew after a cancel, and protects what an earlier call began without a secret", async () => {
    const begin = () => client.upload("abc", { onUploadId: (id) => Promise.reject(id) }).catch((id) => id);
    const uploadId = await begin();
    await client.cancelUpload(uploadId);
    expect(await codeOf(client.uploadState(uploadId))).toBe("not_found");
    expect((await client.upload("abc", { uploadId })).size).toBe(3);
    const resumed = await client.upload("abc", { uploadId: await begin(), secret: { passphrase: "p" } });
    expect(resumed.protected).toBe(true);
  });

  test("passes a source's own failure on, at once, and stores nothing", async () => {
    const broken = () => new ReadableStream({ pull: (controller) => controller.error(new Error("bad disk")) });
    await expect(client.upload(broken(), { name })).rejects.toThrow("bad disk");
    await expect(client.upload({ size: 9, stream: broken }, { name })).rejects.toThrow("bad disk");
    expect(await codeOf(client.upload({ size: 9, stream: () => streamOf("few") }, { name }))).toBe("content_changed");
    expect([retries, await named()]).toEqual([[], []]);
  });

  test("does not start a second upload when the first is refused midway", async () => {
    const refuseHead = firstOf(/^HEAD/, problem(401, "unauthorized", ""));
    const loseAnswer = firstOf(/^PATCH/, "lose the answer");
    proxy.meddle = (request) => refuseHead(request) ?? loseAnswer(request);
    expect(await codeOf(client.upload("abc", { name }))).toBe("unauthorized");
    await expectOneFileOf("abc");
  });
});

describe("append", () => {
  const APPEND = /append\?offset/;

  test.each(["lose the answer", "lose the request"])("lands once when the network does: %s", async (meddling) => {
    const { fileId } = await direct.upload("a");
    proxy.meddle = firstOf(APPEND, meddling);
    expect((await client.append(fileId, "b")).size).toBe(2);
    expect([await textOf(fileId), retries.length]).toEqual(["ab", 1]);
  });

  test("does not take another writer's bytes of the same length for its own", async () => {
    const { fileId } = await direct.upload("a");
    const lose = firstOf(APPEND, "lose the request");
    proxy.meddle = async (request) => {
      const meddling = lose(request);
      if (meddling) await direct.append(fileId, "x");
      return meddling;
    };
    await client.append(fileId, "b");
    expect(await textOf(fileId)).toBe("axb");
    await expect(client.append(fileId, "c", { offset: 1 })).rejects.toMatchObject({ code: "offset_mismatch", size: 3 });
  });

  test("with a token that cannot read, says so rather than guess", async () => {
    const { token } = await direct.createToken({ name, scopes: ["write"] });
    const writer = new SeekvaultClient({ url: proxy.url, token });
    const { fileId } = await writer.upload("a");
    proxy.meddle = firstOf(APPEND, "lose the answer");
    expect([await codeOf(writer.append(fileId, "b")), await textOf(fileId)]).toEqual(["offset_mismatch", "ab"]);
  });
});

describe("download", () => {
  test("outlasts drops and appends, and gives the file as it was opened", async () => {
    const { fileId } = await direct.upload(data);
    const file = await client.open(fileId);
    await direct.append(fileId, "more");
    proxy.dropEveryBytes = 2 * MB;
    expect(hash(await drain(file.stream()))).toBe(hash(data));
    expect(proxy.drops).toBeGreaterThan(1);
  });

  test("clips ranges, and refuses an answer that is not the range", async () => {
    const { fileId } = await direct.upload("0123456789");
    const ranges = [{ start: 2, end: 5 }, { start: 8, end: 99 }, { start: 10 }, { end: 1 }];
    expect(await Promise.all(ranges.map((range) => textOf(fileId, { range })))).toEqual(["234", "89", "", "0"]);
    const file = await client.open(fileId);
    proxy.meddle = firstOf(/^GET/, { status: 206, headers: { "Content-Range": "bytes 0-1/10" }, body: "01" });
    expect(await codeOf(drain(file.stream({ start: 4, end: 6 })))).toBe("unexpected_response");
  });

  test("is a source for the stream library", async () => {
    const key = randomBytes(32);
    const { fileId } = await direct.upload(streamOf(data.subarray(0, MB)).pipeThrough(encryptTink({ key })));
    const reader = await openTink(await client.open(fileId), { key });
    expect(hash(await reader.readAt(700_000, 100))).toBe(hash(data.subarray(700_000, 700_100)));
    expect(proxy.receivedBytes).toBeLessThan(MB / 4);
  });
});

describe("faults", () => {
  test("waits as Retry-After asks, and not for what will not pass", async () => {
    const stop = new AbortController();
    const patient = new SeekvaultClient({ url: proxy.url, onRetry: ({ delayMs }) => stop.abort(delayMs) });
    const busy = problem(503, "busy", "Busy", { "Retry-After": "7" });
    proxy.meddle = firstOf(/whoami/, busy, { status: 502 }, problem(503, "misconfigured", "No key"));
    expect(await patient.whoami({ signal: stop.signal }).catch((delayMs) => delayMs)).toBeGreaterThanOrEqual(7000);
    await expect(client.whoami()).rejects.toMatchObject({ code: "misconfigured", status: 503, message: "No key" });
    expect(retries.map(({ error }) => error.status)).toEqual([502]);
  });

  test("gives up on silence, on a wrong URL, and on a server that was never there", async () => {
    proxy.meddle = firstOf(/./, "say nothing");
    const hasty = new SeekvaultClient({ url: proxy.url, timeoutSeconds: 0.05, retries: 0 });
    expect(await codeOf(hasty.whoami())).toBe("connection_lost");
    proxy.meddle = firstOf(/./, { status: 200, body: "<html>" }, { status: 302, headers: { Location: "/login" } });
    expect([await codeOf(client.info(1)), await codeOf(client.info(1))]).toEqual(Array(2).fill("unexpected_response"));
    expect(await codeOf(new SeekvaultClient({ url: `${server.url}/typo` }).info(1))).toBe("unexpected_response");
    const gone = await startProxy(server.port);
    await gone.close();
    const lost = new SeekvaultClient({ url: gone.url, onRetry: (retry) => retries.push(retry) });
    expect([await codeOf(lost.health()), retries]).toEqual(["unreachable", []]);
  });

  test("a lost answer does not fail a delete or a change of passphrase, nor double a link", async () => {
    const [secret, next] = [{ passphrase: "ünï 100%" }, { key: randomBytes(32) }];
    const { fileId } = await client.upload("abc", { secret });
    proxy.meddle = firstOf(/^PUT/, "lose the answer");
    await client.protect(fileId, next, { secret });
    expect(await textOf(fileId, { secret: next })).toBe("abc");
    expect(await codeOf(client.download(fileId))).toBe("passphrase_required");
    proxy.meddle = firstOf(/^(POST|DELETE)/, "lose the answer", "lose the answer");
    expect(await codeOf(client.createLink(fileId, { secret: next }))).toBe("connection_lost");
    expect((await client.listLinks(fileId)).length).toBe(1);
    await client.delete(fileId);
    expect(await codeOf(client.delete(fileId))).toBe("not_found");
  });

  test("refuses what would leak a token or leave a file unprotected", async () => {
    expect(() => new SeekvaultClient({ url: proxy.url, token: "se\ncret" })).toThrow(/^The token must be ASCII/);
    expect(() => new SeekvaultClient({ url: "localhost:8080" })).toThrow("must start with http");
    await expect(client.upload("abc", { secret: { passphrase: undefined } })).rejects.toThrow("A secret must be");
    await expect(client.protect(1, undefined)).rejects.toThrow("null to remove");
    await expect(client.revokeLink(1, "..")).rejects.toThrow("is not an id");
    expect(proxy.requests).toEqual([]);
  });
});

test("lists across pages, empty ones too", async () => {
  const ids = [];
  for (const ending of "abc") ids.push((await direct.upload("", { name: name + ending })).fileId);
  const page = await client.listPage({ query: name, limit: 2, order: "desc" });
  expect([page.files.map(({ fileId }) => fileId), page.next]).toEqual([[ids[2], ids[1]], ids[1]]);
  proxy.meddle = firstOf(/./, { status: 200, headers: { Link: `</file?after=${ids[0]}>; rel="next"` }, body: "[]" });
  expect((await Array.fromAsync(client.list({ query: name }))).map(({ fileId }) => fileId)).toEqual(ids.slice(1));
});

test("issues a ticket through a fetch of the caller's", async () => {
  const { fileId } = await direct.upload("abc");
  let cookie: string;
  async function remembering(url, init) {
    const response = await fetch(url, init);
    cookie ??= response.headers.get("Set-Cookie").split(";")[0];
    return response;
  }
  const page = new SeekvaultClient({ url: `${server.api}/`, token: server.adminToken, fetch: remembering });
  expect((await page.createTicket(fileId)).url).toBe(`/file-storage/file/${fileId}`);
  expect(cookie).toMatch(/^seekvault_ticket=/);
  await expect(page.revokeTickets()).resolves.toBeUndefined();
});

test("the examples in docs/client.md print what their comments say", async () => {
  const blocks = readFileSync("docs/client.md", "utf8").split("```ts\n").slice(1);
  expect(blocks).not.toEqual([]);
  for (const [code] of blocks.map((block) => block.split("```"))) {
    const script = code
      .replace(/"seekvault\/(\w+)"/g, '"./src/$1/index.ts"')
      .replace("http://localhost:8080", server.url);
    const { stdout } = await promisify(execFile)(process.execPath, ["--input-type=module-typescript", "-e", script]);
    expect(stdout.trim().split("\n")).toEqual(code.match(/(?<=; \/\/ ).*/g));
  }
});
