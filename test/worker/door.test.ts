// Who gets in with no token of their own: configuration, the open local server, Basic and other sites' pages.
import { env } from "cloudflare:test";
import { Hono } from "hono";
import { describe, expect, test } from "vitest";
import { createSeekvault } from "../../src/index.ts";
import { base64, noise } from "./support/bytes.ts";
import { begin, patch, tus } from "./support/tus.ts";
import { ADMIN_TOKEN, masterKey, ok, refused, useVault, vault } from "./support/vault.ts";

useVault();

const list = (headers, origin = "https://vault.example") =>
  vault.fetch("GET", `${origin}/file-storage/file`, { token: null, headers });
const BASIC = { Authorization: `Basic ${base64(`anyone:${ADMIN_TOKEN}`)}` };
const from = (Origin) => ({ Origin, "Sec-Fetch-Site": "cross-site" });

test.each([
  ["MASTER_KEYS", undefined],
  ["MASTER_KEYS", base64(noise(32))],
  ["MASTER_KEYS", `k1:${base64(noise(16))}`],
  ["MASTER_KEYS", "k1:not-base64-at-all-!!!!!!!!!!!!!!!!!!!!!!!!!!!!"],
  ["MASTER_KEYS", `${masterKey("k1")},${masterKey("k1", "other")}`],
  ["ADMIN_TOKEN", undefined],
  ["ADMIN_TOKEN", "fifteen-letters"],
  ["ADMIN_TOKEN", "sixteen letters!"],
  ["MAX_FILE_BYTES", "10GB"],
  ["SWEEP_GRACE_SECONDS", "-1"],
  ["CIPHER", "aes-ecb"],
  ["CORS_ORIGINS", "app.test"],
  ["MAX_DATABASE_BYTES", "10GB"],
  ["MAX_DATABASE_CALLS", "49"],
  ["PUBLIC_URL", "files.test/store"],
  ["PUBLIC_URL", "https://files.test/?store"],
  ["PUBLIC_URL", "https://files.test//store"],
  ["DB", undefined],
])("%s = %s is 503, naming it but not its value", async (name, value) => {
  Object.assign(vault.vars, { [name]: value, LOCAL_OPEN: "true" });
  for (const path of ["//healthz", "http://localhost/file-storage/file"]) {
    const detail = await refused(vault.fetch("GET", path, { token: null }), 503, "misconfigured");
    expect(detail).toContain(name);
    expect(detail + vault.logged).not.toContain(value?.slice(-20) ?? "undefined");
  }
});

test("a program is challenged with Basic and Bearer, and a page with Bearer alone", async () => {
  const challenge = async (headers) => (await ok(list(headers), 401)).headers.get("WWW-Authenticate");
  expect(await challenge()).toMatch(/^Basic .*, Bearer /);
  expect(await challenge({ "Sec-Fetch-Site": "none", "Sec-Fetch-Mode": "navigate" })).toMatch(/^Basic /);
  expect(await challenge({ "Sec-Fetch-Site": "same-origin", "Sec-Fetch-Mode": "cors" })).toBe(
    'Bearer realm="seekvault"',
  );
});

test("Basic works, but not from an unlisted site's page", async () => {
  vault.vars.CORS_ORIGINS = "https://app.example";
  await ok(list(BASIC));
  await ok(list({ ...BASIC, ...from("https://app.example") }));
  await ok(list({ ...BASIC, ...from("https://other.example") }), 401);
  await ok(list({ ...BASIC, "Sec-Fetch-Site": "cross-site" }), 401);
});

test.each([
  ["true", "http://localhost:8080", {}, 200],
  ["true", "http://127.0.0.1", {}, 200],
  ["true", "http://[::1]:8080", {}, 200],
  ["true", "http://localhost:8080", { Origin: "http://localhost:8080", "Sec-Fetch-Site": "same-origin" }, 200],
  [undefined, "http://localhost:8080", {}, 401],
  ["false", "http://localhost:8080", {}, 401],
  ["true", "https://vault.example", {}, 401],
  ["true", "http://localhost.other.example", {}, 401],
  ["true", "http://localhost:8080", { Host: "other.example" }, 401],
  ["true", "http://localhost:8080", { Origin: "http://localhost:3000" }, 401],
  ["true", "http://localhost:8080", { Origin: "null" }, 401],
  ["true", "http://localhost:8080", { "Sec-Fetch-Site": "cross-site" }, 401],
  ["true", "http://localhost:8080", { Authorization: "Bearer wrong" }, 401],
])("with LOCAL_OPEN %s, %s and %j is %i", async (LOCAL_OPEN, origin, headers, status) => {
  vault.vars.LOCAL_OPEN = LOCAL_OPEN;
  expect((await list(headers, origin)).status).toBe(status);
});

