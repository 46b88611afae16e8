import { describe, expect, test } from "vitest";
import { textOf } from "../../src/http/xml/read.ts";
import { noise, stalling } from "./support/bytes.ts";
import { interleave, seeded } from "./support/interleave.ts";
import { HOUR_MS, ok, refused, rows, useVault, vault } from "./support/vault.ts";
import {
  below,
  dav,
  lock,
  lockInfo,
  mkcol,
  move,
  multistatus,
  propertiesOf,
  propfind,
  put,
  refusedDav,
  remove,
  set,
  textAt,
  updateOf,
  urlOf,
} from "./support/webdav.ts";

useVault();

const SHALLOW = { headers: { Depth: "0" } };
const tryLock = (path, scope, options) => dav("LOCK", path, { body: lockInfo(scope), ...options });

async function tree() {
  for (const path of ["a/file", "other"]) await ok(vault.fetch("PUT", `/path/${path}`, { body: path }), 201);
}

const CHANGES = {
  PUT: (options) => dav("PUT", "a/file", { body: "x", ...options }),
  PROPPATCH: (options) => dav("PROPPATCH", "a/file", { body: updateOf(set("<x:a/>")), ...options }),
  DELETE: (options) => dav("DELETE", "a/file", options),
  "DELETE of its folder": (options) => dav("DELETE", "a", options),
  MOVE: (options) => dav("MOVE", "a/file", { to: "b", ...options }),
  "MOVE of its folder": (options) => dav("MOVE", "a", { to: "b", ...options }),
  "MOVE onto it": (options) => dav("MOVE", "other", { to: "a/file", ...options }),
  "COPY onto it": (options) => dav("COPY", "other", { to: "a/file", ...options }),
};

test.each(Object.keys(CHANGES))("%s of a locked file needs the lock's token", async (name) => {
  await tree();
  for (const path of ["a/file", "a/"]) {
    const { held, release } = await lock(path);
    await refusedDav(CHANGES[name](), 423, "lock-token-submitted");
    if (path === "a/") expect((await CHANGES[name](held)).ok).toBe(true);
    else await ok(release(), 204);
  }
});

test("a lock holds on the API too, lets everyone read, and expires", async () => {
  await tree();
  await lock("a/file", { headers: { Timeout: "Second-60" } });
  await refused(vault.fetch("PUT", "/path/a/file", { body: "x" }), 423, "locked");
  await ok(dav("COPY", "a/file", { to: "copy" }), 201);
  await put("copy", "not locked", {}, 204);
  vault.wait(60_000);
  expect(await propertiesOf("a/file")).toMatchObject({ lockdiscovery: "" });
  await put("a/file", "x", {}, 204);
  await lock("a/file");
  expect(await rows("SELECT 1 FROM locks")).toHaveLength(1);
});

test("a lock that is taken while a body arrives stops its commit", async () => {
  await put("a", "kept");
  const slow = stalling(noise(10));
  const late = dav("PUT", "a", { body: slow.body });
  await slow.stalled;
  await lock("a");
  slow.resume();
  await refusedDav(late, 423, "lock-token-submitted");
  expect(await textAt("a")).toBe("kept");
});

test.each(["a/file", "a/new"])("of racing exclusive locks on %s and its folder, exactly one is given", async (path) => {
  await tree();
  for (let seed = 1; seed <= 4; seed++) {
    const racers = [path, path, "a"].map((target) => (options) => tryLock(target, "exclusive", options));
    const statuses = (await interleave(racers, seeded(seed))).map(({ status }) => (status < 300 ? 200 : status));
    expect(statuses.sort()).toEqual([200, 423, 423]);
    vault.wait(HOUR_MS);
    await dav("DELETE", "a/new");
  }
});

test("shared locks stand together, keep an exclusive one out, and any of them lets a write in", async () => {
  await tree();
  const [first] = [await lock("a/file", { scope: "shared" }), await lock("a/file", { scope: "shared" })];
  await refusedDav(tryLock("a/file", "exclusive"), 423, "no-conflicting-lock");
  expect((await propertiesOf("a/file")).lockdiscovery).toHaveLength(2);
  await put("a/file", "x", {}, 423);
  await put("a/file", "x", first.held, 204);
});

test("a folder's lock at depth 0 guards its list of names, not what is in its files", async () => {
  await tree();
  const { held } = await lock("a/", SHALLOW);
  await put("a/file", "x", {}, 204);
  await put("a/new", "x", {}, 423);
  await ok(dav("MKCOL", "a/sub"), 423);
  await ok(dav("DELETE", "a/file"), 423);
  await put("a/new", "x", held);
  await lock("a/file");
});

