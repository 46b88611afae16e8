import { env } from "cloudflare:test";
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { namesInZip } from "../../src/http/zip/names.ts";
import { base64, expectBytes, KIB, noise, receive } from "./support/bytes.ts";
import { get, share } from "./support/links.ts";
import { at, put, transfer, trash } from "./support/tree.ts";
import { send } from "./support/tus.ts";
import { HOUR_MS, LONG, ok, refused, rows, useVault, vault } from "./support/vault.ts";
import { textsIn, unzip } from "./support/zip.ts";

useVault();

const zipOf = (folder, query = "", options) => vault.fetch("GET", at(folder, `?zip${query}`), options);
const KEYED = { headers: { "File-Key": base64(noise(32)) } };

/** Rows for files in `big/` that claim these objects and extents. They can be measured, but not read. */
async function pretend(count, { objects = 1, extents = 1, size = 1, name = "" } = {}) {
  await put("big/");
  const numbers = (to) =>
    `(WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${to}) SELECT i FROM n)`;
  await rows(`INSERT INTO contents (uid, format, state, changed_at, master_key_id, master_key_check, wrapped_key, size)
    SELECT 'c' || i, 1, 'live', 0, 'gone', '', 'x', ${size} FROM ${numbers(count)}`);
  await rows(`INSERT INTO objects (key, state, changed_at, size, content, cipher_start, extent_count)
    SELECT f.i || '.' || o.i, 'live', 0, 1, 'c' || f.i, o.i, ${extents}
    FROM ${numbers(count)} f, ${numbers(objects)} o WHERE ${size} > 0`);
  await rows(`INSERT INTO files (content, owner, name, folded_name, path, type, created_at, updated_at)
    SELECT 'c' || i, 'admin', i, i, 'big/${name}' || i, 'text/plain', 0, 0 FROM ${numbers(count)}`);
}

test("a zip has every file, empty folder and time, at the length that HEAD gave", async () => {
  const large = noise(700 * KIB);
  await send(large, 300 * KIB, { headers: { "File-Path": "trip/large" } });
  await put("trip/day 1/é😀.txt", "text", { headers: { "File-Modified-At": "1975-03-04T05:06:07Z" } });
  for (const path of ["trip/empty", "trip/nothing/", "trip2/other", "trip/gone"]) await put(path);
  await trash("trip/gone");
  const response = await ok(zipOf("trip/"));
  const bytes = await response.bytes();
  const entries = unzip(bytes);
  expect([...entries.keys()]).toEqual(["day 1/", "day 1/é😀.txt", "empty", "large", "nothing/"]);
  expectBytes(entries.get("large").bytes, large);
  expect(entries.get("day 1/é😀.txt").time).toBe(Date.parse("1975-03-04T05:06:07Z") / 1000);
  const head = await ok(vault.fetch("HEAD", at("trip/", "?zip")));
  expect(Object.fromEntries(head.headers)).toMatchObject({
    "content-length": String(bytes.length),
    "content-disposition": expect.stringContaining('attachment; filename="trip.zip"'),
  });
  expect(head.calls.filter(({ to }) => to !== "d1")).toEqual([]);
  expect(await textsIn(await zipOf("trip/nothing/"))).toEqual({});
  expect(Object.keys(await textsIn(await zipOf("")))).toHaveLength(8);
});

test("`only` picks entries, and a name that is not there is an error", async () => {
  for (const path of ["a", "a b", "ab/x", "b/c/d", "b0", "é+&"]) await put(`f/${path}`, path);
  const only = ["a", "b", "b/", "é+&".normalize("NFD")].map((name) => `&only=${encodeURIComponent(name)}`).join("");
  expect(await textsIn(await zipOf("f/", only))).toEqual({
    a: "a",
    "b/": "",
    "b/c/": "",
    "b/c/d": "b/c/d",
    "é+&": "é+&",
  });
  expect(await refused(zipOf("f/", "&only=a&only=c"), 404, "not_found")).toContain("f/c");
  for (const name of ["b/c", "", "../f"]) await refused(zipOf("f/", `&only=${name}`), 400, "invalid_request");
  await refused(zipOf("none/"), 404, "not_found");
});

test("protected files are left out, which only their owner is told", async () => {
  await put("f/open", "x");
  await put("f/locked", "x", KEYED);
  const [own, linked] = [await zipOf("f/", "", KEYED), await get(`${(await share("f/")).url}?zip`)];
  expect([own, linked].map(({ headers }) => headers.get("Zip-Protected-Files"))).toEqual(["1", null]);
  for (const response of [own, linked]) expect(await textsIn(response)).toEqual({ open: "x" });
});

