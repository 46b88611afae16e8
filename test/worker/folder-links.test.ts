import { beforeEach, expect, test } from "vitest";
import { hashSecret } from "../../src/store/encoding.ts";
import { base64, noise } from "./support/bytes.ts";
import { BROWSER, get, share, textOf } from "./support/links.ts";
import { put, transfer, trash } from "./support/tree.ts";
import { ok, refused, rows, useVault, vault } from "./support/vault.ts";

useVault();

const KEYED = { headers: { "File-Key": base64(noise(32)) } };
let link = {};

beforeEach(async () => {
  for (const path of ["a.txt", "day 1/é #1?.txt", "z.txt"]) await put(`private/trip/${path}`, path);
  link = await share("private/trip");
});

test("it lists its folder and serves what is below, by paths that name nothing above it", async () => {
  expect(link).toMatchObject({ kind: "folder", path: "private/trip/", url: `${link.pageUrl}/` });
  expect(await (await ok(get(link.url))).json()).toEqual({
    folders: [{ path: "day 1/", name: "day 1" }],
    files: ["a.txt", "z.txt"].map((name) => ({
      ...{ path: name, name, size: 5, type: "text/plain" },
      modifiedAt: expect.any(String),
    })),
    next: null,
  });
  expect(await textOf(get(`${link.url}day%201/${encodeURIComponent("é #1?.txt".normalize("NFD"))}`))).toContain("#1");
  await ok(get(`${link.url}a.txt`, { headers: { Range: "bytes=1-2" } }), 206);
  for (const path of ["none", "none/", "none/?zip", "?zip&only=none", "day%201"]) {
    expect(await refused(get(link.url + path), 404, "not_found")).not.toMatch(/private|trip/);
  }
});

test("a protected file is not there, in a page, a cursor or a refusal", async () => {
  await put("private/trip/b hidden", "x", KEYED);
  const pages = [];
  for (let after = ""; after !== null; after = pages.at(-1).next) {
    pages.push(await (await ok(get(`${link.url}?recursive&limit=1&after=${encodeURIComponent(after)}`))).json());
  }
  expect(pages.map(({ next }) => next)).toEqual(["a.txt", "day 1/", "day 1/é #1?.txt", null]);
  const missing = await refused(get(`${link.url}none`), 404, "not_found");
  expect(await refused(get(`${link.url}b%20hidden`, KEYED), 404, "not_found")).toBe(missing);
  expect(await refused(get(`${link.url}?zip&only=b%20hidden`), 404, "not_found")).toBe(missing);
});

test("a browser gets the page for a folder, which names nothing, and the content for a file", async () => {
  for (const response of [await get(link.pageUrl), await get(link.url, BROWSER), await get(`${link.url}a/`, BROWSER)]) {
    expect(await textOf(response)).toMatch(/^<!doctype html>(?!.*trip).*recipient\.js/s);
  }
  expect(await textOf(get(`${link.url}%22%3E%3Cb%3E/`, BROWSER))).toContain('data-folder="&quot;&gt;&lt;b&gt;/"');
  expect(await textOf(get(`${link.url}a.txt`, BROWSER))).toBe("a.txt");
  expect((await get(`${link.url}?zip`, BROWSER)).headers.get("Content-Type")).toBe("application/zip");
});

test("a listed site's player gets playlists and segments with their types", async () => {
  vault.vars.CORS_ORIGINS = "https://site.example";
  const types = {
    "a.m3u8": "application/vnd.apple.mpegurl",
    "a.ts": "video/mp2t",
    "a.mpd": "application/dash+xml",
    "a.m4s": "video/iso.segment",
    "a.vtt": "text/vtt; charset=utf-8",
  };
  for (const [name, type] of Object.entries(types)) {
    await put(`private/trip/${name}`, "x");
    const { headers } = await ok(get(link.url + name, { headers: { Origin: "https://site.example" } }));
    expect([headers.get("Content-Type"), headers.get("Access-Control-Allow-Origin")]).toEqual([
      type,
      "https://site.example",
    ]);
  }
});

