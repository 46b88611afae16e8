// support/platform.ts holds every test to Cloudflare's limits on calls, parameters and batches. These go to the edges.

import { env } from "cloudflare:test";
import { describe, expect, test } from "vitest";
import { encryptTink } from "../../src/crypto/index.ts";
import { insertExtents } from "../../src/store/content/extents.ts";
import { Keyring } from "../../src/store/content/keyring.ts";
import { wrapExtentKey } from "../../src/store/content/keys.ts";
import { openKeys } from "../../src/store/content/unlock.ts";
import { findFile } from "../../src/store/files/files.ts";
import { Bucket } from "../../src/store/platform/bucket.ts";
import { Database } from "../../src/store/platform/database.ts";
import { through } from "../crypto/drive.ts";
import { base64, bytesOf, expectBytes, KIB, MIB, noise, stalling, streamOf } from "./support/bytes.ts";
import { crowd } from "./support/crowd.ts";
import { breaches, platform } from "./support/platform.ts";
import { begin, fileIdIn, join, patch, send, sendPart, tus } from "./support/tus.ts";
import { LONG, ok, refused, rows, useVault, vault } from "./support/vault.ts";

useVault();

const rowsRead = (calls) => calls.reduce((sum, call) => sum + (call.rowsRead ?? 0), 0);

test("the tests' own platform notices a broken limit", async () => {
  const { DB, BUCKET } = platform(() => [{ meta: {} }]);
  await DB.batch([DB.prepare("SELECT").bind(...Array(101).fill(0))]);
  await BUCKET.delete(Array(1001).fill("a"));
  for (let count = 0; count < 999; count++) await BUCKET.head("a");
  expect(breaches.splice(0)).toEqual([
    expect.stringMatching(/^101 param/),
    "a delete of 1001 keys",
    expect.stringMatching(/1000 calls/),
  ]);
});

test("no request scans a table to serve one file or one page", async () => {
  const numbers = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 3000)";
  await crowd(3000, "bob");
  await rows(`${numbers} INSERT INTO tokens (id, hash, name, owner, scopes, max_file_size, created_at, expires_at)
    SELECT i, i, '', '', 'read', NULL, 0, NULL FROM n`);
  await rows(`${numbers} INSERT INTO links (id, hash, file_id, issuer, wrapped_key, created_at, expires_at)
    SELECT i, i, i, iif(i % 2, NULL, i), NULL, 0, 9e15 FROM n`);
  await rows(`${numbers} INSERT INTO uploads (id, content, owner, name, type, length, file_id, expires_at)
    SELECT i, i, '', '', '', 1, 1, 9e15 FROM n`);

  const heaviest = { rows: 0 };
  async function intercept(call, run) {
    const result = await run();
    if (call.rowsRead > heaviest.rows)
      Object.assign(heaviest, { rows: call.rowsRead, sql: call.statements.map(({ text }) => text) });
    return result;
  }
  const ann = await vault.json(
    "POST",
    "/tokens",
    { json: { name: "ann", scopes: ["read", "write", "delete", "share"] }, intercept },
    201,
  );
  const as = { token: ann.token, intercept };
  const { fileId } = await vault.upload("x", as);
  await vault.append(fileId, "y", as);
  await vault.read(fileId, as);
  const link = await vault.json("POST", `/file/${fileId}/links`, as, 201);
  const ticket = await ok(vault.fetch("POST", `/file/${fileId}/ticket`, as), 201);
  await vault.read(fileId, {
    intercept,
    token: null,
    headers: { Cookie: ticket.headers.get("Set-Cookie").split(";")[0] },
  });
  await send(noise(2), 1, as);
  await ok(join([await sendPart(noise(1), 1, as), await sendPart(noise(1), 1, as)], as), 201);
  await ok(tus("DELETE", await begin(1, as), as), 204);
  for (const [method, path, more] of [
    ["GET", link.url],
    ["GET", "/file?limit=10"],
    ["GET", "/file?q=a"],
    ["GET", "/file?limit=10&order=desc", { token: undefined }],
    ["GET", "/file?limit=10&after=1500", { token: undefined }],
    ["GET", `/file/${fileId}/links`],
    ["DELETE", `/file/${fileId}/links/${link.id}`],
    ["PATCH", `/file/${fileId}`, { json: { name: "b" } }],
    ["PUT", `/file/${fileId}/protection`, { json: { passphrase: "p" } }],
    ["DELETE", `/file/${fileId}`],
    ["DELETE", "/tickets"],
    ["DELETE", `/tokens/${ann.id}`, { token: undefined }],
  ]) {
    expect((await vault.fetch(method, path, { ...as, ...more })).ok, path).toBe(true);
  }
  vault.vars.SWEEP_GRACE_SECONDS = 0;
  await vault.cron(intercept);
  expect(heaviest.rows, heaviest.sql.join("\n")).toBeLessThan(150);
});

