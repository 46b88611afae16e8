/** One server that asks for a token, and one browser. Each test has an owner of its own, and so starts with no files. */
import { randomBytes, randomUUID } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "vitest";
import { SeekvaultClient } from "../../../src/client/index.ts";
import { launchBrowser, noBrowser, openPage } from "../browser.ts";
import { scratchFolder, startServer } from "../server.ts";

export const PHONE = { viewport: { width: 390, height: 844 }, colorScheme: "dark" };

function startClosedServer() {
  const data = scratchFolder();
  const secrets = `MASTER_KEYS=k1:${randomBytes(32).toString("base64")}\nADMIN_TOKEN=${randomUUID()}\n`;
  writeFileSync(join(data, ".dev.vars"), secrets);
  return startServer({ data });
}

export const [server, { browser, profile } = {}] = noBrowser
  ? []
  : await Promise.all([startClosedServer(), launchBrowser()]);
export const clientWith = (token) => new SeekvaultClient({ url: server.url, token });

/** `files` gives each path its content. A path that ends in a slash is a folder. */
export async function newOwner(files = {}) {
  const owner = randomUUID();
  const tokenWith = async (scopes, more) =>
    (await clientWith(server.adminToken).createToken({ name: owner, owner, scopes, ...more })).token;
  const token = await tokenWith(["read", "write", "delete", "share"]);
  const client = clientWith(token);
  for (const [path, content] of Object.entries(files)) {
    await (path.endsWith("/") ? client.makeFolder(path) : client.upload(content, { path }));
  }
  return { owner, token, tokenWith, client };
}

export async function signedIn(token, { url = server.url, hash = "", ...options } = {}) {
  const page = await openPage(profile, options);
  page.on("request", (request) => expect(request.url()).not.toContain(token));
  await page.addInitScript(() => {
    // Tabs share their profile's storage, and the last test's choice of order and layout is in it.
    if (sessionStorage.length === 0) localStorage.clear();
  });
  await page.goto(url + hash);
  await page.enter("Token", token);
  await page.press("Sign in");
  await page.locator(".shell").waitFor();
  return Object.assign(page, { upload: (files) => page.pickBy(() => page.press("Upload"), files) });
}

export function onDisk(name, bytes) {
  const path = join(server.data, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, bytes);
  return path;
}

export const inMemory = (name, content) => ({ name, mimeType: "", buffer: Buffer.from(content) });

export const textOf = async (client, file, options) => new Response(await client.download(file, options)).text();

export async function pathsOf(client) {
  return (await Array.fromAsync(client.listFolder("", { recursive: true }))).map(({ path }) => path).sort();
}