test("it follows its folder, waits while that is in the trash, and never opens a namesake", async () => {
  await ok(transfer("move", "private/", "moved/"));
  expect(await textOf(get(`${link.url}a.txt`))).toBe("a.txt");
  const id = await trash("moved/");
  await put("moved/trip/a.txt", "another");
  await refused(get(`${link.url}a.txt`), 404, "not_found");
  expect(await (await ok(get(link.pageUrl), 404)).text()).toContain("This link has ended");
  expect(await vault.json("GET", "/links")).toMatchObject([{ path: "moved/trip/", inTrash: true }]);
  await vault.json("POST", `/trash/${id}/restore`, { json: { to: "back/" } });
  expect(await textOf(get(`${link.url}a.txt`))).toBe("a.txt");
  await trash("back/");
  await ok(vault.fetch("DELETE", "/trash"), 204);
  expect(await vault.json("GET", "/links")).toEqual([]);
});

test("only a token that can read may move, rename or restore something into it", async () => {
  const writer = await vault.token({ owner: "admin", scopes: ["write", "delete"] });
  const { fileId } = await put("diary", "secret");
  await put("old/x", "x");
  const id = await trash("old/x");
  for (const request of [
    () => transfer("move", "diary", "private/trip/day 1/diary", writer),
    () => transfer("move", "old/", "private/trip/old/", writer),
    () => vault.fetch("PATCH", `/file/${fileId}`, { json: { name: "private/trip/diary" }, ...writer }),
    () => vault.fetch("POST", `/trash/${id}/restore`, { json: { to: "private/trip/x" }, ...writer }),
  ]) {
    expect(await refused(request(), 403, "forbidden")).toContain('"read"');
  }
  await share("old/", { upload: true });
  await ok(transfer("move", "private/trip/a.txt", "private/trip/day 1/a.txt", writer));
  await ok(transfer("move", "diary", "private/trip2/diary", writer));
  await ok(transfer("move", "private/trip2/diary", "old/diary", writer));
  await ok(transfer("move", "old/diary", "private/trip/diary"));
});

test("a Worker of format 1 can match the hash of a plain link to a file, and of no other", async () => {
  const file = "private/trip/a.txt";
  const [plain, counted] = [await share(file), await share(file, { maxUses: 1 })];
  await vault.json("POST", `${counted.shared}/visits`, { token: null }, 201);
  await share(file, { password: "x" });
  await share("private/", { upload: true });
  await vault.json("POST", "/zips", { json: { path: "" } }, 201);
  expect(await rows("SELECT hash FROM links WHERE hash NOT LIKE '2:%'")).toEqual([{ hash: hashSecret(plain.secret) }]);
});

test("all of an owner's links are listed newest first, a page at a time, and each can be revoked", async () => {
  const [ann, bob] = [await vault.token(), await vault.token({ name: "bob" })];
  await put("box/a", "x", ann);
  const made = [await share("box/a", {}, ann), await share("box/", {}, ann), await share("box", { upload: true }, ann)];
  // As a Worker of format 1 makes them.
  await rows("UPDATE links SET owner = NULL WHERE id = ?", made[0].id);
  const ids = [];
  for (let path = "/links?limit=2"; path; ) {
    const response = await ok(vault.fetch("GET", path, ann));
    ids.push(...(await response.json()).map(({ id }) => id));
    path = /<(.*)>/.exec(response.headers.get("Link"))?.[1];
  }
  expect(ids).toEqual(made.map(({ id }) => id).reverse());
  expect(await vault.json("GET", "/links?path=box/", ann)).toMatchObject([{ kind: "upload" }, { kind: "folder" }]);
  expect(await vault.json("GET", "/links", bob)).toEqual([]);
  expect(await vault.json("GET", "/links")).toHaveLength(4);
  for (const { id, shared } of made) {
    await refused(vault.fetch("DELETE", `/links/${id}`, bob), 404, "not_found");
    await ok(get(shared));
    await ok(vault.fetch("DELETE", `/links/${id}`, ann), 204);
    await refused(get(shared), 404, "not_found");
  }
});

test.each([
  [{ path: "" }, 400, /root/],
  [{ path: "none/" }, 404, /no folder/],
  [{ path: "private/trip/a.txt", upload: true }, 400, /needs a folder/],
  [{ path: "private/", maxBytes: 1 }, 400, /"upload"/],
  [{ path: "private/", maxUses: 0 }, 400, /maxUses/],
  [{ path: "private/", password: "" }, 400, /password/],
])("%j is refused", async (json, status, detail) => {
  expect((await vault.json("POST", "/links", { json }, status)).detail).toMatch(detail);
});
