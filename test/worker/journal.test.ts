// Noting, shipping and snapshots. rebuild.test.ts has what they are for.
import { env } from "cloudflare:test";
import { describe, expect, test } from "vitest";
import { JOURNALED, TRANSIENT } from "../../src/store/journal/tables.ts";
import { base64, expectBytes, noise } from "./support/bytes.ts";
import { crowd } from "./support/crowd.ts";
import {
  bookmark,
  dropDatabase,
  everyCall,
  expectRebuilds,
  journal,
  journalFaults,
  journalKeys,
  lost,
  pageKeys,
  rebuild,
  tableNames,
  takeSnapshot,
} from "./support/journal.ts";
import { bucketKeys, HOUR_MS, masterKey, objectKeys, ok, refused, rows, useVault, vault } from "./support/vault.ts";

useVault();

const putsFail = everyCall((call, run) => (call.journal && call.to === "put" ? lost() : run()));

describe("noting", () => {
  test("every table is journaled or declared transient, and can be as it is declared", async () => {
    expect((await tableNames()).sort()).toEqual([...JOURNALED, ...TRANSIENT, "d1_migrations"].sort());
    for (const table of JOURNALED) {
      const columns = await rows("SELECT type, pk FROM pragma_table_info(?)", table);
      expect(
        columns.filter(({ type }) => type !== "TEXT" && type !== "INTEGER"),
        table,
      ).toEqual([]);
      expect(
        columns.some(({ pk }) => pk > 0),
        table,
      ).toBe(true);
    }
    // The counter of no other table is journaled.
    expect(
      await rows("SELECT name FROM sqlite_master WHERE sql LIKE '%AUTOINCREMENT%' AND name NOT GLOB 'd1*'"),
    ).toEqual([{ name: "files" }]);
  });

  test("whatever statement changes a row, and whatever its text, the row comes back", async () => {
    await vault.upload("x", { name: "Ünï 😀 \"quoted\" 'too'" });
    for (const [index, name] of ['{"a":1}', "line\nbreak\u2028", "\\u0000", "007", "1e3", "", "\uFEFF"].entries()) {
      await rows("INSERT OR IGNORE INTO owners (owner, max_bytes) VALUES (?, ?)", name, 2 ** 53 - 1 - index);
    }
    await rows("INSERT INTO owners (owner) VALUES (json_object('made', 'by SQL'))");
    await rows("UPDATE owners SET owner = 'renamed' WHERE owner = '007'");
    await rows("INSERT INTO owners (owner) VALUES ('1e3') ON CONFLICT DO UPDATE SET max_bytes = NULL");
    await vault.cron();
    expect(await journalFaults()).toEqual([]);
    await expectRebuilds();
  });

  test("a migration's columns are noted from the next isolate on, and earlier entries still load", async () => {
    await vault.token();
    await vault.idle();
    const migrate = () =>
      env.DB.batch(
        Array.from({ length: 30 }, (_, n) => env.DB.prepare(`ALTER TABLE tokens ADD COLUMN c${n} TEXT DEFAULT 'old'`)),
      );
    await migrate();
    vault.useIsolate();
    await vault.list();
    await vault.token({ name: "bob" });
    await rows("UPDATE tokens SET c29 = 'new' WHERE name = 'bob'");
    expect(await journalFaults()).toEqual([]);

    await dropDatabase();
    const detail = await refused(vault.fetch("POST", "/admin/rebuild"), 503, "misconfigured");
    expect(detail).toMatch(/column "c0".*migrations/);
    await migrate();
    await rebuild();
    expect(await rows("SELECT c29 FROM tokens ORDER BY name")).toEqual([{ c29: "old" }, { c29: "new" }]);
    await dropDatabase();
  });
});

