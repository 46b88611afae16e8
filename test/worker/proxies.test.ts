// Every address that the store gives out, behind a proxy that ends TLS and strips a prefix.
import { env } from "cloudflare:test";
import { Hono } from "hono";
import { describe, expect, test } from "vitest";
import { createSeekvault } from "../../src/index.ts";
import { ADMIN_TOKEN, ok, refused, useVault, vault } from "./support/vault.ts";

useVault();

const INSIDE = "http://10.0.0.1:8080";
const TUS = { "Tus-Resumable": "1.0.0", "Upload-Length": "1" };
const FORWARDED = { "X-Forwarded-Proto": "https", "X-Forwarded-Host": "out.example", "X-Forwarded-Prefix": "/vault" };

async function linkWith(headers, origin = INSIDE) {
  const { fileId } = await vault.upload("x");
  return (await vault.json("POST", `${origin}/file-storage/file/${fileId}/links`, { headers }, 201)).url;
}

test.each([
  ["X-Forwarded headers", FORWARDED, undefined],
  [
    "Forwarded",
    { Forwarded: 'for=a;proto=https;host="out.example", host=b', "X-Forwarded-Prefix": "/vault/" },
    undefined,
  ],
  ["PUBLIC_URL", { "X-Forwarded-Host": "other.example", "X-Forwarded-Prefix": "/b" }, "https://out.example/vault/"],
])("with %s, every address is the public one", async (_, headers, PUBLIC_URL) => {
  vault.vars.PUBLIC_URL = PUBLIC_URL;
  const ask = (method, path, status, more) =>
    ok(vault.fetch(method, INSIDE + path, { headers: { ...headers, ...more } }), status);
  await vault.upload("x");
  expect(await linkWith(headers)).toMatch(/^https:\/\/out\.example\/vault\/s\//);

  const created = await ask("POST", "/file-storage/uploads/", 201, TUS);
  expect(created.headers.get("Location")).toMatch(/^\/vault\/file-storage\/uploads\/\w+$/);
  const page = await ask("GET", "/file-storage/file?limit=1", 200);
  expect(page.headers.get("Link")).toBe('</vault/file-storage/file?limit=1&after=1>; rel="next"');
  const ticket = await ask("POST", "/file-storage/file/1/ticket", 201);
  expect((await ticket.json()).url).toBe("/vault/file-storage/file/1");
  expect(ticket.headers.get("Set-Cookie")).toMatch(/; Path=\/vault\/file-storage\/file\/1;.* Secure/);

  expect((await (await ask("GET", "/openapi.json", 200)).json()).servers).toEqual([{ url: "/vault" }]);
  for (const [path, status] of Object.entries({ "/": 200, "/reference": 200, "/file-storage/none": 404 })) {
    const text = await (await ask("GET", path, status, { Accept: "text/html" })).text();
    expect(new Set(text.match(/(?<= (href|src|data-root)=")\/\w*/g))).toEqual(new Set(["/vault"]));
    expect(text).not.toContain("10.0.0.1");
  }
});

test("a proxy's prefix comes before the path that the routes are mounted under", async () => {
  const app = new Hono().route("/inner", createSeekvault().routes);
  const init = { method: "POST", headers: { ...FORWARDED, ...TUS, Authorization: `Bearer ${ADMIN_TOKEN}` } };
  const response = await app.request("/inner/file-storage/uploads", init, { ...env, ...vault.vars }, vault.lifetime);
  expect(response.headers.get("Location")).toMatch(/^\/vault\/inner\/file-storage\/uploads\/\w+$/);
});

test.each([
  { "X-Forwarded-Proto": "http" },
  { "X-Forwarded-Proto": "javascript" },
  { "X-Forwarded-Host": "a@b.example" },
  { "X-Forwarded-Host": "a.example/b" },
  { "X-Forwarded-Host": "a.example:99999" },
  { "X-Forwarded-Prefix": "//b.example" },
  { "X-Forwarded-Prefix": "/a/.." },
  { "X-Forwarded-Prefix": '/a"; Domain=example' },
  { "X-Forwarded-Prefix": "vault" },
])("%j is passed over", async (headers) => {
  expect(await linkWith(headers, "https://vault.example")).toMatch(/^https:\/\/vault\.example\/s\//);
});

describe("an error", () => {
  const BROWSER = { Accept: "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8" };

  test("is a page to a browser, with the same status and headers, and with users' text as text", async () => {
    const locked = await ok(vault.fetch("GET", "/file", { token: null, headers: BROWSER }), 401);
    expect(locked.headers.get("WWW-Authenticate")).toContain("Basic");
    const missing = await ok(vault.fetch("GET", "/path/%3Cb%3E", { headers: BROWSER }), 404);
    expect(missing.headers.get("Content-Type")).toMatch(/^text\/html/i);
    expect(await missing.text()).toMatch(/<h1>There is nothing here<\/h1>.*&lt;b&gt;/s);
  });

  test.each(["*/*", "application/json, text/html", "text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2"])(
    "is JSON to a program that accepts %s",
    (Accept) => refused(vault.fetch("GET", "/file/1", { headers: { Accept } }), 404, "not_found"),
  );
});
