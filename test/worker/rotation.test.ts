import { expect, test } from "vitest";
import { base64, expectBytes, noise } from "./support/bytes.ts";
import { crowd } from "./support/crowd.ts";
import { begin, fileIdIn, patch } from "./support/tus.ts";
import { masterKey, objectKeys, ok, refused, useVault, vault } from "./support/vault.ts";

useVault();

const CONTENT = noise(1000);
const useKeys = (...keys) => Object.assign(vault.vars, { MASTER_KEYS: keys.join(",") });
const sum = (batches, field) => batches.reduce((total, batch) => total + batch[field], 0);

test("after rotation the old key can go: files, protected files, links and open uploads all work", async () => {
  const locked = { headers: { "File-Passphrase": "secret" } };
  await vault.upload(CONTENT);
  await vault.upload(CONTENT, locked);
  const link = await vault.json("POST", "/file/2/links", locked, 201);
  const upload = await begin(1000);
  await patch(upload, 0, CONTENT.slice(0, 400));
  const objects = await objectKeys();

  useKeys(masterKey("k2"), masterKey("k1"));
  expect((await vault.status()).masterKeys).toEqual([
    { id: "k2", state: "current", files: 0, uploads: 0 },
    { id: "k1", state: "old", files: 2, uploads: 1 },
  ]);
  const intercept = (call, run) => (call.to === "d1" ? run() : expect.unreachable("rotation called R2"));
  expect(await vault.upkeep("rotate", { intercept })).toEqual([{ checked: 3, rotated: 3, failed: [], next: null }]);
  expect(sum(await vault.upkeep("rotate"), "rotated")).toBe(0);
  expect((await vault.status()).masterKeys[1]).toEqual({ id: "k1", state: "old", files: 0, uploads: 0 });
  expect(await objectKeys()).toEqual(objects);

  useKeys(masterKey("k2"));
  expectBytes(await vault.read(1), CONTENT);
  expectBytes(await vault.read(2, locked), CONTENT);
  expectBytes(await (await ok(vault.fetch("GET", link.url, { token: null }))).bytes(), CONTENT);
  expectBytes(await vault.read(fileIdIn(await patch(upload, 400, CONTENT.slice(400)))), CONTENT);
});

test.each([
  ["missing", [], /"k1".*lacks it/],
  ["changed", [masterKey("k1", "other")], /"k1".*different key/],
])("a %s master key is named, is not called damage, and leaves other files alone", async (_, others, cause) => {
  await vault.upload(CONTENT);
  useKeys(masterKey("k2"), ...others);
  await vault.upload(CONTENT);

  const response = await vault.fetch("GET", "/file/1");
  expect(await refused(response, 503, "master_key_unavailable")).toMatch(cause);
  expect(response.headers.has("Retry-After")).toBe(false);
  expectBytes(await vault.read(2), CONTENT);
  const fault = { fileId: 1, code: "master_key_unavailable" };
  expect(await vault.upkeep("verify")).toMatchObject([{ damaged: [], skipped: [fault] }]);
  expect(await vault.upkeep("rotate")).toMatchObject([{ rotated: 0, failed: [fault] }]);
  expect((await vault.status()).masterKeys.at(-1)).toEqual({ id: "k1", state: "missing", files: 1, uploads: 0 });

  await vault.sweepClean();
  useKeys(masterKey("k2"), masterKey("k1"));
  expectBytes(await vault.read(1), CONTENT);
});

test("rotation does not undo a change of protection made meanwhile", async () => {
  await vault.upload(CONTENT);
  useKeys(masterKey("k2"), masterKey("k1"));
  const key = base64(noise(32));
  async function intercept(call, run) {
    if (call.statements[0].text.startsWith("UPDATE")) await vault.json("PUT", "/file/1/protection", { json: { key } });
    return run();
  }
  await vault.upkeep("rotate", { intercept });
  useKeys(masterKey("k2"));
  expectBytes(await vault.read(1, { headers: { "File-Key": key } }), CONTENT);
});

test("rotation and status go through a large store in batches", async () => {
  await crowd(1200);
  for (let count = 0; count < 5; count++) await vault.upload(CONTENT);
  useKeys(masterKey("k2"), masterKey("k1"));
  const batches = await vault.upkeep("rotate");
  expect([batches.map((batch) => batch.checked), sum(batches, "rotated")]).toEqual([[500, 500, 205], 5]);

  await crowd(50_000, "bob");
  const totals = await vault.upkeep("status");
  expect(totals.map((batch) => batch.files)).toEqual([50_000, 51_205]);
  expect(totals[1].bytes).toBe(51_200 + 5000);
});

test.each(["rotate", "verify", "status"])("%s refuses a cursor that is not its own", (kind) =>
  refused(vault.fetch(kind === "status" ? "GET" : "POST", `/admin/${kind}?after=MTIz`), 400, "invalid_request"),
);
