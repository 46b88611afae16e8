import { afterEach, describe, expect, test } from "vitest";
import { expectBytes, KIB, MIB, noise, stalling } from "./support/bytes.ts";
import { crowd } from "./support/crowd.ts";
import { at, paths, put, textAt, transfer, trash, versionsOf } from "./support/tree.ts";
import { begin, create, fileIdIn, join, patch, send, sendPart } from "./support/tus.ts";
import { ok, refused, rows, useVault, vault } from "./support/vault.ts";

useVault();

const etagAt = async (path) => (await ok(vault.fetch("HEAD", at(path)))).headers.get("ETag");
const putWith = (path, headers, body = "new") => vault.fetch("PUT", at(path), { body, headers });
const rowsRead = ({ calls }) => calls.reduce((sum, call) => sum + (call.rowsRead ?? 0), 0);

describe("the tree", () => {
  afterEach(() => vault.expectNoGarbage());

  test("a file is made with its folders, replaced under its id, and read by both", async () => {
    const path = "trip/day 1/a%20+#?.jpg";
    const made = await vault.json("PUT", at(path, "?modifiedAt=2001-02-03T04:05:06.789Z"), { body: "one" }, 201);
    expect(made).toMatchObject({
      path,
      name: "a%20+#?.jpg",
      type: "image/jpeg",
      modifiedAt: "2001-02-03T04:05:06.789Z",
    });
    expect(await vault.json("GET", at(path, "?metadata"))).toEqual(made);
    const before = await etagAt(path);
    const replaced = await vault.json("PUT", at(path), { body: "two" });
    expect(replaced.fileId).toBe(made.fileId);
    expect(Date.parse(replaced.modifiedAt)).toBeGreaterThanOrEqual(Date.parse(made.createdAt));
    expect([await textAt(path), String(Buffer.from(await vault.read(made.fileId)))]).toEqual(["two", "two"]);
    expect(await etagAt(path)).not.toBe(before);
    expect(await vault.json("GET", at(""))).toEqual({
      folders: [{ path: "trip/", name: "trip" }],
      files: [],
      next: null,
    });
    expect(await paths()).toEqual(["trip/", "trip/day 1/", path]);
  });

  test.each([
    ["a//b", 400, /empty segment/],
    ["a%2F..%2Fb", 400, /segment "\.\."/],
    ["a%2F.%2Fb", 400, /segment "\."/],
    ["a%0Ab", 400, /control character/],
    ["a%00b", 400, /NUL/],
    ["%FF", 400, /percent-encoded UTF-8/],
    ["x".repeat(1025), 400, /1024 bytes/],
    ["file/x", 409, /file "file" stands where/],
    ["file/x/", 409, /file "file" stands where/],
    ["file/", 409, /file "file" is there/],
    ["folder", 409, /folder "folder\/" is there/],
  ])("PUT of %s is refused, and names the cause", async (path, status, cause) => {
    await put("file", "x");
    await put("folder/");
    const response = await ok(
      vault.fetch("PUT", `/path/${path}`, { body: path.endsWith("/") ? undefined : "x" }),
      status,
    );
    expect((await response.json()).detail).toMatch(cause);
    expect(await paths()).toEqual(["file", "folder/"]);
  });

  test("a name is stored in NFC and found in either form, and case matters", async () => {
    expect((await put("e\u0301/e\u0301", "1")).path).toBe("é/é");
    await put("é/É", "2");
    await ok(putWith("é/e\u0301"));
    expect([await textAt("e\u0301/e\u0301"), await paths("e\u0301/")]).toEqual(["new", ["é/É", "é/é"]]);
  });

  test("a folder outlives its last file, however that leaves", async () => {
    const files = await Promise.all(["a/x", "b/x", "c/x", "d/x"].map((path) => put(path, "x")));
    await trash("a/x");
    await ok(vault.fetch("DELETE", `/file/${files[1].fileId}`), 204);
    await ok(transfer("move", "c/x", "x"));
    await vault.json("PATCH", `/file/${files[3].fileId}`, { json: { name: "e/x" } });
    expect(await paths()).toEqual(["a/", "b/", "c/", "d/", "e/", "e/x", "x"]);
    await ok(vault.fetch("PUT", at("a/")), 200);
    await refused(vault.fetch("GET", at("z/")), 404, "not_found");
    await refused(vault.fetch("DELETE", at("a")), 404, "not_found");
    await refused(vault.fetch("DELETE", at("")), 400, "invalid_request");
  });

  test("pages keep the order of the bytes, or the one asked for", async () => {
    const all = ["B", "a.b", "a/", "a/z", "a0", "É", "\uffee", "😀"];
    for (const [index, path] of all.entries()) {
      if (path !== "a/")
        await put(path, "x".repeat(20 - index), { headers: { "File-Modified-At": `200${(index * 3) % 8}-01-01` } });
    }
    for (const limit of [1, 3, 8]) {
      expect(await paths("", { query: `recursive&limit=${limit}` })).toEqual(all);
      expect(await paths("", { query: `limit=${limit}` })).toEqual(all.filter((path) => path !== "a/z"));
    }
    const sorted = (query) => paths("", { query: `${query}&limit=2` });
    expect(await sorted("sort=name")).toEqual(["a/", "a.b", "a0", "B", "É", "\uffee", "😀"]);
    expect(await sorted("sort=size")).toEqual(["a/", "😀", "\uffee", "É", "a0", "a.b", "B"]);
    expect(await sorted("sort=time&order=desc")).toEqual(["a/", "É", "😀", "a0", "a.b", "\uffee", "B"]);
  });

  test("an upload with only a name replaces nothing, and keeps that name", async () => {
    const long = `${"é".repeat(510)}.txt`;
    const expected = [
      ["a.txt", "a.txt"],
      ["a.txt", "a (2).txt"],
      ["a (4).txt", "a (4).txt"],
      ["a.txt", "a (4-2).txt"],
      ["trip/a.jpg", "trip/a.jpg"],
      ["trip", "trip (6)"],
      ["a.txt/b", "a.txt (1)/b"],
      ["a.txt/c", "a.txt (1)/c"],
      ["../../etc//./x/", "_/_/etc/x"],
      ["/", "file"],
      [long, long],
      [long, `${"é".repeat(507)} (12).txt`],
    ];
    for (const [name, path] of expected) expect(await vault.upload("x", { name })).toMatchObject({ name, path });
    const rename = (fileId, name) => vault.json("PATCH", `/file/${fileId}`, { json: { name } });
    expect(await rename(7, "c")).toMatchObject({ name: "c", path: "a.txt (1)/c (7)" });
    expect(await rename(7, "trip/z")).toMatchObject({ name: "trip/z", path: "trip/z" });
    expect(await rename(10, "file/inner")).toMatchObject({ path: "file/inner" });
  });

  test("File-Path makes a form, tus and a join act as PUT, when they complete", async () => {
    const headers = { "File-Path": "in/%C3%A9.txt", "File-Modified-At": "2020-01-01T00:00:00+01:00" };
    const first = await vault.json("POST", "/file", { body: "1", headers }, 201);
    expect(first).toMatchObject({ path: "in/é.txt", type: "text/plain", modifiedAt: "2019-12-31T23:00:00.000Z" });
    const url = await begin(2, { headers });
    await patch(url, 0, "2");
    expect(await textAt("in/é.txt")).toBe("1");
    expect(fileIdIn(await ok(patch(url, 1, "2"), 204))).toBe(first.fileId);
    expect(fileIdIn(await ok(join([await sendPart("3"), await sendPart("33")], { headers }), 201))).toBe(first.fileId);
    await ok(create(0, { headers }), 201);
    expect((await versionsOf(first.fileId)).map((version) => version.size)).toEqual([3, 2, 1]);

    const onlyNew = { headers: { "File-Path": "late", "If-None-Match": "*" } };
    const late = await begin(1, onlyNew);
    await put("late", "first");
    await refused(patch(late, 0, "x"), 412, "precondition_failed");
    await refused(create(1, onlyNew), 412, "precondition_failed");
    expect(await textAt("late")).toBe("first");
  });

  test("of 20 racing creations exactly one wins, and 20 racing replacements all land", async () => {
    const race = (headers) =>
      Promise.all(Array.from({ length: 20 }, (_, index) => putWith("x", headers, String(index))));
    const statuses = (await race({ "If-None-Match": "*" })).map((response) => response.status);
    expect(statuses.toSorted()).toEqual([201, ...Array(19).fill(412)]);
    expect(await textAt("x")).toBe(String(statuses.indexOf(201)));
    expect((await race({})).map((response) => response.status)).toEqual(Array(20).fill(200));
    expect(await versionsOf(1)).toHaveLength(20);
  });

  test.each([
    ["DELETE", "/file/1"],
    ["PATCH", "/file/1", { json: { name: "b" } }],
    ["POST", "/file/1/append", { body: "x" }],
    ["PUT", "/file/1/protection", { json: { key: Buffer.alloc(32).toString("base64") } }],
    ["POST", "/file/1/versions/1/restore"],
    ["PUT", "/path/a", { body: "x" }],
    ["DELETE", "/path/a"],
    ["POST", "/move", { json: { from: "a", to: "b" } }],
  ])("%s %s honours its conditions, inside the commit", async (method, path, request) => {
    await put("a", "1");
    await put("a", "2");
    const sendWith = (headers, intercept) => vault.fetch(method, path, { ...request, headers, intercept });
    for (const headers of [
      { "If-Match": '"stale"' },
      { "If-None-Match": "*" },
      { "If-Unmodified-Since": new Date(0).toUTCString() },
    ]) {
      await refused(sendWith(headers), 412, "precondition_failed");
    }
    let raced = false;
    async function intercept(call, run) {
      if (!raced && call.statements?.some(({ text }) => text.startsWith("INSERT INTO guards")))
        raced = await vault.append(1, "!");
      return run();
    }
    await refused(sendWith({ "If-Match": await etagAt("a") }, intercept), 412, "precondition_failed");
    expect(await textAt("a")).toBe("2!");
    expect((await sendWith({ "If-Match": await etagAt("a") })).ok).toBe(true);
  });

  test("a running download keeps its content, and a date never resumes it into another", async () => {
    const [old, next] = [noise(2 * MIB, 1), noise(2 * MIB, 2)];
    vault.wait(1000 - (vault.now() % 1000));
    await put("film", old);
    const running = await vault.fetch("GET", at("film"));
    await put("film", next);
    await rows("UPDATE files SET updated_at = earlier_at");
    expectBytes(await running.bytes(), old);
    for (const validator of ["Last-Modified", "ETag"]) {
      const headers = { Range: "bytes=5-", "If-Range": running.headers.get(validator) };
      expectBytes(await (await ok(vault.fetch("GET", at("film"), { headers }))).bytes(), next);
    }
  });

  test("an append that meets a replacement lands on the new content, unless it named an offset", async () => {
    for (const [query, status, text] of [
      ["", 200, "new!"],
      ["?offset=3", 409, "new"],
    ]) {
      await put("log", "old");
      const { body, stalled, resume } = stalling(Buffer.from("!"));
      const appending = vault.fetch("POST", `/file/1/append${query}`, { body });
      await stalled;
      await put("log", "new");
      resume();
      await ok(appending, status);
      expect(await textAt("log")).toBe(text);
    }
  });

  test("a move keeps ids and links, and what it overwrites goes to the trash", async () => {
    const { fileId } = await put("a/b/c", "c");
    await put("a/empty/");
    await put("ab", "sibling");
    await put("z/old", "old");
    const link = await vault.json("POST", `/file/${fileId}/links`, {}, 201);
    await refused(transfer("move", "a/", "z/"), 409, "path_taken");
    await refused(transfer("move", "a/", "a/b/d/"), 409, "conflict");
    await refused(transfer("move", "a/b/", "a/", { overwrite: true }), 409, "conflict");
    await refused(transfer("move", "ab", "ab", { overwrite: true }), 409, "conflict");
    await refused(transfer("move", "ab", "z/"), 400, "invalid_name");
    await refused(transfer("move", "nothing", "x"), 404, "not_found");
    await refused(transfer("move", "a/", `${"x".repeat(1021)}/`), 400, "invalid_name");
    expect(await (await ok(transfer("move", "a", "z", { overwrite: true }))).json()).toEqual({ path: "z/", name: "z" });
    expect(await paths()).toEqual(["ab", "z/", "z/b/", "z/b/c", "z/empty/"]);
    expect(await (await ok(transfer("move", "z/b/c", "é/new/d"))).json()).toMatchObject({ fileId, name: "d" });
    expect(await (await ok(vault.fetch("GET", link.url, { token: null }))).text()).toBe("c");
    expect(await vault.json("GET", "/trash")).toMatchObject([{ path: "z/", size: 3 }]);
  });

  test("a copy shares nothing, and takes ciphertext as it is", async () => {
    const content = noise(700 * KIB);
    await send(content, 200 * KIB, { headers: { "File-Path": "a/pieces", "File-Modified-At": "2000-01-01" } });
    await put("a/nothing", "");
    await put("a/empty/");
    const copied = await ok(transfer("copy", "a/", "b/c/"));
    expect(copied.calls.filter((call) => call.to === "put")).toHaveLength(1);
    expect(await rows("SELECT count(*) AS n FROM extents GROUP BY header")).toEqual(Array(4).fill({ n: 2 }));
    await trash("a/");
    await ok(vault.fetch("DELETE", "/trash"), 204);
    await vault.sweepClean();
    expect(await paths()).toEqual(["b/", "b/c/", "b/c/empty/", "b/c/nothing", "b/c/pieces"]);
    const file = await vault.json("GET", at("b/c/pieces", "?metadata"));
    expect(file.modifiedAt).toBe("2000-01-01T00:00:00.000Z");
    expectBytes(await vault.read(file.fileId), content);

    await refused(transfer("copy", "b/c/nothing", "b/c/pieces"), 409, "path_taken");
    await ok(transfer("copy", "b/c/nothing", "b/c/pieces", { overwrite: true }));
    expect(await versionsOf(file.fileId)).toMatchObject([{ size: content.length }]);
  });

  test("a copy of a protected file needs its secret, and is protected", async () => {
    const locked = { headers: { "File-Secret": "open" } };
    await put("a/x", "secret", locked);
    await refused(transfer("copy", "a/", "b/"), 403, "passphrase_required");
    await ok(transfer("copy", "a/", "b/", locked));
    await refused(vault.fetch("GET", at("b/x")), 403, "passphrase_required");
    expect(await textAt("b/x", locked)).toBe("secret");
  });

  test("the admin has a tree of its own, and enters another's by ?owner", async () => {
    const ann = await vault.token();
    await put("x", "Ann's", ann);
    await put("x", "the admin's");
    expect(await (await vault.fetch("GET", at("x", "?owner=ann"))).text()).toBe("Ann's");
    expect(await vault.json("GET", "/file?owner=admin")).toMatchObject([{ owner: "admin" }]);
    await refused(vault.fetch("GET", at("x", "?owner=admin"), ann), 403, "forbidden");
  });
});

