// Upkeep over what a file used to be: its versions, and the trash.
import { env } from "cloudflare:test";
import { beforeEach, expect, test } from "vitest";
import { crowd } from "./support/crowd.ts";
import { HOUR_MS, masterKey, objectKeys, ok, rows, useVault, vault } from "./support/vault.ts";

useVault();

const put = (path, body) => vault.fetch("PUT", `/path/${path}`, { body });
const textOf = async (path) => (await ok(vault.fetch("GET", path))).text();

/** File 1 has two versions. File 2 has one, and is in the trash. Each content has a size of its own. */
beforeEach(async () => {
  for (const body of ["1", "22", "333"]) await put("a", body);
  for (const body of ["4444", "55555"]) await put("d/b", body);
  await ok(vault.fetch("DELETE", "/path/d/"), 204);
});

test("status counts files, versions and the trash apart, and all of them under their key", async () => {
  expect(await vault.status()).toMatchObject({
    files: 1,
    bytes: 3,
    versions: { count: 3, bytes: 7 },
    trash: { count: 1, bytes: 5 },
    openUploads: 0,
    masterKeys: [{ id: "k1", files: 5, uploads: 0 }],
  });
});

test("verify names a damaged version, and a damaged file in the trash", async () => {
  expect(await vault.upkeep("verify")).toMatchObject([{ checked: 5, bytes: 15, damaged: [] }]);
  for (const { key } of await rows("SELECT key FROM objects WHERE size - 72 IN (2, 5)")) await env.BUCKET.delete(key);
  const [{ id }] = await vault.json("GET", "/trash");
  expect((await vault.upkeep("verify"))[0].damaged).toEqual([
    { fileId: 1, name: "a", version: 2, code: "file_corrupt", detail: expect.stringContaining("(in version 2)") },
    { fileId: 2, name: "b", trashId: id, code: "file_corrupt", detail: expect.stringContaining("(in the trash)") },
  ]);
});

test("verify goes through a file's versions across batches, once each", async () => {
  await crowd(150);
  await rows(`INSERT INTO versions (content, file_id, version, type, modified_at, replaced_at)
    SELECT content, 1, id + 10, type, 0, 0 FROM files WHERE id > 2`);
  await rows("DELETE FROM files WHERE id > 2");
  const skipped = (await vault.upkeep("verify")).flatMap((batch) => batch.skipped.map((fault) => fault.version));
  expect(skipped).toEqual(Array.from({ length: 150 }, (_, index) => index + 13));
});

test("after a rotation, versions and the trash open without the old key", async () => {
  vault.vars.MASTER_KEYS = masterKey("k2");
  const [{ failed }] = await vault.upkeep("rotate");
  expect(
    failed
      .map(({ fileId, version }) => `${fileId}/${version ?? ""}`)
      .sort()
      .join(),
  ).toBe("1/,1/1,1/2,2/,2/1");

  vault.vars.MASTER_KEYS = `${masterKey("k2")},${masterKey("k1")}`;
  await vault.upkeep("rotate");
  vault.vars.MASTER_KEYS = masterKey("k2");
  await ok(vault.fetch("POST", `/trash/${(await vault.json("GET", "/trash"))[0].id}/restore`));
  const paths = ["/file/1?version=1", "/file/1?version=2", "/file/1", "/file/2?version=1", "/file/2"];
  expect(await Promise.all(paths.map(textOf))).toEqual(["1", "22", "333", "4444", "55555"]);
});

test("the cron keeps versions and the trash for KEEP_DAYS, and then frees them", async () => {
  vault.vars.SWEEP_GRACE_SECONDS = 0;
  const contentObjects = async () => (await objectKeys()).filter((key) => !key.includes("/"));
  vault.wait((30 * 24 - 1) * HOUR_MS);
  await vault.cron();
  expect(await contentObjects()).toHaveLength(5);
  vault.wait(2 * HOUR_MS);
  for (let runs = 0; runs < 2; runs++) await vault.cron();
  expect(await contentObjects()).toHaveLength(1);
  expect([await vault.json("GET", "/trash"), await vault.json("GET", "/file/1/versions")]).toEqual([[], []]);
  expect(await textOf("/path/a")).toBe("333");
});

test("the sweep gives paths to files that have none", async () => {
  await crowd(1200, "bob", null);
  await vault.upkeep("sweep");
  expect(await rows("SELECT count(*) AS placed FROM files WHERE owner = 'bob' AND path = name")).toEqual([
    { placed: 1200 },
  ]);
});
