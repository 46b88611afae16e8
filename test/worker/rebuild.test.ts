import { env } from "cloudflare:test";
import { describe, expect, test } from "vitest";
import { expectBytes, noise } from "./support/bytes.ts";
import {
  bookmark,
  bytesAt,
  catalog,
  dropDatabase,
  expectRebuilds,
  journal,
  journalFaults,
  journalKeys,
  names,
  pageKeys,
  rebuild,
  refusal,
  takeSnapshot,
  uploadEach,
} from "./support/journal.ts";
import { begin, fileIdIn, patch } from "./support/tus.ts";
import { masterKey, ok, refused, rows, useVault, vault } from "./support/vault.ts";

useVault();

test("an empty database is not served, and a rebuild brings back files, uploads, tokens, links and revocations", async () => {
  const [ann, bob] = [await vault.token(), await vault.token({ name: "bob" })];
  const locked = { token: ann.token, headers: { "File-Passphrase": "secret" } };
  await vault.upload(noise(100), locked);
  const link = await vault.json("POST", "/file/1/links", locked, 201);
  await takeSnapshot();
  const url = await begin(10);
  await patch(url, 0, "01234");
  await vault.upload("deleted");
  for (const path of ["/file/2", `/tokens/${bob.id}`]) await ok(vault.fetch("DELETE", path), 204);
  await vault.idle();
  const before = await catalog();

  await dropDatabase();
  for (const [method, path] of [
    ["GET", "/file"],
    ["GET", link.url],
    ["POST", "/uploads"],
    ["POST", "/admin/sweep"],
  ]) {
    const headers = { "Tus-Resumable": "1.0.0", "Upload-Length": "1" };
    await refused(vault.fetch(method, path, { headers }), 503, "rebuild_needed");
  }
  expect(await rebuild()).toMatchObject({ step: "done", faults: [] });
  expect(await catalog()).toEqual(before);
  expectBytes(await vault.read(1, locked), noise(100));
  expectBytes(await (await ok(vault.fetch("GET", link.url, { token: null }))).bytes(), noise(100));
  await refused(vault.fetch("GET", "/file", { token: bob.token }), 401, "unauthorized");
  expect(fileIdIn(await patch(url, 5, "56789"))).toBe(100_003);
  expect(await journal()).toMatchObject({ covered: true, epoch: 1, earlierEpochs: false });
  expect(await journalFaults()).toEqual([]);
  await expectRebuilds();
  expect((await vault.upload("x")).fileId).toBe(200_004);
});

test("a sound database is left as it is", async () => {
  await vault.upload("x");
  expect(await rebuild()).toMatchObject({ step: "unneeded" });
  expect(await rebuild("action=keep-database")).toMatchObject({ step: "unneeded" });
  await refusal("epoch=1", 409, "conflict");
  expect((await vault.upload("y")).fileId).toBe(2);
});

test.each([
  ["missing", masterKey("k2"), /journal needs the master key "k1".*lacks it/],
  ["wrong", masterKey("k1", "other"), /journal needs the master key "k1".*different key/],
])("a %s master key is named, and never gives an empty store", async (_, keys, detail) => {
  await uploadEach("a");
  await dropDatabase();
  vault.vars.MASTER_KEYS = keys;
  for (const query of ["", "force=true"]) expect(await refusal(query, 503, "master_key_unavailable")).toMatch(detail);
  await refused(vault.fetch("GET", "/file"), 503, "rebuild_needed");
  vault.vars.MASTER_KEYS = masterKey("k1");
  await rebuild();
  expect(await names()).toEqual(["a"]);
});

test("a key that only the older objects need stops it before it has changed anything, unless it is forced", async () => {
  await uploadEach("a");
  const goBack = await bookmark();
  vault.vars.MASTER_KEYS = masterKey("k2");
  await uploadEach("b");
  await goBack();
  await refusal("", 503, "master_key_unavailable");
  expect(await rows("SELECT name FROM files")).toEqual([{ name: "a" }]);
  expect((await rebuild("force=true")).faults).toMatchObject([{ detail: expect.stringContaining('"k1"') }]);
  expect(await names()).toEqual(["b"]);
});

describe("a journal object that is", () => {
  const flipped = (at) => async (key) => {
    const bytes = await bytesAt(key);
    bytes[at(bytes)] ^= 1;
    await env.BUCKET.put(key, bytes);
  };

  test.each([
    ["missing", "missing", (key) => env.BUCKET.delete(key)],
    ["altered", "damaged", flipped((bytes) => bytes.length - 40)],
    ["altered in the name of its key", "damaged", flipped(() => "seekvault-journal 1 ".length)],
    ["cut", "damaged", async (key) => env.BUCKET.put(key, (await bytesAt(key)).slice(0, -1))],
    ["swapped", "damaged", async (key) => env.BUCKET.put(key, await bytesAt((await journalKeys())[0]))],
  ])("%s is named, and the rest is recovered", async (_, code, damage) => {
    await uploadEach("a", "b", "c");
    const object = (await journalKeys())[1];
    await damage(object);
    await dropDatabase();
    expect((await rebuild()).faults).toEqual([{ object, code, detail: expect.stringContaining(object) }]);
    expect(await names()).toEqual(["a", "c"]);
    expectBytes(await vault.read(3), "c");
    expect(await journal()).toMatchObject({ epoch: 2, covered: true, sweepPaused: true, faults: [{ object }] });
  });

  test("the newest, and damaged, is named too, and its ids are not given again", async () => {
    await uploadEach("a", "b");
    const object = (await journalKeys())[1];
    await env.BUCKET.put(object, "");
    await dropDatabase();
    expect((await rebuild()).faults).toMatchObject([{ object, code: "damaged" }]);
    expect((await vault.upload("c")).fileId).toBeGreaterThan(2);
  });

  test("another store's, under the same master key, is not mixed in", async () => {
    await uploadEach("theirs");
    const [object] = await journalKeys();
    const theirs = await bytesAt(object);
    await vault.reset();
    await uploadEach("a", "b");
    await env.BUCKET.put(object, theirs);
    await dropDatabase();
    expect((await rebuild()).faults).toMatchObject([{ object, code: "damaged" }]);
    expect(await names()).toEqual(["b"]);
  });

  test("a snapshot's page costs nothing while the snapshot before it is still there", async () => {
    await uploadEach("a");
    await takeSnapshot();
    await uploadEach("b");
    const [object] = await pageKeys();
    await env.BUCKET.delete(object);
    const before = await catalog();
    await dropDatabase();
    expect((await rebuild()).faults).toMatchObject([{ object, code: "missing" }]);
    expect(await catalog()).toEqual(before);
    expect(await journal()).toMatchObject({ epoch: 1, suspended: 0 });
  });
});