test("a copy that is too large is refused before it writes", async () => {
  await put("big/");
  await crowd(401, "admin", "big/");
  const response = await transfer("copy", "big/", "again/");
  expect(response.calls.filter((call) => call.to !== "d1" || call.rowsWritten > 0)).toEqual([]);
  expect(await refused(response, 413, "operation_too_large")).toMatch("400 files");
});

test("no request by path reads more in a crowded store", async () => {
  await put("top/deep/");
  await put("other/x", "x");
  await crowd(3000, "admin", "top/deep/");
  const requests = [
    ["GET", at("top/")],
    ["GET", at("top/deep/", "?limit=5&after=top/deep/file-2")],
    ["GET", at("", "?recursive&limit=5&after=top/deep/file-2")],
    ["GET", at("top/deep/file-77", "?metadata")],
    ["PUT", at("top/deep/new"), { body: "x" }],
    ["PUT", at("top/deep/new"), { body: "x" }],
    ["GET", at("top/deep/new")],
    ["POST", "/file?name=top/deep/new", { body: "x" }],
    ["POST", "/copy", { json: { from: "other/", to: "top/copy/" } }],
    ["POST", "/move", { json: { from: "other/", to: "top/other/" } }],
    ["POST", "/move", { json: { from: "top/deep/file-5", to: "top/five" } }],
    ["DELETE", at("top/deep/file-6")],
    ["DELETE", at("top/other/")],
    ["DELETE", "/trash"],
    ["DELETE", "/file/9"],
  ];
  for (const [method, path, options] of requests) {
    const response = await vault.fetch(method, path, options);
    expect([response.ok, rowsRead(response) < 600], `${method} ${path} read ${rowsRead(response)}`).toEqual([
      true,
      true,
    ]);
  }
});