test("a range reads few rows, however many extents its file has", async () => {
  await send(noise(30), 10);
  const numbers = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 20000)";
  await rows(`${numbers} INSERT INTO extents SELECT uid, 29 + i, 1, 1000 + i, '', '' FROM n, contents`);
  await rows(`${numbers} INSERT INTO objects SELECT i, 'live', 0, 1, uid, 1000 + i, 1 FROM n, contents`);
  await rows("UPDATE contents SET size = 20030");
  expect(rowsRead((await ok(vault.range(1, 12, 14), 206)).calls)).toBeLessThan(20);
  expect(rowsRead((await ok(vault.fetch("HEAD", "/file/1"))).calls)).toBeLessThan(20);
  expect(rowsRead((await vault.range(1, 15_000, 15_001)).calls)).toBeLessThan(40);
  expect(rowsRead((await ok(vault.fetch("GET", "/file/1"))).calls.slice(0, 1))).toBeLessThan(2000);
});

test("a download pages through the extents", async () => {
  const content = noise(1200);
  const { fileId } = await vault.upload("");
  // One commit of many one-byte extents in one object: what 1,200 appends and their packing would leave.
  const store = { db: new Database(env.DB), bucket: new Bucket(env.BUCKET), owner: null };
  const file = await findFile(store, fileId);
  const keys = await openKeys(await Keyring.parse(vault.vars.MASTER_KEYS), file);
  const [extents, streams] = [[], []];
  for (const [position, byte] of content.entries()) {
    const key = noise(32, position);
    streams.push(await through(encryptTink({ key }), Uint8Array.of(byte)));
    const [header, wrappedKey] = [
      base64(streams[position].slice(0, 40)),
      await wrapExtentKey(keys, { position, size: 1, header: "" }, key),
    ];
    extents.push({ position, size: 1, cipherStart: position * 73, header, wrappedKey });
  }
  await env.BUCKET.put("pack", bytesOf(...streams));
  await store.db.batch(insertExtents(file.uid, extents));
  await rows("INSERT INTO objects VALUES ('pack', 'live', 0, 87600, ?, 0, 1200)", file.uid);
  await rows("UPDATE contents SET size = 1200, cipher_size = 87600");

  const response = await vault.fetch("GET", `/file/${fileId}`);
  expectBytes(await response.bytes(), content);
  expect(response.calls.map((call) => call.to).join(" ")).toBe("d1 get d1 get d1 get");
});

test.runIf(LONG)("100 parts join, and 100 ranges of the file read, within the calls of one request", async () => {
  const content = noise(100 * 200);
  const urls = [];
  for (let start = 0; start < content.length; start += 200)
    urls.push(await sendPart(content.slice(start, start + 200), 100));
  expectBytes(await vault.read(fileIdIn(await ok(join(urls), 201))), content);
  const Range = `bytes=${urls.map((_, index) => `${index * 200 + 50}-${index * 200 + 150}`)}`;
  await (await ok(vault.fetch("GET", "/file/1", { headers: { Range } }), 206)).bytes();
});

test("a crowd of transfers, which take smaller turns, moves the right bytes", async () => {
  const content = noise(700 * KIB);
  const stored = await Promise.all(Array.from({ length: 40 }, () => vault.upload(streamOf(content))));
  const responses = await Promise.all(
    stored.map(({ fileId }, index) => vault.fetch("GET", `/file/${fileId}`, { headers: { Range: `bytes=${index}-` } })),
  );
  const bodies = await Promise.all(responses.map((response) => response.bytes()));
  for (const [index, body] of bodies.entries()) expectBytes(body, content.subarray(index));
});

describe("the budget for gathering", () => {
  test("stalled clients give way, and lose nothing by it", async () => {
    const content = noise(3 * MIB);
    const clients = [];
    for (let count = 0; count < 8; count++) {
      const [url, client] = [await begin(content.length + 1), stalling(content)];
      clients.push({ ...client, answer: patch(url, 0, client.body) });
    }
    await Promise.all(clients.map((client) => client.stalled));
    const storedBytes = async () => (await rows("SELECT total(size) AS bytes FROM extents"))[0].bytes;
    await expect.poll(storedBytes, { timeout: 60_000, interval: 200 }).toBeGreaterThanOrEqual(12 * MIB);

    const { fileId } = await vault.upload(streamOf(noise(4 * MIB)));
    expect(fileId).toBe(1);
    for (const { resume } of clients) resume(Uint8Array.of(7));
    for (const { answer } of clients) await ok(answer, 204);
    expectBytes((await vault.read(2)).slice(0, -1), content);
  });

  test("once it is spent a newcomer gets 503, and afterwards it is whole again", async () => {
    const gate = Promise.withResolvers();
    const held = [];
    async function sendUntilRefused() {
      const waiting = Promise.withResolvers();
      // The write waits at its first object with its piece in memory, and then fails.
      function intercept(call, run) {
        if (!call.statements?.some(({ text }) => text.startsWith("INSERT OR IGNORE INTO objects"))) return run();
        waiting.resolve();
        return gate.promise.then(() => Promise.reject(new Error("D1 DB is overloaded.")));
      }
      const answer = vault.fetch("POST", "/file", { body: streamOf(noise(250 * KIB)), intercept });
      held.push(answer);
      return (await Promise.race([answer, waiting.promise])) ?? sendUntilRefused();
    }
    const refusal = await sendUntilRefused();
    await refused(refusal, 503, "busy");
    expect([refusal.headers.get("Retry-After"), Math.round((held.length * 250 * KIB) / MIB)]).toEqual(["2", 48]);
    gate.resolve();
    await Promise.all(held);
    await vault.upload(streamOf(noise(8 * MIB)));
    expect(await rows("SELECT size FROM extents")).toEqual([{ size: 8 * MIB }]);
  });
});
