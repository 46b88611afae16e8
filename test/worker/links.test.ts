import { expect, test } from "vitest";
import { expectBytes, noise } from "./support/bytes.ts";
import { HOUR_MS, ok, refused, rows, useVault, vault } from "./support/vault.ts";

useVault();

const CONTENT = noise(1000);
const share = (options) => vault.json("POST", "/file/1/links", options, 201);
const follow = (url, headers, method = "GET") => vault.fetch(method, url, { token: null, headers });

test("a link serves ranges and HEAD with no token, inline where that is safe", async () => {
  await vault.upload(CONTENT, { name: "a/b #1 (é)?.mp4" });
  const { url, expiresAt } = await share();
  expect(url).toMatch(/^https:\/\/vault\.example\/s\/[0-9a-f]{48}\/a%2Fb%20%231%20%28%C3%A9%29%3F\.mp4$/);
  expect((Date.parse(expiresAt) - Date.now()) / HOUR_MS).toBeCloseTo(24, 1);
  expectBytes(await (await ok(follow(url, { Range: "bytes=-10" }), 206)).bytes(), CONTENT.slice(-10));
  expect(Object.fromEntries((await ok(follow(url.replace(/[^/]+$/, "other"), {}, "HEAD"))).headers)).toMatchObject({
    "content-length": "1000",
    "content-disposition": expect.stringMatching(/^inline;/),
    "referrer-policy": "no-referrer",
  });
  expect((await follow(`${url}?download`)).headers.get("Content-Disposition")).toMatch(/^attachment;/);
  await vault.json("PATCH", "/file/1", { json: { type: "text/html" } });
  expect((await follow(url)).headers.get("Content-Disposition")).toMatch(/^attachment;/);
});

test("its secret is neither listed nor stored", async () => {
  await vault.upload(CONTENT);
  const { url, pageUrl, ...shown } = await share();
  expect(await vault.json("GET", "/file/1/links")).toEqual([shown]);
  expect(JSON.stringify(await rows("SELECT * FROM links"))).not.toContain(url.split("/").at(-2));
});

const locked = { headers: { "File-Passphrase": "secret" } };

test.each([
  ["expiry", () => vault.wait(60_000)],
  ["revocation", (link) => ok(vault.fetch("DELETE", `/file/1/links/${link.id}`), 204)],
  ["deletion", () => ok(vault.fetch("DELETE", "/file/1"), 204)],
  ["a change of protection", () => vault.json("PUT", "/file/1/protection", { ...locked, json: { passphrase: "new" } })],
  ["the end of protection", () => vault.json("PUT", "/file/1/protection", { ...locked, json: {} })],
])("a link opens a protected file by itself, and is 404 after %s", async (_, end) => {
  await vault.upload(CONTENT, locked);
  const link = await share({ ...locked, json: { expiresIn: 60 } });
  expectBytes(await (await ok(follow(link.url))).bytes(), CONTENT);
  await end(link);
  await refused(follow(link.url), 404, "not_found");
  await vault.upkeep("sweep");
  expect(await rows("SELECT 1 FROM links")).toEqual([]);
});

test("a link is revoked only through its own file, and one pointed at another protected file does not open it", async () => {
  await vault.upload(CONTENT, locked);
  await vault.upload(CONTENT, locked);
  const { id, url } = await share(locked);
  await refused(vault.fetch("DELETE", `/file/2/links/${id}`), 404, "not_found");
  await rows("UPDATE links SET file_id = 2");
  await refused(follow(url), 403, "passphrase_required");
});

test("a file may have 1,000 links", async () => {
  await vault.upload(CONTENT);
  await rows(`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 999)
    INSERT INTO links (id, hash, file_id, created_at, expires_at) SELECT i, i, 1, 0, 9e15 FROM n`);
  await share();
  expect(await refused(vault.fetch("POST", "/file/1/links"), 409, "conflict")).toContain("1000");
});