test("a listing shows each lock on what it covers", async () => {
  await tree();
  await mkcol("a/sub");
  await mkcol("ab");
  const { lockToken } = await lock("a", { body: lockInfo("exclusive", '<who xmlns="urn:x">&lt;Ann&gt;</who>') });
  await lock("other", SHALLOW);
  const discovered = async (path) => Object.entries(await multistatus(propfind(path, { depth: 1 })));
  const locked = (entries) => entries.filter(([, { lockdiscovery }]) => lockdiscovery).map(([href]) => href);
  expect(locked(await discovered(""))).toEqual(["/dav/a/", "/dav/other"]);
  expect(locked(await discovered("a"))).toEqual(["/dav/a/", "/dav/a/sub/", "/dav/a/file"]);
  const [active] = (await propertiesOf("a/file")).lockdiscovery;
  const told = [["locktoken", "href"], ["lockroot", "href"], ["owner", "who"], ["depth"]];
  expect(told.map((names) => textOf(below(active, ...names)))).toEqual([
    lockToken.slice(1, -1),
    "/dav/a/",
    "<Ann>",
    "infinity",
  ]);
});

test("a lock ends with its file, and does not move with it", async () => {
  await tree();
  await move("a", "b", (await lock("a/file")).held);
  await remove("other", (await lock("other")).held);
  expect(await rows("SELECT path FROM locks")).toEqual([]);
});

test.each([
  [undefined, 3600],
  ["Infinite, Second-4100000000", 3600],
  ["Second-99999999999999999999", 3600],
  ["Second-0", 1],
  ["Extend-x, Second-30", 30],
])("Timeout %s gives %i seconds", async (timeout, seconds) => {
  const { active } = await lock("a", { headers: { Timeout: timeout }, status: 201 });
  expect(textOf(below(active, "timeout"))).toBe(`Second-${seconds}`);
});

test("only the token that took a lock can use, refresh or end it, though the admin can end it", async () => {
  const [ann, colleague] = [await vault.token({ owner: "admin" }), await vault.token({ owner: "admin" })];
  const { held, lockToken } = await lock("a", { token: ann.token, status: 201 });
  const borrowed = { ...held, token: colleague.token };
  await put("a", "x", borrowed, 423);
  await refusedDav(dav("LOCK", "a", borrowed), 412, "lock-token-matches-request-uri");
  const headers = { "Lock-Token": lockToken };
  await refusedDav(dav("UNLOCK", "a", { token: colleague.token, headers }), 403);
  await refusedDav(dav("UNLOCK", "b", { token: ann.token, headers }), 409, "lock-token-matches-request-uri");
  await ok(dav("UNLOCK", "a", { headers }), 204);
  await put("a", "x", { token: colleague.token }, 204);
});

test.each([
  ["in a missing folder", 409, "none/a", {}],
  ["at depth 1", 400, "a", { headers: { Depth: "1" } }],
  ["without a scope", 400, "a", { body: '<lockinfo xmlns="DAV:"/>' }],
  ["with a long owner", 400, "a", { body: lockInfo("shared", "x".repeat(1025)) }],
  ["with neither a body nor a token", 400, "a", { body: "" }],
])("LOCK %s is refused with %i", async (_, status, path, options) => {
  await refusedDav(tryLock(path, "exclusive", options), status);
  expect([await vault.list(), await rows("SELECT 1 FROM locks")]).toEqual([[], []]);
});

test("an owner holds at most 1,000 locks", async () => {
  await put("a", "x");
  await rows(`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1000)
    INSERT INTO locks SELECT i, 'admin', 'p' || i, 0, 0, NULL, 'admin', ${vault.now() + HOUR_MS} FROM n`);
  expect(await refusedDav(tryLock("a"), 409)).toMatch(/1000 locks/);
});

describe("the If header", () => {
  test.each([
    ["(TOKEN)", 204],
    ["(TOKEN [ETAG])", 204],
    ["<URL> (TOKEN)", 204],
    ["</dav/a>(TOKEN)", 204],
    ["(TOKEN [OTHER]) (not <DAV:no-lock>)", 204],
    ["<URL> ([OTHER]) </dav/missing> (Not [ETAG]) (TOKEN)", 204],
    ["(TOKEN [OTHER])", 412],
    ["(TOKEN [W/ETAG])", 412],
    ["(Not TOKEN)", 412],
    ["</dav/missing> (TOKEN)", 412],
    ["<https://other.example/dav/a> (TOKEN)", 412],
    ["(<urn:uuid:wrong>) (Not <DAV:no-lock>)", 423],
    ["([ETAG])", 423],
    ["TOKEN", 400],
    ["()", 400],
    ["(TOKEN) and more", 400],
    [Array.from({ length: 9 }, (_, i) => `</dav/${i}> (TOKEN)`).join(" "), 400],
  ])("%s gives %i", async (form, status) => {
    const etag = (await put("a", "x")).headers.get("ETag");
    const values = { TOKEN: (await lock("a")).lockToken, ETAG: etag, OTHER: '"other"', URL: urlOf("a") };
    await put("a", "y", { headers: { If: form.replace(/TOKEN|ETAG|OTHER|URL/g, (name) => values[name]) } }, status);
  });
});
