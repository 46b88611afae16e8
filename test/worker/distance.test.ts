// How many round trips a request waits for, and that nothing an isolate remembers is ever served stale.
import { describe, expect, test, vi } from "vitest";
import { base64, expectBytes, KIB, MIB, noise, streamOf } from "./support/bytes.ts";
import { at, paths, put, transfer, trash } from "./support/tree.ts";
import { begin, patch, send } from "./support/tus.ts";
import { ok, refused, useVault, vault } from "./support/vault.ts";

useVault();

const CONTENT = noise(900 * KIB);
const SEEKS = [700 * KIB, 100 * KIB];

/** Counts the longest chain of calls of which each began only after the one before had ended. */
async function trips(request) {
  let longest = 0;
  async function intercept(_, run) {
    const place = longest + 1;
    // Calls that are made together all begin before any of them ends.
    await new Promise((resolve) => setTimeout(resolve, 20));
    const result = await run();
    longest = Math.max(longest, place);
    return result;
  }
  const response = await request({ intercept });
  return { response, trips: longest };
}

async function seek(url, start, options) {
  const headers = { ...options?.headers, Range: `bytes=${start}-${start + 999}` };
  const counted = await trips((more) => vault.fetch("GET", url, { ...options, ...more, headers }));
  expectBytes(await (await ok(counted.response, 206)).bytes(), CONTENT.subarray(start, start + 1000));
  return counted.trips;
}

/** A file of three objects, and every way to read it. */
async function setUp() {
  const ann = await vault.token();
  await send(CONTENT, 300 * KIB, { token: ann.token, headers: { "File-Path": "films/a.mp4" } });
  const linkTo = async (path) => (await vault.json("POST", "/links", { json: { path }, ...ann }, 201)).url;
  const fresh = async (more) => ({ token: (await vault.token(more)).token });
  const ways = {
    "a token and an id": async () => ["/file/1", await fresh()],
    "a folder's token and a path": async () => [at("films/a.mp4"), await fresh({ folder: "films/" })],
    WebDAV: async () => ["//dav/films/a.mp4", await fresh()],
    "a link": async () => [await linkTo("films/a.mp4"), { token: null }],
    "a folder's link": async () => [`${await linkTo("films/")}a.mp4`, { token: null }],
    async "a ticket"() {
      const cookie = (await vault.fetch("POST", "/file/1/ticket", ann)).headers.get("Set-Cookie").split(";")[0];
      return ["/file/1", { token: null, headers: { Cookie: cookie } }];
    },
  };
  return { ann, ways };
}

/** Makes a change that this isolate does not see. */
async function elsewhere(change) {
  const own = vault.useIsolate();
  await change();
  await vault.idle();
  vault.useIsolate(own);
}

test("a first seek waits for two round trips, and a later one for one", async () => {
  const { ways } = await setUp();
  for (const [name, way] of Object.entries(ways)) {
    const [url, options] = await way();
    await vault.idle();
    expect([await seek(url, SEEKS[0], options), await seek(url, SEEKS[1], options)], name).toEqual([2, 1]);
  }
});

test("with a token that the isolate has seen, a list waits for one, and a small upload or PATCH for three", async () => {
  const { ann } = await setUp();
  const url = await begin(10, ann);
  const requests = [
    [1, (more) => vault.fetch("GET", at("films/"), { ...ann, ...more })],
    [1, (more) => vault.fetch("GET", "/file?limit=5", { ...ann, ...more })],
    [3, (more) => vault.fetch("POST", "/file", { body: "x", ...ann, ...more })],
    [3, (more) => vault.fetch("PUT", at("new/x"), { body: "x", ...ann, ...more })],
    [3, (more) => vault.fetch("PUT", "//dav/new/x", { body: "y", ...ann, ...more })],
    [3, (more) => patch(url, 0, "12345", { ...ann, ...more })],
  ];
  for (const [index, [wanted, request]] of requests.entries()) {
    await vault.idle();
    const counted = await trips(request);
    expect([counted.response.ok, counted.trips], `request ${index + 1}`).toEqual([true, wanted]);
  }
});

test("a download has its next objects open before it needs them", async () => {
  await setUp();
  const response = await vault.fetch("GET", "/file/1");
  expect(response.calls.filter((call) => call.to === "get")).toHaveLength(3);
  expectBytes(await response.bytes(), CONTENT);
});

