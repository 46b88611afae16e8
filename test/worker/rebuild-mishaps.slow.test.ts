// Rebuilds that are interrupted, large, over a gap, refused in favour of the database, or from a backup.
import { env } from "cloudflare:test";
import { describe, expect, test } from "vitest";
import { expectBytes } from "./support/bytes.ts";
import { crowd } from "./support/crowd.ts";
import {
  bookmark,
  bytesAt,
  catalog,
  dropDatabase,
  everyCall,
  expectRebuilds,
  journal,
  journalKeys,
  lost,
  names,
  rebuild,
  refusal,
  takeSnapshot,
  uploadEach,
} from "./support/journal.ts";
import { bucketKeys, HOUR_MS, LONG, masterKey, objectKeys, ok, rows, useVault, vault } from "./support/vault.ts";

useVault();

test("whichever call fails, it goes on from there, and nothing is served before its end", async () => {
  await uploadEach("a");
  const goBack = await bookmark();
  await takeSnapshot();
  await uploadEach("b");
  const [before, keys] = [await catalog(), await bucketKeys()];

  for (let at = 0, reached = true; reached; at++) {
    for (const dead of LONG ? [false, true] : [at % 2 === 0]) {
      await env.BUCKET.delete((await bucketKeys()).filter((key) => !keys.includes(key)));
      await goBack();
      vault.useIsolate();
      let index = 0;
      const intercept = (_, run) => (index++ === at ? run().then(lost) : dead && index > at ? lost() : run());
      await vault.fetch("POST", "/admin/rebuild", everyCall(intercept));
      reached = index > at;
      const listed = await vault.fetch("GET", "/file");
      if (listed.ok) expect(await listed.json(), `call ${at}`).toHaveLength(2);
      expect((await rebuild()).faults).toEqual([]);
      await vault.idle();
      expect(await catalog(), `call ${at}`).toEqual(before);
    }
  }
});

test("a large catalog goes in batches, also when two rebuilds run at once", async () => {
  await dropDatabase();
  await crowd(LONG ? 60_000 : 2600);
  await vault.upkeep("sweep");
  await rows("UPDATE files SET type = printf('%.2000c', 'é') WHERE id <= 2600");
  await vault.cron();
  await vault.idle();
  const before = await catalog();
  await dropDatabase();
  await Promise.all([rebuild(), rebuild()]);
  expect(await catalog()).toEqual(before);
});

describe("over a gap", () => {
  test("tokens and links are suspended, and nothing is deleted, until the admin says so", async () => {
    const [ann, bob] = [await vault.token(), await vault.token({ name: "bob" })];
    await uploadEach("a");
    const link = await vault.json("POST", "/file/1/links", {}, 201);
    await vault.idle();
    await vault.fetch("DELETE", `/tokens/${bob.id}`);
    await uploadEach("b", "c");
    await env.BUCKET.delete((await journalKeys())[2]);
    await dropDatabase();
    await rebuild();
    const statuses = () =>
      Promise.all(
        [
          ["/file", ann.token],
          ["/file", bob.token],
          [link.url, null],
        ].map(async ([path, token]) => (await vault.fetch("HEAD", path, { token })).status),
      );
    expect([await statuses(), (await journal()).suspended]).toEqual([[401, 401, 404], 3]);
    await ok(vault.fetch("DELETE", `/tokens/${bob.id}`), 204);
    await rebuild("action=resume-access");
    expect(await statuses()).toEqual([200, 401, 200]);

    await vault.fetch("DELETE", "/file/1");
    await takeSnapshot();
    await vault.sweepClean();
    const earlier = async () => (await journalKeys()).filter((key) => key.startsWith("journal/999998/"));
    expect([await objectKeys(), await earlier()].map((keys) => keys.length)).toEqual([3, 3]);
    await rebuild("action=drop-earlier");
    await vault.sweepClean();
    expect([await objectKeys(), await earlier()].map((keys) => keys.length)).toEqual([2, 0]);
    await expectRebuilds();
  });

  test("a database that has files is replaced only by force", async () => {
    await uploadEach("a");
    const goBack = await bookmark();
    await uploadEach("b");
    const [object] = await journalKeys();
    await env.BUCKET.delete(object);
    await goBack();
    expect(await refusal("", 409, "conflict")).toContain(object);
    expect(await rows("SELECT name FROM files")).toEqual([{ name: "a" }]);
    await rebuild("force=true");
    expect(await names()).toEqual(["b"]);
  });

  test("a file whose move or name is lost is put in recovered/", async () => {
    await uploadEach("a", "b");
    const steps = ["path = iif(id = 1, 'd/p', 'd/q')", "path = 'd/r' WHERE id = 1", "path = 'd/p' WHERE id = 2"];
    for (const step of steps) await rows(`UPDATE files SET ${step}`).then(() => vault.cron());
    await env.BUCKET.delete((await journalKeys())[3]);
    await uploadEach("c");
    await rows("DELETE FROM files WHERE id = 3").then(() => vault.cron());
    await dropDatabase();
    await rebuild();
    const files = await rows("SELECT id, path FROM files");
    expect(files.map((file) => file.path)).toEqual([
      "recovered/1/d/p",
      "d/p",
      expect.stringMatching(/^recovered\/\w+$/),
    ]);
    expectBytes(await vault.read(files[2].id), "c");
    expect(await rows("SELECT path, parent FROM folders WHERE path LIKE '%d/' ORDER BY path")).toEqual([
      { path: "d/", parent: "" },
      { path: "recovered/", parent: "" },
      { path: "recovered/1/d/", parent: "recovered/1/" },
    ]);
  });
});

