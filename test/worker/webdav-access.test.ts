import { describe, expect, test } from "vitest";
import { METHODS } from "../../src/http/webdav/front.ts";
import { base64 } from "./support/bytes.ts";
import { allRows } from "./support/snapshot.ts";
import { put, transfer, trash } from "./support/tree.ts";
import { ADMIN_TOKEN, ok, useVault, vault } from "./support/vault.ts";
import {
  dav,
  hrefsIn,
  lock,
  lockInfo,
  propertiesOf,
  propfind,
  proppatch,
  set,
  textAt,
  updateOf,
  urlOf,
} from "./support/webdav.ts";

useVault();

const SCOPES = ["read", "add", "write", "delete", "share"];

/** The scopes that each method needs, written out here so that a new method or a loosened one fails. Then its request. */
const RULES = {
  GET: [["read"], "file"],
  HEAD: [["read"], "file"],
  PUT: [["add"], "new", { body: "x" }],
  DELETE: [["delete"], "file"],
  MKCOL: [["add"], "new"],
  COPY: [["read", "write"], "file", { to: "team/new" }],
  MOVE: [["write"], "file", { to: "team/new" }],
  PROPFIND: [["read"], "file", { headers: { Depth: "1" } }],
  PROPPATCH: [["write"], "file", { body: updateOf(set("<x:a/>")) }],
  LOCK: [["write"], "file", { body: lockInfo() }],
  UNLOCK: [["write"], "file"],
};

/** Ann's tree. `teams/` starts as `team/` does. */
async function annsTree() {
  const ann = { token: (await vault.token()).token };
  for (const path of ["team/file", "teams/file", "file"]) await put(path, path, ann);
  return ann;
}

const tokenWith = async (request) => (await vault.token(request)).token;

async function expectRefused(requests) {
  const before = await allRows();
  for (const [why, send, statuses] of requests) expect(statuses, why).toContain((await send()).status);
  await vault.idle();
  expect(await allRows()).toEqual(before);
}

test.each([...METHODS.keys()])("%s lets in only whom it should", async (method) => {
  expect(RULES, "a new method needs a rule").toHaveProperty(method);
  const [scopes, name, request = {}] = RULES[method];
  await annsTree();
  const least = await tokenWith({ scopes, folder: "team/" });
  const held = method === "UNLOCK" && { "Lock-Token": (await lock("team/file", { token: least })).lockToken };
  const send =
    (token, url = urlOf(`team/${name}`), more = {}) =>
    () =>
      vault.fetch(method, url, {
        ...request,
        token,
        headers: { Destination: request.to && urlOf(request.to), ...request.headers, ...held, ...more },
      });
  const link = await vault.json("POST", "/file/1/links", {}, 201);
  const [expired, revoked] = [await vault.token({ expiresIn: 1 }), await vault.token()];
  await ok(vault.fetch("DELETE", `/tokens/${revoked.id}`), 204);
  vault.wait(1000);

  const invalid = [null, "wrong", ADMIN_TOKEN.slice(0, -1), link.url.split("/").at(-2), expired.token, revoked.token];
  const requests = invalid.map((token) => [`with ${token}`, send(token), [401]]);
  const crossSite = { Authorization: `Basic ${base64(`:${least}`)}`, "Sec-Fetch-Site": "cross-site" };
  requests.push(["with Basic from another site", send(null, undefined, crossSite), [401]]);
  for (const scope of scopes) {
    const others = SCOPES.filter((one) => one !== scope && !(scope === "add" && one === "write"));
    requests.push([`without ${scope}`, send(await tokenWith({ scopes: others })), [403]]);
  }
  requests.push(["as another owner", send(await tokenWith({ name: "bob" })), [404, 409]]);
  const inFolder = await tokenWith({ folder: "team/" });
  for (const outside of ["", "teams/", "team/../", "team/%2e%2e/teams/", "team%2F..%2Fteams%2F", "team/..%2F"]) {
    const url = `https://vault.example/dav/${outside}${name}`;
    requests.push([`outside its folder, at ${outside}`, send(inFolder, url), [400, 403, 404, 409]]);
    if (request.to) {
      const destination = { Destination: `/dav/${outside}new` };
      requests.push([`to ${outside}`, send(inFolder, undefined, destination), [400, 403, 409]]);
    }
  }
  await expectRefused(requests);
  expect((await send(least)()).ok).toBe(true);
});

test("add makes files, and replaces none", async () => {
  await annsTree();
  const token = await tokenWith({ scopes: ["add"] });
  await ok(dav("PUT", "new", { token, body: "" }), 201);
  await expectRefused(["file", "new"].map((path) => [path, () => dav("PUT", path, { token, body: "x" }), [403]]));
});

describe("a folder token", () => {
  test("walks down to its folder, and learns nothing of what else is there", async () => {
    const ann = await annsTree();
    await put("team/deep/file", "x", ann);
    await proppatch("team", set("<x:note>private</x:note>"), ann);
    const as = { token: await tokenWith({ folder: "team/deep/" }) };
    const { lockToken } = await lock("team", { ...ann, headers: { Depth: "0" } });
    expect(await hrefsIn("", as)).toEqual(["/dav/", "/dav/team/"]);
    expect(await hrefsIn("team", as)).toEqual(["/dav/team/", "/dav/team/deep/"]);
    expect(await hrefsIn("team/deep", as)).toEqual(["/dav/team/deep/", "/dav/team/deep/file"]);
    for (const path of ["", "team"]) {
      expect(await (await propfind(path, { ...as, depth: 1 })).text()).not.toMatch(/private|activelock/);
    }
    const { getetag } = await propertiesOf("file", ann);
    for (const guess of [`</dav/file> ([${getetag}])`, `</dav/team/> (${lockToken})`]) {
      await ok(dav("GET", "team/deep/file", { ...as, headers: { If: guess } }), 412);
    }
  });

  test("cannot move, delete or overwrite its folder, or lock what lies above it", async () => {
    await annsTree();
    const token = await tokenWith({ folder: "team/" });
    await expectRefused([
      ["move", () => dav("MOVE", "team", { token, to: "mine" }), [403]],
      ["delete", () => dav("DELETE", "team", { token }), [403]],
      ["overwrite", () => dav("COPY", "team/file", { token, to: "team" }), [403]],
      ["lock", () => dav("LOCK", "", { token, body: lockInfo() }), [403]],
    ]);
    await lock("team", { token });
  });

  test("follows its folder, and cannot bring back a document that has left it", async () => {
    const ann = await annsTree();
    const as = { token: await tokenWith({ folder: "team/" }) };
    await ok(dav("PUT", "team/new", { ...as, body: "second" }), 201);
    await ok(dav("MOVE", "team/file", { ...as, to: "team/aside" }), 201);
    await ok(transfer("move", "team/aside", "private", ann));
    await ok(dav("MOVE", "team/new", { ...as, to: "team/file" }), 201);
    expect(await vault.json("GET", "/file/1/metadata")).toMatchObject({ path: "private" });

    await ok(transfer("move", "team/", "moved/", ann));
    expect(await textAt("moved/file", as)).toBe("second");
    await trash("moved/", ann);
    await ok(propfind("moved", as), 404);
  });
});

test("one owner's locks are nothing to another", async () => {
  await lock("", await annsTree());
  const bob = { token: await tokenWith({ name: "bob" }) };
  await ok(dav("PUT", "file", { ...bob, body: "Bob's" }), 201);
  expect(await propertiesOf("file", bob)).toMatchObject({ lockdiscovery: "" });
});