describe("what another isolate changes holds from the very next request", () => {
  const key = base64(noise(32));
  test.each([
    ["a deletion", (ann) => vault.fetch("DELETE", "/file/1", ann), [401, 404]],
    ["trashing the folder", (ann) => trash("films/", ann), [401, 404]],
    ["a new key", (ann) => vault.json("PUT", "/file/1/protection", { json: { key }, ...ann }), [401, 403, 404]],
  ])("%s", async (_, change, statuses) => {
    const { ann, ways } = await setUp();
    const reads = [];
    for (const way of Object.values(ways)) reads.push(await way());
    for (const [url, options] of reads) await seek(url, SEEKS[0], options);
    await elsewhere(() => change(ann));
    for (const [url, options] of reads)
      expect(statuses, url).toContain((await vault.fetch("GET", url, options)).status);
  });

  test("a replacement, and packing", async () => {
    const { ann, ways } = await setUp();
    const [url, options] = await ways["a link"]();
    await seek(url, SEEKS[0], options);
    await elsewhere(() => vault.sweepClean());
    expect([await seek(url, SEEKS[1], options), await seek(url, SEEKS[1], options)]).toEqual([2, 1]);
    await elsewhere(() => put("films/a.mp4", noise(CONTENT.length, 1), ann));
    expectBytes(await (await vault.fetch("GET", url, options)).bytes(), noise(CONTENT.length, 1));
  });

  test.each([
    ["GET", "/file/1"],
    ["GET", "/whoami"],
    ["GET", "/file/none"],
    ["PUT", at("x"), { body: "x" }],
    ["POST", "/file", { body: "x" }],
    ["POST", "/move", { json: { from: "films/", to: "x/" } }],
    ["DELETE", "/tickets"],
    ["DELETE", "/trash"],
  ])("a revocation, for %s %s", async (method, path, request) => {
    const { ann } = await setUp();
    await put("old", "x", ann);
    await trash("old", ann);
    await elsewhere(() => vault.fetch("DELETE", `/tokens/${ann.id}`));
    const response = await vault.fetch(method, path, { ...request, token: ann.token });
    await refused(response, 401, "unauthorized");
    expect(response.calls.filter((call) => call.to === "put")).toEqual([]);
    expect(await vault.json("GET", "/trash?owner=ann")).toHaveLength(1);
    expect(await paths("", { query: "recursive&owner=ann" })).toEqual(["films/", "films/a.mp4"]);
    await vault.expectNoGarbage();
  });

  test("a move of a token's folder, also for a request with a body", async () => {
    const { ann } = await setUp();
    const held = { token: (await vault.token({ folder: "films/" })).token };
    for (const [from, to, request] of [
      ["films/", "b/", () => transfer("move", "b/a.mp4", "b/b.mp4", held)],
      ["b/", "c/", () => vault.fetch("POST", "/file?name=new", { body: streamOf(noise(5)), ...held })],
    ]) {
      await vault.json("GET", "/whoami", held);
      await elsewhere(() => transfer("move", from, to, ann));
      await ok(request());
    }
    expect(await paths("", held)).toEqual(["c/", "c/b.mp4", "c/new"]);
  });
});

describe("with LINK_CACHE_SECONDS", () => {
  async function warmed() {
    const { ann, ways } = await setUp();
    vault.vars.LINK_CACHE_SECONDS = 60;
    const [url, options] = await ways["a link"]();
    await seek(url, SEEKS[0], options);
    await vault.idle();
    return { ann, again: () => seek(url, SEEKS[0], options), url };
  }

  test("a range that was served is served again with no round trip, until the time is up", async () => {
    const { ann, again, url } = await warmed();
    await elsewhere(() => vault.fetch("DELETE", "/file/1", ann));
    expect(await again()).toBe(0);
    vault.wait(60_000);
    await ok(vault.fetch("GET", url, { token: null }), 404);
  });

  test.each([
    ["nothing", () => undefined],
    ["other bytes", () => new Response(noise(300 * KIB), { headers: { "Content-Length": 300 * KIB } })],
    ["too few", () => new Response("x", { headers: { "Content-Length": 1 } })],
    ["too many", () => new Response(noise(MIB), { headers: { "Content-Length": MIB } })],
    ["an error", () => Promise.reject(new Error("no cache here"))],
  ])("a cache that gives %s costs one read of R2", async (_, match) => {
    const { again } = await warmed();
    vi.spyOn(caches, "open").mockResolvedValue({ match: async () => match(), put: async () => {} });
    expect(await again()).toBe(1);
  });

  test("the cache is given only ciphertext, and neither a token nor verify reads it", async () => {
    const stored = [];
    const cache = { match: vi.fn(), put: async (_, response) => stored.push(Buffer.from(await response.bytes())) };
    vi.spyOn(caches, "open").mockResolvedValue(cache);
    const { ann } = await warmed();
    expect(stored.map((block) => block.includes(CONTENT.subarray(SEEKS[0], SEEKS[0] + 16)))).toEqual([false]);
    cache.match.mockClear();
    await vault.read(1, ann);
    await vault.upkeep("verify");
    expect(cache.match).not.toHaveBeenCalled();
  });
});
