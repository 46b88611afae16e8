// Versions and the trash.
import { afterEach, describe, expect, test } from "vitest";
import { base64, noise } from "./support/bytes.ts";
import { at, paths, put, textAt, transfer, trash, versionsOf } from "./support/tree.ts";
import { send } from "./support/tus.ts";
import { HOUR_MS, ok, refused, rows, useVault, vault } from "./support/vault.ts";

useVault();
afterEach(() => vault.expectNoGarbage());

const DAY_MS = 24 * HOUR_MS;
const keyed = (seed) => ({ headers: { "File-Key": base64(noise(32, seed)) } });
const version = (number, options) => vault.fetch("GET", `/file/1?version=${number}`, options);
const textOf = async (pending) => Buffer.from(await (await ok(pending)).bytes()).toString();
const restore = (id, json) => vault.fetch("POST", `/trash/${id}/restore`, { json });
const usedBytes = async () => (await vault.json("GET", "/whoami")).usedBytes;

describe("versions", () => {
  test("each replacement keeps one, and restoring keeps what it displaces", async () => {
    for (const text of ["a", "bb", "ccc"])
      await put("x", text, { headers: { "File-Modified-At": `200${text.length}-01-01` } });
    expect(await versionsOf(1)).toMatchObject([
      { version: 2, size: 2 },
      { version: 1, modifiedAt: "2001-01-01T00:00:00.000Z" },
    ]);
    expect(await textOf(version(1))).toBe("a");
    expect(await (await version(2, { headers: { Range: "bytes=1-" } })).text()).toBe("b");
    await refused(version(9), 404, "not_found");
    expect(await vault.json("POST", "/file/1/versions/1/restore")).toMatchObject({
      size: 1,
      modifiedAt: "2001-01-01T00:00:00.000Z",
    });
    expect([await textAt("x"), await textOf(version(3))]).toEqual(["a", "ccc"]);
    expect(await usedBytes()).toBe(6);
    await ok(vault.fetch("DELETE", "/file/1"), 204);
    expect(await usedBytes()).toBe(0);
  });

  test("they and the trash last KEEP_DAYS", async () => {
    for (const path of ["x", "x", "y/z"]) await put(path, "text");
    const id = await trash("y/");
    vault.wait(29 * DAY_MS);
    await vault.sweepClean();
    expect([await textOf(version(1)), await usedBytes()]).toEqual(["text", 12]);
    vault.wait(DAY_MS);
    expect([await versionsOf(1), await vault.json("GET", "/trash")]).toEqual([[], []]);
    await refused(restore(id), 404, "not_found");
    await vault.sweepClean();
    expect(await usedBytes()).toBe(4);
  });

  test("`write` alone destroys nothing before its time", async () => {
    const writer = await vault.token({ owner: "admin", scopes: ["write"] });
    for (const path of ["x", "y"]) await put(path, "first");
    await put("x", "second", writer);
    await rows(`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 99)
      INSERT INTO versions SELECT 'filler-' || i, 1, 1 + i, '', 0, ${vault.now()} FROM n`);
    await rows("UPDATE files SET version = 101 WHERE id = 1");
    expect(await refused(vault.fetch("PUT", at("x"), { body: "z", ...writer }), 403, "forbidden")).toMatch(
      "100 versions",
    );
    await put("x", "third");
    await refused(version(1), 404, "not_found");
    await rows("DELETE FROM versions WHERE content LIKE 'filler%'");

    vault.vars.KEEP_DAYS = 0;
    await refused(vault.fetch("PUT", at("y"), { body: "z", ...writer }), 403, "forbidden");
    await refused(transfer("move", "x", "y", { overwrite: true, ...writer }), 403, "forbidden");
    await put("y", "second");
    await trash("x");
    expect([await rows("SELECT * FROM versions"), await rows("SELECT * FROM trash"), await usedBytes()]).toEqual([
      [],
      [],
      6,
    ]);
  });

  test.each([
    [
      "a change of protection",
      () => vault.json("PUT", "/file/1/protection", { json: { key: keyed(1).headers["File-Key"] } }),
    ],
    ["a protected replacement", () => put("x", "3", keyed(1))],
    ["a protected upload by tus", () => send("3", 1, { headers: { "File-Path": "x", ...keyed(1).headers } })],
  ])("%s leaves no version readable, and ends the links", async (_, protect) => {
    for (const text of ["1", "2"]) await put("x", text);
    const link = await vault.json("POST", "/file/1/links", {}, 201);
    await protect();
    expect(
      await rows("SELECT count(DISTINCT protection) AS n, min(protection IS NOT NULL) AS all_ FROM contents"),
    ).toEqual([{ n: 1, all_: 1 }]);
    await refused(version(1), 403, "passphrase_required");
    await refused(version(1, keyed(2)), 403, "passphrase_wrong");
    await refused(vault.fetch("POST", "/file/1/versions/1/restore"), 403, "passphrase_required");
    await ok(vault.fetch("GET", link.url, { token: null }), 404);
    expect(await textOf(version(1, keyed(1)))).toBe("1");
    await vault.json("PUT", "/file/1/protection", { json: {}, ...keyed(1) });
    expect(await textOf(version(1))).toBe("1");
  });

  test("replacing a protected file needs its secret, and its link follows; no link or ticket serves a version", async () => {
    await put("x", "1", keyed(1));
    const link = await vault.json("POST", "/file/1/links", keyed(1), 201);
    await refused(vault.fetch("PUT", at("x"), { body: "2" }), 403, "passphrase_required");
    await refused(vault.fetch("PUT", at("x"), { body: "2", ...keyed(2) }), 403, "passphrase_wrong");
    expect(await put("x", "2", keyed(1))).toMatchObject({ protected: true });
    expect(await textOf(vault.fetch("GET", `${link.url}?version=1`, { token: null }))).toBe("2");
    const cookie = (await vault.fetch("POST", "/file/1/ticket", keyed(1))).headers.get("Set-Cookie").split(";")[0];
    await refused(version(1, { token: null, headers: { Cookie: cookie } }), 403, "forbidden");
  });
});

