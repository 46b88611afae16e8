// Upkeep under the free plan's 50 calls to D1, to which support/platform.ts holds it, and under Cloudflare's refusals.
import { env } from "cloudflare:test";
import { describe, expect, test } from "vitest";
import { expectBytes, noise } from "./support/bytes.ts";
import { crowd } from "./support/crowd.ts";
import { breaches, platform } from "./support/platform.ts";
import { send } from "./support/tus.ts";
import { HOUR_MS, objectKeys, ok, refused, rows, useVault, vault } from "./support/vault.ts";

useVault();

const sum = (batches, field) => batches.reduce((total, batch) => total + batch[field], 0);
const failing = (to, message, which = () => true) => ({
  intercept: (call, run) => (call.to === to && which(call) ? Promise.reject(new Error(message)) : run()),
});

describe("under 50 calls to D1", () => {
  test("the tests' own platform notices the 51st", async () => {
    const { DB } = platform(() => [], { batched: true });
    for (let count = 0; count < 51; count++) await DB.batch([]);
    expect(breaches.splice(0)).toEqual([expect.stringMatching(/over 50 calls to D1/)]);
  });

  test("verify needs no call for a small sound file, and gets through any number of damaged ones", async () => {
    for (let count = 0; count < 60; count++) await vault.upload(`file ${count}`);
    const sound = await ok(vault.fetch("POST", "/admin/verify"));
    expect(await sound.json()).toMatchObject({ checked: 60, damaged: [], next: null });
    expect(sound.calls.filter((call) => call.to === "d1").length).toBeLessThan(5);

    await env.BUCKET.delete((await rows("SELECT key FROM objects")).map((object) => object.key));
    const damaged = (await vault.upkeep("verify")).flatMap((batch) => batch.damaged.map((fault) => fault.fileId));
    expect(damaged).toEqual(Array.from({ length: 60 }, (_, index) => index + 1));
  });

  test("the cron and the sweep pack many files", async () => {
    for (let count = 0; count < 14; count++) await send(noise(2, count), 1);
    await vault.cron();
    const [{ left }] = await rows("SELECT count(*) AS left FROM contents WHERE loose_count > 1");
    expect(left).toBeLessThan(14);
    expect(sum(await vault.upkeep("sweep"), "packedObjects")).toBe(2 * left);
  });

  test("one file with many groups to pack, all of them damaged, does not stop the sweep", async () => {
    await vault.upload("");
    await rows(`WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 119)
      INSERT INTO objects SELECT i, 'live', 0, iif(i % 3, 100, 3000000), uid, i * 3000000, 1 FROM n, contents`);
    await rows("UPDATE contents SET loose_count = 80");
    expect((await vault.upkeep("sweep")).length).toBeGreaterThan(1);
    expect(await rows("SELECT loose_count FROM contents")).toEqual([{ loose_count: 0 }]);
  });

  test("with MAX_DATABASE_CALLS raised, one batch does more", async () => {
    vault.vars.MAX_DATABASE_CALLS = "1000";
    for (let count = 0; count < 14; count++) await send(noise(2, count), 1);
    expect(await vault.upkeep("sweep")).toMatchObject([{ packedObjects: 28 }]);
  });
});

test.each([
  ["D1_ERROR: Your account has exceeded D1's free tier daily row read limit.", /daily row read limit.*00:00 UTC/, true],
  ["D1_ERROR: Your account has exceeded D1's free tier daily row write limit.", /daily row write limit/, true],
  ["D1_ERROR: Your account has exceeded D1's maximum account storage limit", /databases together/, false],
  ["Too many API requests by single worker invocation.", /more calls .* than the Workers plan allows/, false],
])("%s is named, and not tried again", async (message, detail, endsAtMidnight) => {
  const response = await vault.fetch("GET", "/file", failing("d1", message));
  expect(await refused(response, 503, "storage_refused")).toMatch(detail);
  expect(response.calls).toHaveLength(1);
  const retryAfter = response.headers.get("Retry-After");
  const retryAt = retryAfter && new Date(Date.now() + 1000 * retryAfter).toISOString();
  expect(retryAt).toEqual(endsAtMidnight ? expect.stringContaining("T00:00:") : null);
});

describe("a lock on the bucket", () => {
  const LOCKED = "delete: The object is locked by the bucket policy. (10069)";

  test("is named once all else is swept, and the sweep catches up when it ends", async () => {
    vault.vars.SWEEP_GRACE_SECONDS = 0;
    for (const text of ["locked", "free"]) await vault.fetch("DELETE", `/file/${(await vault.upload(text)).fileId}`);
    const [locked, free] = (await rows("SELECT key FROM objects ORDER BY size DESC")).map((object) => object.key);
    const { fileId } = await send(noise(30), 10);
    const lock = failing("delete", LOCKED, (call) => call.keys.includes(locked));

    const response = await vault.fetch("POST", "/admin/sweep", lock);
    expect(await refused(response, 503, "storage_refused")).toMatch(/lock on the R2 bucket forbids deleting 1 of/);
    expect(response.headers.has("Retry-After")).toBe(false);
    const keys = await objectKeys();
    expect([keys.length, keys.includes(locked), keys.includes(free)]).toEqual([2, true, false]);
    expectBytes(await vault.read(fileId), noise(30));

    await vault.cron(lock.intercept);
    vault.wait(25 * HOUR_MS);
    await expect(vault.cron(lock.intercept)).rejects.toThrow(/lock on the R2 bucket/);
    vault.wait(1000);
    await vault.expectNoGarbage();
  });

  test("on much garbage lets the sweep come to an end", async () => {
    await crowd(250);
    await rows("DELETE FROM files");
    await rows("UPDATE contents SET state = 'retired'");
    await expect(vault.upkeep("sweep", failing("delete", LOCKED))).rejects.toThrow();
    expect(vault.logged.at(-1)).toContain("forbids deleting 250 of");
  });
});

test("new content is refused near MAX_DATABASE_BYTES, before it is stored, and all else goes on", async () => {
  await vault.upload("kept");
  const { meta } = await env.DB.prepare("SELECT 1").all();
  await crowd(5000);
  vault.vars.MAX_DATABASE_BYTES = Math.round((meta.size_after + 500_000) / 0.9);
  await vault.list();
  const before = await rows("SELECT count(*) FROM objects");
  for (const [path, options] of [
    ["/file", { body: "x" }],
    ["/file", { body: "" }],
    ["/file/1/append", { body: "x" }],
    ["/uploads", { headers: { "Tus-Resumable": "1.0.0", "Upload-Length": "1" } }],
  ]) {
    const response = await vault.fetch("POST", path, options);
    expect(await refused(response, 503, "misconfigured")).toMatch(/database is full.*MAX_DATABASE_BYTES/);
    expect(response.calls.filter((call) => call.to !== "d1")).toEqual([]);
  }
  expect(await rows("SELECT count(*) FROM objects")).toEqual(before);
  expectBytes(await vault.read(1), "kept");

  await rows("DELETE FROM files WHERE id > 1");
  await rows("UPDATE contents SET state = 'retired' WHERE master_key_id = 'gone'");
  await vault.sweepClean();
  await vault.upload("x");
});