describe("keeping the database", () => {
  test("a chosen rollback deletes nothing, gives no id twice, and can itself be undone", async () => {
    await uploadEach("a");
    const goBack = await bookmark();
    await uploadEach("b");
    const keys = await bucketKeys();
    await goBack();
    expect(await rebuild("action=keep-database")).toMatchObject({ step: "done" });
    expect(await names()).toEqual(["a"]);
    expect((await vault.upload("c", { name: "c" })).fileId).toBe(100_003);
    await vault.fetch("DELETE", "/file/1");
    await vault.sweepClean();
    expect(await bucketKeys()).toEqual(expect.arrayContaining(keys));
    await expectRebuilds();

    await goBack();
    expect(await refusal("", 409, "conflict")).toContain("not from the journal's epoch");
    await dropDatabase();
    await refusal("epoch=7", 404, "not_found");
    await rebuild("epoch=1");
    expect(await names()).toEqual(["a", "b"]);
    expectBytes(await vault.read(1), "a");
    expect((await vault.upload("d")).fileId).toBeGreaterThan(100_003);
    expect(await journal()).toMatchObject({ epoch: 3, covered: true });
  });

  test("a fresh start on an old bucket needs no old key, and its sweep leaves the old store alone", async () => {
    await uploadEach("old");
    const keys = await bucketKeys();
    await dropDatabase();
    vault.vars.MASTER_KEYS = masterKey("k2");
    await rebuild("action=keep-database");
    await uploadEach("new", "deleted");
    await vault.fetch("DELETE", `/file/${(await vault.list())[1].fileId}`);
    await takeSnapshot();
    await vault.sweepClean();
    expect(await bucketKeys()).toEqual(expect.arrayContaining(keys));
    expect(await objectKeys()).toHaveLength(2);
    expect(await journal()).toMatchObject({ epoch: 2, earlierEpochs: true, sweepPaused: false });
    await expectRebuilds();
  });

  test("an epoch that never got its snapshot gives way to the one before, and says so", async () => {
    await uploadEach("a");
    const goBack = await bookmark();
    await uploadEach("b");
    await goBack();
    await vault.json("POST", "/admin/rebuild?action=keep-database");
    await uploadEach("c");
    await dropDatabase();
    expect((await rebuild()).faults).toMatchObject([{ code: "uncovered" }]);
    expect(await names()).toEqual(["a", "b"]);
  });
});

test.each([
  ["the journal first holds every file", ["journal", "rest"], 0],
  ["the journal last does not", ["rest", "journal"], 1],
])("a backup beside packing, snapshots and sweeps that copies %s", async (_, order, damaged) => {
  const backup = new Map();
  await uploadEach("log");
  for (const part of order) {
    await vault.fetch("DELETE", `/file/${(await vault.upload("passing")).fileId}`);
    await vault.append(1, part);
    vault.wait(23 * HOUR_MS);
    await takeSnapshot();
    for (const key of await bucketKeys()) {
      if (key.startsWith("journal/") === (part === "journal")) backup.set(key, await bytesAt(key));
    }
  }
  await vault.reset();
  await dropDatabase();
  for (const [key, bytes] of backup) await env.BUCKET.put(key, bytes);
  await rebuild();
  expect((await vault.upkeep("verify")).flatMap((batch) => batch.damaged)).toHaveLength(damaged);
  if (damaged === 0) expectBytes(await vault.read(1), "logjournal");
});