describe("the trash", () => {
  test("a folder goes as one entry, and comes back with its ids, versions and links", async () => {
    for (const path of ["a/b/x", "a/b/x", "a/y", "a/empty/", "ab"])
      await put(path, path.endsWith("/") ? undefined : "12");
    const link = await vault.json("POST", "/file/1/links", {}, 201);
    const before = [await paths(), await vault.list()];
    const id = await trash("a/");
    expect(await vault.json("GET", "/trash")).toEqual([{ id, path: "a/", size: 4, deletedAt: expect.any(String) }]);
    expect([await paths(), (await vault.list()).length]).toEqual([["ab"], 1]);
    for (const path of ["/file/1", "/file/1/versions", "/file/1?version=1", at("a/y"), link.url])
      await ok(vault.fetch("GET", path), 404);
    await refused(vault.fetch("POST", "/file/1/append", { body: "x" }), 404, "not_found");
    await vault.sweepClean();

    await put("a/");
    await refused(restore(id), 409, "path_taken");
    await trash("a/");
    await ok(restore(id));
    expect([await paths(), await vault.list()]).toEqual(before);
    expect([await textOf(version(1)), await textOf(vault.fetch("GET", link.url))]).toEqual(["12", "12"]);
    await refused(restore(id), 404, "not_found");
  });

  test("an entry can be restored elsewhere or deleted for good, and the list is paged", async () => {
    const ids = [];
    for (const text of ["1", "2", "3"]) {
      await put("d/x", text);
      ids.unshift(await trash("d/x"));
    }
    const first = await ok(vault.fetch("GET", "/trash?limit=2"));
    const rest = await vault.json("GET", /<(.*)>/.exec(first.headers.get("Link"))[1]);
    expect([...(await first.json()), ...rest].map((entry) => entry.id)).toEqual(ids);
    expect(await (await ok(restore(ids[2], { to: "e/y" }))).json()).toMatchObject({
      fileId: 1,
      name: "y",
      path: "e/y",
    });
    await ok(vault.fetch("DELETE", `/trash/${ids[1]}`), 204);
    expect(await usedBytes()).toBe(2);
    await ok(vault.fetch("DELETE", "/trash"), 204);
    expect([await vault.json("GET", "/trash"), await usedBytes(), await textAt("e/y")]).toEqual([[], 1, "1"]);
  });
});
