import { env } from "cloudflare:test";
import { describe, expect, test } from "vitest";
import { planPacks } from "../../src/store/content/pack.ts";
import { cutOff, expectBytes, KIB, MIB, noise, stalling } from "./support/bytes.ts";
import { crowd } from "./support/crowd.ts";
import { FORM, formOf } from "./support/form.ts";
import { begin, fileIdIn, patch, send, sendPart, tus } from "./support/tus.ts";
import { HOUR_MS, LONG, objectKeys, ok, refused, rows, useVault, vault } from "./support/vault.ts";

useVault();

describe("the sweep", () => {
  test("after deletes, failures and expiry, R2 holds what live files and open uploads need", async () => {
    await patch(await begin(10), 0, "expires");
    await sendPart(noise(10));
    vault.wait(7 * 24 * HOUR_MS);
    await vault.upload(noise(10, "kept"));
    await vault.fetch("DELETE", `/file/${(await send(noise(300), 100)).fileId}`);
    await vault.fetch("POST", "/file", { body: cutOff(noise(9 * MIB)) });
    const [open, ended] = [await begin(10), await begin(10)];
    for (const url of [open, ended]) await patch(url, 0, "01234");
    await tus("DELETE", ended);
    expect((await vault.status()).garbage.objects).toBe(5);

    await vault.expectNoGarbage();
    expect(await objectKeys()).toHaveLength(2);
    expect(await vault.status()).toMatchObject({
      files: 1,
      bytes: 10,
      openUploads: 1,
      garbage: { objects: 0, bytes: 0 },
    });
    expectBytes(await vault.read(1), noise(10, "kept"));
    expectBytes(await vault.read(fileIdIn(await patch(open, 5, "56789"))), "0123456789");
  });

  test("against an empty database it deletes nothing", async () => {
    await env.BUCKET.put("0".repeat(32), "another store's");
    await vault.sweepClean();
    await vault.cron();
    expect(await objectKeys()).toHaveLength(1);
  });

  test.each([
    [undefined, 24 * HOUR_MS],
    ["600", 600_000],
  ])("with SWEEP_GRACE_SECONDS %s, the cron deletes after %i ms", async (setting, graceMs) => {
    vault.vars.SWEEP_GRACE_SECONDS = setting;
    await vault.upload("x");
    await vault.fetch("DELETE", "/file/1");
    expect(await rows("SELECT wrapped_key FROM contents")).toEqual([{ wrapped_key: "" }]);
    vault.wait(graceMs - 60_000);
    await vault.cron();
    expect(await objectKeys()).toHaveLength(1);
    vault.wait(60_000);
    await vault.cron();
    expect(await objectKeys()).toEqual([]);
  });

  test("a write that outlasts the grace period is refused, not committed without its objects", async () => {
    const { body, stalled, resume } = stalling(noise(9 * MIB));
    const uploading = vault.fetch("POST", "/file", { body });
    await stalled;
    await expect.poll(objectKeys, { timeout: 30_000 }).toHaveLength(1);
    vault.wait(25 * HOUR_MS);
    await vault.upkeep("sweep");
    resume();
    expect(await refused(uploading, 503, "storage_unavailable")).toContain("SWEEP_GRACE_SECONDS");
    await vault.expectEmpty();
  });

  test("much garbage goes in bounded batches", async () => {
    await crowd(2500);
    await rows("DELETE FROM files");
    await rows("UPDATE contents SET state = 'retired'");
    expect((await vault.upkeep("sweep")).map((batch) => batch.deletedObjects)).toEqual([1000, 1000, 500]);
    await vault.expectNoGarbage();
  });
});

describe("packing", () => {
  test.each([
    ["a pack", () => vault.upkeep("sweep")],
    ["a pack whose old objects are deleted", () => vault.sweepClean()],
    ["a delete", () => ok(vault.fetch("DELETE", "/file/1"), 204).then(() => vault.upkeep("sweep"))],
  ])("a download that began before %s finishes", async (_, meanwhile) => {
    const content = noise(2 * MIB);
    await send(content, 300 * KIB);
    const running = await vault.fetch("GET", "/file/1");
    await meanwhile();
    expectBytes(await running.bytes(), content);
  });

  test("it needs no key", async () => {
    const locked = { headers: { "File-Passphrase": "secret" } };
    await send(noise(30), 10, locked);
    await vault.sweepClean();
    expect(await objectKeys()).toHaveLength(1);
    expectBytes(await vault.read(1, locked), noise(30));
  });

  test("a missing object keeps neither the sweep nor the rest of the file from working", async () => {
    await send(noise(30), 10);
    const [{ key }] = await rows("SELECT key FROM objects WHERE cipher_start = 0");
    await env.BUCKET.delete(key);
    await vault.sweepClean();
    expectBytes(await (await ok(vault.range(1, 10, 30), 206)).bytes(), noise(30).slice(10));
  });

  test("a form's two objects are not worth a copy", async () => {
    await vault.upload(formOf(noise(2.5 * MIB)), { headers: FORM });
    expect((await vault.upkeep("sweep"))[0].packedObjects).toBe(0);
  });

  test.each([1, 100, 10_000, 100_000])("20,000 pieces of %i bytes end in few objects, and few copies", (size) => {
    const objects = [];
    let copied = 0;
    for (let count = 1; count <= 20_000; count++) {
      objects.push({ size: size + 72, extentCount: 1 });
      for (const group of count % 64 === 0 ? planPacks(objects.slice(-80)) : []) {
        const sum = (field) => group.reduce((total, object) => total + object[field], 0);
        objects.splice(objects.indexOf(group[0]), group.length, { size: sum("size"), extentCount: sum("extentCount") });
        copied += sum("size");
      }
    }
    expect(objects.length).toBeLessThan(400);
    expect(copied / (20_000 * (size + 72))).toBeLessThan(10);
  });

  const pieces = LONG ? 20_000 : 260;
  test(`a file sent as ${pieces} pieces downloads in few calls, straight after its last`, async () => {
    const content = noise(pieces * 100);
    await send(content, 100);
    const response = await vault.fetch("GET", "/file/1");
    expectBytes(await response.bytes(), content);
    if (LONG) console.log(`${pieces} pieces: ${response.calls.length} calls`);
    expect(response.calls.length).toBeLessThan(LONG ? 500 : 130);
  });
});