describe("CORS", () => {
  const preflight = (origin, path) => {
    const asks = { "Access-Control-Request-Method": "PATCH", "Access-Control-Request-Headers": "authorization,x-mine" };
    return vault.fetch("OPTIONS", path, { token: null, headers: { ...from(origin), ...asks } });
  };

  test.each(["/file/1", "/uploads/abc"])("a listed site's preflight of %s needs no token", async (path) => {
    vault.vars.CORS_ORIGINS = "https://app.example/, https://b.example";
    expect(Object.fromEntries((await ok(preflight("https://app.example", path), 204)).headers)).toMatchObject({
      "access-control-allow-origin": "https://app.example",
      "access-control-allow-credentials": "true",
      "access-control-allow-headers": "authorization,x-mine",
      "access-control-allow-methods": expect.stringContaining("PATCH"),
    });
    expect((await preflight("https://other.example", path)).headers.has("Access-Control-Allow-Origin")).toBe(false);
  });

  test("a listed site can read errors and the range and tus headers; * sends no credentials", async () => {
    vault.vars.CORS_ORIGINS = "https://app.example,*";
    const { headers } = await ok(list(from("https://app.example")), 401);
    expect(headers.get("Access-Control-Expose-Headers")).toMatch(/Content-Range.*File-Id.*Location.*Upload-Offset/);
    const other = (await list(from("https://other.example"))).headers;
    expect([other.get("Access-Control-Allow-Origin"), other.has("Access-Control-Allow-Credentials")]).toEqual([
      "*",
      false,
    ]);
  });
});

test("File-Secret and File-Passphrase are two names for one secret", async () => {
  await vault.upload("x", { headers: { "File-Secret": "cr%C3%A8me" } });
  await refused(vault.fetch("GET", "/file/1"), 403, "passphrase_required");
  await refused(vault.fetch("GET", "/file/1", { headers: { "File-Secret": "creme" } }), 403, "passphrase_wrong");
  await vault.read(1, { headers: { "File-Passphrase": "cr%C3%A8me" } });
  await vault.read(1, { headers: { "File-Passphrase": "cr%C3%A8me", "File-Secret": "cr%c3%a8me" } });
});

test.each([
  [409, 5, {}],
  [460, 0, { "Upload-Checksum": `sha1 ${base64(noise(20))}` }],
])("the answer %i to a PATCH says when the upload expires", async (status, offset, headers) => {
  const url = await begin(10);
  const expires = (await tus("HEAD", url)).headers.get("Upload-Expires");
  vault.wait(60_000);
  expect((await ok(patch(url, offset, "x", { headers }), status)).headers.get("Upload-Expires")).toBe(expires);
});

test("a failed request logs one line of JSON, with no secret in it", async () => {
  await vault.upload("x", { headers: { "File-Passphrase": "right" } });
  expect(vault.logged).toEqual([]);
  await vault.fetch("GET", "/file/1", { headers: { "File-Passphrase": "hush-1" } });
  await vault.fetch("GET", "/file", { token: "hush-2" });
  await vault.fetch("GET", "//s/hush-3/name");
  await vault.fetch("PUT", "/file/1/protection", { body: '{"passphrase": hush-4}' });
  await vault.fetch("GET", "//s/hush-5/deeper/name");
  expect(vault.logged.map((line) => JSON.parse(line).status)).toEqual([403, 401, 404, 400, 404]);
  expect(JSON.parse(vault.logged[2])).toMatchObject({ method: "GET", route: "/s/:secret/:name", code: "not_found" });
  expect(vault.logged.join()).not.toMatch(/hush|admin-token/);
});

test("the routes mount under a prefix of another app, with bindings of other names", async () => {
  const { routes } = createSeekvault({ bindings: (own) => ({ ...vault.vars, DB: own.META, BUCKET: own.BLOBS }) });
  const app = new Hono().route("/vault", routes).get("/vault/mine", (c) => c.text("mine"));
  const send = (url, init) => app.request(url, init, { META: env.DB, BLOBS: env.BUCKET }, vault.lifetime);
  const post = { method: "POST", headers: { Authorization: `Bearer ${ADMIN_TOKEN}` } };
  await ok(send("/vault/file-storage/file?name=a.txt", { ...post, body: "hello" }));
  const { url } = await (await send("/vault/file-storage/file/1/links", post)).json();
  expect(url).toMatch(/^http:\/\/localhost\/vault\/s\//);
  expect(await (await send(url)).text()).toBe("hello");
  expect(await (await send("/vault/mine")).text()).toBe("mine");
});
