// One data folder under the release of format 1, then this version, then that release again, then this version again.
import { execFile, execFileSync, spawnSync } from "node:child_process";
import { readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, expect, test } from "vitest";
import { PACKAGE_ROOT } from "../../src/cli/wrangler.ts";
import { SeekvaultClient } from "../../src/client/index.ts";
import { scratchFolder, startServer } from "./server.ts";

const FORMAT_1 = "968fcb8d16403cd1296d30be8e8e91d0b3804a6c";
const NAMES = ["a.txt", "a.txt", "trip/a.jpg", "trip", "../up", "x".repeat(1024)];
const PATHS = ["a.txt", "a (2).txt", "trip/a.jpg", "trip (4)", "_/up", NAMES[5]];

const inHistory = spawnSync("git", ["cat-file", "-e", FORMAT_1], { cwd: PACKAGE_ROOT }).status === 0;
if (!inHistory) console.warn("Skipping the upgrade test: this copy has no git history with the release in it.");

const [released, data] = [scratchFolder(), scratchFolder()];
const bin = join(released, "bin", "seekvault.js");
let server = null;
afterAll(async () => {
  await server?.stop();
  for (const folder of [released, data]) rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
});

async function serve(which) {
  await server?.stop();
  server = await startServer({ data, port: server?.port, fromNothing: true, ...which });
}

const ask = (method, path, token, body) =>
  fetch(new URL(path, `${server.api}/`), { method, body, headers: token ? { Authorization: `Bearer ${token}` } : {} });

async function json(...request) {
  const response = await ask(...request);
  expect(response.ok, await response.clone().text()).toBe(true);
  return response.json();
}

async function releasedCommand(token, ...args) {
  const env = { PATH: process.env.PATH, HOME: released, SEEKVAULT_URL: server.url, SEEKVAULT_TOKEN: token };
  return (await promisify(execFile)(process.execPath, [bin, ...args], { cwd: released, env })).stdout;
}

test.skipIf(!inHistory)("a store is upgraded in place, rolled back, and upgraded again", async () => {
  execFileSync("tar", ["-x", "-C", released], {
    input: execFileSync("git", ["archive", FORMAT_1], { cwd: PACKAGE_ROOT, maxBuffer: 2 ** 28 }),
  });
  symlinkSync(join(PACKAGE_ROOT, "node_modules"), join(released, "node_modules"));
  execFileSync(process.execPath, ["scripts/build-page.js"], { cwd: released });

  await serve({ bin });
  const scopes = ["read", "write", "delete", "share"];
  const newToken = async (more) =>
    (await json("POST", "tokens", undefined, JSON.stringify({ name: "ann", scopes, ...more }))).token;
  const token = await newToken();
  for (const [index, name] of NAMES.entries())
    await json("POST", `file?name=${encodeURIComponent(name)}`, token, `text ${index}`);
  const before = await json("GET", "file", token);
  const link = await json("POST", "file/3/links", token);

  await serve();
  const client = new SeekvaultClient({ url: server.url, token });
  const textAt = async (path) => new Response(await client.download(path)).text();
  for (const [index, path] of PATHS.entries()) expect(await textAt(path)).toBe(`text ${index}`);
  expect(await json("GET", "file", token)).toMatchObject(before);
  expect(await (await fetch(link.url)).text()).toBe("text 2");
  await json("PUT", "path/a.txt", token, "replaced");
  const heldToken = await newToken({ folder: "trip/" });
  const guarded = await json("POST", "links", token, JSON.stringify({ path: "a.txt", password: "only for you" }));

  writeFileSync(join(released, "secret"), "open sesame\n");
  const sent = (await releasedCommand(token, "put", "package-lock.json", "--passphrase-file", "secret")).match(
    /\d+/,
  )[0];
  await releasedCommand(token, "get", sent, "-o", "back", "--passphrase-file", "secret");
  expect(readFileSync(join(released, "back")).equals(readFileSync(join(released, "package-lock.json")))).toBe(true);
  expect(await releasedCommand(token, "ls")).toContain("package-lock.json");
  expect(await (await fetch((await releasedCommand(token, "share", "1")).match(/http\S+/)[0])).text()).toBe("replaced");
  await releasedCommand(token, "rm", sent);
  for (const verb of ["status", "verify", "sweep", "rotate"]) await releasedCommand(server.adminToken, verb);

  await serve({ bin });
  expect(await (await ask("GET", "file/1", token)).text()).toBe("replaced");
  expect([(await ask("GET", "file", heldToken)).status, (await fetch(guarded.url)).status]).toEqual([401, 404]);
  const late = await json("POST", "file?name=a.txt", token, "late");
  await json("POST", "file/2/append", token, "!");
  expect(await json("GET", "file?q=trip", token)).toHaveLength(2);
  expect((await ask("DELETE", "file/4", token)).status).toBe(204);
  await releasedCommand(token, "put", "LICENSE");
  for (const verb of ["status", "verify", "sweep", "rotate"]) await releasedCommand(server.adminToken, verb);

  await serve();
  expect([await textAt(`a (${late.fileId}).txt`), await textAt("a (2).txt")]).toEqual(["late", "text 1!"]);
  expect(await (await ask("GET", "file/1?version=1", token)).text()).toBe("text 0");
  expect(await json("GET", "file", heldToken)).toMatchObject([{ path: "trip/a.jpg" }]);
  const admin = new SeekvaultClient({ url: server.url, token: server.adminToken });
  expect((await Array.fromAsync(admin.verify())).flatMap((batch) => [...batch.damaged, ...batch.skipped])).toEqual([]);
});