test("no name can lead outside the target or onto another's, and a safe one is kept", () => {
  expect(namesInZip(["../", "../x", "/", "/etc", "C:", "a", "a/", "a/b", "b\\c.txt", "b_c.txt", "d/.. /e"])).toEqual([
    ...["___/", "___/x", "_/", "_/etc", "C_", "a (2)", "a/", "a/b", "b_c (2).txt", "b_c.txt", "d/____/e"],
  ]);
  const path = fc.string({ unit: fc.constantFrom(..."a_./\\: \n"), minLength: 1, maxLength: 7 });
  const withFolders = (paths) =>
    paths.flatMap((one) => [...[...one.matchAll(/\//g)].map(({ index }) => one.slice(0, index + 1)), one]);
  const property = fc.property(fc.array(path, { maxLength: 12 }), (paths) => {
    const names = namesInZip([...new Set(withFolders(paths))]);
    const files = names.filter((name) => !name.endsWith("/"));
    expect(new Set(files).size).toBe(files.length);
    for (const name of names) {
      expect(
        name
          .replace(/\/$/, "")
          .split("/")
          .filter((part) => /^[. ]*$|[\\\n]|^a:/.test(part)),
      ).toEqual([]);
      expect(files.filter((file) => name.startsWith(`${file}/`))).toEqual([]);
    }
  });
  fc.assert(property, { seed: 1, numRuns: LONG ? 20_000 : 300 });
});

describe("a request's budget", () => {
  test("many files take one read each, and a query for all", async () => {
    for (let index = 0; index < 12; index++) await put(`f/${index}`, String(index));
    const response = await zipOf("f/");
    expect(Object.entries(await textsIn(response)).filter(([name, text]) => name === text)).toHaveLength(12);
    expect(response.calls.map(({ to }) => to)).toEqual([...Array(3).fill("d1"), ...Array(12).fill("get")]);
  });

  test.each([
    ["files", [1000], /calls to storage/, 200],
    ["objects", [2, { objects: 500 }], /calls to storage/, 200],
    ["extents", [2, { extents: 10_000 }], /queries/, 200],
    ["bytes of names", [4100, { size: 0, name: "x".repeat(1000) }], /paths have over/, 413],
    ...(LONG ? [["entries", [20_001, { size: 0 }], /over 20000/, 413]] : []),
  ])("too many %s are refused before the first byte, with the way out", async (_, shape, cause, onPaidPlan) => {
    await pretend(...shape);
    const detail = await refused(zipOf("big/"), 413, "operation_too_large");
    expect(detail).toMatch(cause);
    expect(detail).toMatch(/a part of it at a time/);
    vault.vars.MAX_DATABASE_CALLS = 1000;
    await ok(vault.fetch("HEAD", at("big/", "?zip")), onPaidPlan);
  });
});

describe("while it is sent", () => {
  const contents = [0, 1, 2].map((seed) => noise(200 * KIB, seed));
  async function store() {
    for (const [index, content] of contents.entries()) await put(`f/${index}`, content);
  }

  test("damage ends it short, or is an error if nothing has gone", async () => {
    await store();
    for (const id of [3, 1]) {
      const [{ key }] = await rows("SELECT key FROM objects JOIN files USING (content) WHERE id = ?", id);
      await env.BUCKET.put(key, noise(210 * KIB));
      if (id === 1) return refused(zipOf("f/"), 500, "file_corrupt");
      const { bytes, broken } = await receive(await ok(zipOf("f/")));
      expect([broken, Math.floor(bytes.length / KIB)]).toEqual([true, 400]);
    }
  });

  test("files that change are sent as they were measured", async () => {
    await store();
    let queries = 0;
    async function intercept({ to }, run) {
      if (to === "d1" && ++queries === 3) {
        await Promise.all([vault.append(1, "more"), put("f/1", "replaced"), trash("f/2"), put("f/3", "new")]);
      }
      return run();
    }
    const entries = unzip(await (await ok(zipOf("f/", "", { intercept }))).bytes());
    expect(entries.size).toBe(3);
    for (const [index, content] of contents.entries()) expectBytes(entries.get(String(index)).bytes, content);
  });
});

describe("a ticket", () => {
  async function ticketFor(json, options) {
    const response = await ok(vault.fetch("POST", "/zips", { json, ...options }), 201);
    const [ticket, cookie] = [await response.json(), response.headers.get("Set-Cookie")];
    expect(cookie).toMatch(`; Path=${ticket.url}; HttpOnly; Secure; SameSite=Strict`);
    return { ...ticket, headers: { Cookie: cookie.split(";")[0] } };
  }

  test("lets a token that only reads download a selection with no header, and nothing else", async () => {
    for (const path of ["a", "b", "c"]) await put(`f/${path}`, path, path === "c" ? KEYED : {});
    const reader = await vault.token({ owner: "admin", scopes: ["read"] });
    const [{ url, headers, size, protectedFiles }, other] = [
      await ticketFor({ path: "f/", only: ["a", "c"] }, reader),
      await ticketFor({ path: "" }),
    ];
    const response = await get(url, { headers });
    expect([response.headers.get("Content-Length"), protectedFiles]).toEqual([String(size), 1]);
    expect(await textsIn(response)).toEqual({ a: "a" });
    await ok(get(url), 404);
    await ok(get(other.url, { headers }), 404);
    await ok(get(url, { headers: { ...headers, "Sec-Fetch-Site": "same-site" } }), 404);
    await ok(get("/file/1", { headers }), 401);
  });

  test.each([
    ["an hour passes", () => vault.wait(HOUR_MS)],
    ["its token is revoked", (held) => vault.fetch("DELETE", `/tokens/${held.id}`)],
    ["its token signs out", (held) => vault.fetch("DELETE", "/tickets", held)],
    ["ADMIN_TOKEN is replaced", () => Object.assign(vault.vars, { ADMIN_TOKEN: "another-admin-token" })],
    ["another folder takes the place of its token's", () => transfer("move", "g/", "f/", { overwrite: true })],
  ])("ends when %s", async (_, end) => {
    for (const path of ["f/a", "g/b"]) await put(path, "x");
    const held = await vault.token({ owner: "admin", folder: "f/" });
    const { url, headers } = await ticketFor({ path: "" }, held);
    expect(await textsIn(await get(url, { headers }))).toEqual({ "f/": "", "f/a": "x" });
    await end(held);
    await refused(get(url, { headers }), 404, "not_found");
  });
});