describe("shipping", () => {
  test("no response waits for it, and a second's writes share one object that shows no name", async () => {
    await vault.list();
    for (let count = 0; count < 5; count++) {
      const response = await ok(vault.fetch("POST", "/file?name=holiday.jpg", { body: "x" }));
      expect(response.calls.all.filter((call) => call.journal)).toEqual([]);
      expect(Math.max(...response.calls.map((call) => call.headRowsRead ?? 0))).toBeLessThan(5);
    }
    expect(await journal()).toMatchObject({ covered: true, behind: false, lastShippedAt: null });
    await vault.idle();
    const keys = await journalKeys();
    expect(keys).toEqual(["journal/999998/999999999998"]);
    expect(Buffer.from(await (await env.BUCKET.get(keys[0])).bytes()).includes("holiday")).toBe(false);
    expect(await journal()).toMatchObject({ pendingChanges: 0, lastShippedAt: expect.any(String) });
    expect(await rows("SELECT entry FROM journal_changes")).toEqual([{ entry: null }]);
  });

  test("isolates that ship at once make one object of one cut", async () => {
    for (let count = 0; count < 4; count++) {
      vault.useIsolate();
      await vault.upload("x");
    }
    await vault.idle();
    expect(await journalKeys()).toHaveLength(1);
    await expectRebuilds();
  });

  test.each([
    ["the cron", () => vault.cron()],
    ["a request that only reads", () => vault.list()],
  ])("what a request could not ship is reported, and then shipped by %s", async (_, next) => {
    await vault.upload("x", putsFail);
    await vault.idle();
    vault.wait(20_000);
    expect(await journal()).toMatchObject({ behind: true, lastShippedAt: null });
    await next();
    await expectRebuilds();
  });

  test("a large transaction goes in parts, which count only together", async () => {
    await vault.upload("kept");
    await vault.idle();
    await rows(`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 90)
      INSERT INTO tokens (id, hash, name, owner, scopes, created_at) SELECT i, i, hex(zeroblob(50000)), '', '', 0 FROM n`);
    await vault.upload("lost");
    await vault.idle();
    const keys = await journalKeys();
    expect(keys).toHaveLength(4);

    await env.BUCKET.delete(keys[3]);
    await dropDatabase();
    expect((await rebuild()).faults).toMatchObject([{ object: keys[2], code: "unfinished" }]);
    expect([await rows("SELECT id FROM tokens"), await rows("SELECT id FROM files")]).toEqual([[], [{ id: 1 }]]);
  });

  test("the sweep deletes nothing while the change that let go of it is not in the bucket", async () => {
    await vault.upload("x");
    await vault.idle();
    vault.vars.SWEEP_GRACE_SECONDS = 0;
    // The file goes in the middle of the sweep, after the sweep has shipped all there was.
    async function intercept(call, run) {
      if (call.statements?.[0].text.includes("'claimed'")) {
        await vault.fetch("DELETE", "/file/1", putsFail);
        await rows("UPDATE contents SET changed_at = 0");
      }
      return putsFail.intercept(call, run);
    }
    await refused(vault.fetch("POST", "/admin/sweep", everyCall(intercept)), 503, "storage_unavailable");
    expect(await rows("SELECT state FROM objects")).toEqual([{ state: "claimed" }]);
    await dropDatabase();
    await rebuild();
    expectBytes(await vault.read(1), "x");
  });
});

describe("snapshots", () => {
  test("an upgraded store says that it is not covered, until its first sweep", async () => {
    await dropDatabase();
    await crowd(3);
    expect(await journal()).toMatchObject({ covered: false, lastSnapshotAt: null });
    await vault.cron();
    expect(await journal()).toMatchObject({ covered: true, lastSnapshotAt: expect.any(String) });
    await expectRebuilds();
  });

  test("rows that change between its pages, or trade a unique value, are right in the end", async () => {
    await crowd(450);
    await vault.cron();
    const moves = [
      "UPDATE files SET path = 'p' WHERE id = 1",
      "DELETE FROM extents WHERE content IN (SELECT content FROM files WHERE id % 7 = 0)",
      "UPDATE files SET path = iif(id = 1, 'q', 'p') WHERE id IN (1, 450)",
      "UPDATE files SET path = iif(id = 1, 'r', 'q') WHERE id IN (1, 450)",
    ];
    async function intercept(call, run) {
      if (call.to === "put" && call.key.startsWith("snapshots/") && moves[0]) await rows(moves.shift());
      return run();
    }
    await rows("UPDATE journal SET wants_snapshot = 1");
    await vault.upkeep("sweep", everyCall(intercept));
    expect(moves).toEqual([]);
    expect(await journalFaults()).toEqual([]);
    await expectRebuilds();
  });

  test("one is taken when the journal has grown or is a week old, and what it supersedes goes a grace period later", async () => {
    await vault.upload("x");
    await vault.cron();
    expect(await pageKeys()).toEqual([]);
    await rows("UPDATE journal SET base = json_set(base, '$.change', -10000)");
    await vault.cron();
    const [first, early] = [await pageKeys(), await bucketKeys()];
    expect(first).toHaveLength(1);

    vault.wait(23 * HOUR_MS);
    await vault.cron();
    expect(await bucketKeys()).toEqual(early);
    vault.wait(7 * 24 * HOUR_MS);
    await vault.cron();
    expect([await pageKeys(), await journalKeys()].map((keys) => keys.length)).toEqual([2, 2]);
    vault.wait(24 * HOUR_MS);
    await vault.cron();
    expect([await pageKeys(), await journalKeys()].map((keys) => keys.length)).toEqual([1, 1]);
    expect(await pageKeys()).not.toEqual(first);
    await expectRebuilds();
  });

  test("rotation ends with one, and then the old key is needed for nothing", async () => {
    const locked = { headers: { "File-Key": base64(noise(32)) } };
    await vault.upload("x", locked);
    await takeSnapshot();
    vault.vars.MASTER_KEYS = `${masterKey("k2")},${masterKey("k1")}`;
    await vault.upload("y");
    await vault.idle();
    expect((await journal()).masterKeys).toEqual([
      { id: "k1", held: true, objects: 2 },
      { id: "k2", held: true, objects: 1 },
    ]);
    await vault.upkeep("rotate");
    vault.vars.MASTER_KEYS = masterKey("k2");
    expect((await journal()).masterKeys).toEqual([{ id: "k2", held: true, objects: 2 }]);
    await expectRebuilds();
    expectBytes(await vault.read(1, locked), "x");
  });

  test("a bucket that has lost the journal's end gets a new epoch from the database", async () => {
    for (const text of ["x", "y"]) await vault.upload(text).then(() => vault.idle());
    const [kept, last] = await journalKeys();
    await env.BUCKET.delete(last);
    expect(await journal()).toMatchObject({ epoch: 2, covered: false, faults: [{ code: "missing" }] });
    await vault.cron();
    expect(await journalKeys()).toContain(kept);
    await expectRebuilds();
    expect(await objectKeys()).toHaveLength(2);
  });
});

describe("verify", () => {
  test.each([
    ["UPDATE files SET name = 'other'", /other values.*"files"/],
    ["DELETE FROM files", /still has a deleted row.*"files"/],
    ["INSERT INTO owners (owner) VALUES ('new')", /lacks a row.*"owners"/],
  ])("finds that %s went unnoted, and the next sweep mends that", async (statement, detail) => {
    await vault.upload("x");
    await takeSnapshot();
    await rows(statement);
    await rows("DELETE FROM journal_changes WHERE entry IS NOT NULL");
    expect(await journalFaults()).toEqual([{ object: null, code: "differs", detail: expect.stringMatching(detail) }]);
    await vault.cron();
    expect(await journalFaults()).toEqual([]);
  });

  test("names a damaged object", async () => {
    for (const text of ["x", "y"]) await vault.upload(text).then(() => vault.idle());
    const [object] = await journalKeys();
    await env.BUCKET.put(object, "something else");
    expect(await journalFaults()).toMatchObject([{ object, code: "damaged" }]);
    await vault.cron();
    await expectRebuilds();
  });

  test("takes writes that land while it runs for no difference", async () => {
    await crowd(250);
    await rows("DELETE FROM files");
    await takeSnapshot();
    let count = 0;
    async function intercept(call, run) {
      if (call.to === "d1") await vault.token({ name: `t${count++}` });
      if (count % 3 === 0) await vault.cron();
      return run();
    }
    expect(await journalFaults(everyCall(intercept))).toEqual([]);
  });
});

describe("a database that was taken back", () => {
  async function revokedSince() {
    const { token, id } = await vault.token();
    await vault.idle();
    const goBack = await bookmark();
    return { token, goBack, revoke: () => ok(vault.fetch("DELETE", `/tokens/${id}`), 204).then(() => vault.idle()) };
  }

  test.each([
    ["the isolate that shipped", async (revoke) => revoke()],
    ["a new isolate", (revoke) => revoke().then(() => vault.useIsolate())],
    [
      "an isolate that was idle meanwhile",
      async (revoke) => {
        const idle = vault.useIsolate();
        await revoke();
        vault.useIsolate(idle);
        vault.wait(10_000);
      },
    ],
  ])("lets nobody in and writes nothing, in %s", async (_, meanwhile) => {
    for (const [method, body] of [["GET"], ["POST", "x"]]) {
      await vault.reset();
      const { token, goBack, revoke } = await revokedSince();
      await meanwhile(revoke);
      await goBack();
      const first = vault.fetch(method, "/file", body ? { body } : { token });
      expect(await refused(first, 503, "rebuild_needed")).toContain("seekvault rebuild");
      await expect(vault.cron()).rejects.toThrow("seekvault rebuild");
      expect(await rows("SELECT verdict, (SELECT count(*) FROM objects) AS n FROM journal")).toEqual([
        { verdict: "behind", n: 0 },
      ]);
      await rebuild();
      await refused(vault.fetch("GET", "/file", { token }), 401, "unauthorized");
    }
  });

  test("within the seconds that an isolate trusts it is caught when it ships, and overwrites nothing", async () => {
    const { token, goBack, revoke } = await revokedSince();
    const unaware = vault.useIsolate();
    await revoke();
    await goBack();
    vault.useIsolate(unaware);
    await vault.upload("x");
    await vault.idle();
    await refused(vault.fetch("GET", "/file"), 503, "rebuild_needed");
    await rebuild();
    await refused(vault.fetch("GET", "/file", { token }), 401, "unauthorized");
  });

  test("is not served while the bucket cannot be asked", async () => {
    const { token, goBack, revoke } = await revokedSince();
    await revoke();
    await goBack();
    vault.useIsolate();
    const deaf = everyCall((call, run) => (call.to === "list" ? lost() : run()));
    await refused(vault.fetch("GET", "/file", { token, ...deaf }), 503, "storage_unavailable");
  });
});
