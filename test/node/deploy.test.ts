import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { dirname } from "node:path";
import { parseEnv } from "node:util";
import { expect, onTestFinished, test, vi } from "vitest";
import { readSettings } from "../../src/settings.ts";
import { Keyring } from "../../src/store/content/keyring.ts";
import { scratchFolder } from "./crypt-scratch.ts";
import { runVerb } from "./run-verb.ts";
import { apiResult } from "./stand-in-wrangler.ts";

vi.mock("../../src/cli/wrangler.ts", async (original) => {
  const real = await original();
  const config = { ...real.packageConfig(), vars: { LOCAL_OPEN: "true", CORS_ORIGINS: "*" } };
  const { spawnStandIn } = await import("./stand-in-wrangler.ts");
  return { ...real, packageConfig: () => config, spawnWrangler: spawnStandIn };
});

const realFetch = fetch;
const OLD_KEYS = `k7:${Buffer.alloc(32, 7).toString("base64")}`;
const BUCKET = { type: "r2_bucket", name: "BUCKET", bucket_name: "seekvault" };
const DB = { type: "d1", name: "DB", id: "db1" };
const { id, check } = (await Keyring.parse(OLD_KEYS)).current;
const DATABASE = { name: "seekvault", uuid: "db1", tables: ["extents"], keys: [{ id, check }] };

const withWorker = (worker) => ({
  buckets: ["seekvault"],
  databases: [DATABASE],
  workers: { seekvault: { secrets: { MASTER_KEYS: OLD_KEYS, ADMIN_TOKEN: "old" }, bindings: [BUCKET, DB], ...worker } },
});

async function cloudflare(state = {}, health = { status: "ok" }) {
  const server = createServer((request, response) => {
    if (request.url === "/healthz") return response.end(JSON.stringify(health));
    if (
      request.headers.authorization === "Bearer login" &&
      request.url.startsWith("/accounts/a1/") &&
      !read().apiFails
    ) {
      return response.end(JSON.stringify({ result: apiResult(read(), new URL(request.url, url)) }));
    }
    response.writeHead(403).end(JSON.stringify({ errors: [{ message: "Authentication error" }] }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const at = scratchFolder();
  const url = `http://127.0.0.1:${server.address().port}`;
  const path = at("config/seekvault/deployments/a1/seekvault.env");
  const write = (account) => writeFileSync(at("account"), JSON.stringify(account));
  const read = () => JSON.parse(readFileSync(at("account"), "utf8"));
  write({ url, accounts: [{ id: "a1", name: "One" }], buckets: [], databases: [], workers: {}, ...state });
  const settings = {
    ACCOUNT_FILE: at("account"),
    SAVED_SECRETS: path,
    XDG_CONFIG_HOME: at("config"),
    CLOUDFLARE_API_BASE_URL: url,
  };
  // Every name, a custom domain's too, leads to this server.
  const spy = vi
    .spyOn(globalThis, "fetch")
    .mockImplementation((to, init) => realFetch(to.replace(/^\w+:\/\/[^/]+/, url), init));
  onTestFinished(() => spy.mockRestore());
  return {
    url,
    path,
    read,
    worker: () => read().workers.seekvault,
    vars: () =>
      Object.fromEntries(read().workers.seekvault.bindings.flatMap(({ name, text }) => (text ? [[name, text]] : []))),
    change: (more) => write({ ...read(), ...more }),
    saved: () => ({ ...parseEnv(readFileSync(path, "utf8")) }),
    save(text) {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, text);
    },
    deploy: (args = [], env = {}) =>
      runVerb(["deploy", ...args], { ...settings, CLOUDFLARE_ACCOUNT_ID: undefined, ...env }),
  };
}

test("a first run makes everything, and a second keeps the secrets", async () => {
  const account = await cloudflare({ paid: true });
  const first = await account.deploy([], { WRANGLER_CI_OVERRIDE_NAME: "other", MASTER_KEYS: OLD_KEYS });
  expect(first.status, first.stderr).toBe(0);
  expect(first.stdout).toContain(`is at ${account.url}`);
  expect(first.stdout).toContain(`Back up ${account.path}`);
  const { secrets, config, bindings } = account.read().workers.seekvault;
  expect(secrets).toEqual(account.saved());
  expect(statSync(account.path).mode & 0o777).toBe(0o600);
  expect(await readSettings({ BUCKET, DB, ...config.vars, ...secrets })).toMatchObject({
    localOpen: false,
    corsOrigins: ["*"],
  });
  expect(bindings.slice(0, 2)).toEqual([BUCKET, { ...DB, id: "id-of-seekvault" }]);
  expect(config.triggers.crons).toHaveLength(1);
  expect(config).not.toHaveProperty("limits");
  for (const secret of Object.values(secrets)) expect(first.stdout + first.stderr).not.toContain(secret);

  account.save("");
  const second = await account.deploy(["--plan", "paid", "--json"]);
  expect(JSON.parse(second.stdout)).toEqual({ url: account.url, answering: true, newSecrets: [], secretsFile: null });
  expect(account.read().workers.seekvault).toMatchObject({ secrets, config: { limits: { cpu_ms: 300_000 } } });
  expect(account.saved()).toEqual({});
});

test("a run that stops at any step is finished by the next, with the key that was saved first", async () => {
  const account = await cloudflare();
  const stops = ["d1 create", "d1 migrations apply DB --remote", "deploy"].map((fails) => ({ fails }));
  for (const stop of stops) {
    account.change(stop);
    expect(await account.deploy([], { CLOUDFLARE_ACCOUNT_ID: "a1" })).toMatchObject({ status: 1, stdout: "" });
  }
  const saved = account.saved();
  account.change({ fails: undefined });
  expect((await account.deploy()).status).toBe(0);
  expect(account.read().workers.seekvault.secrets).toEqual(saved);
});

test("only what is lacking is made: a master key that is a plain variable counts", async () => {
  const variable = { type: "plain_text", name: "MASTER_KEYS" };
  const account = await cloudflare(withWorker({ secrets: {}, bindings: [BUCKET, DB, variable] }));
  expect((await account.deploy()).status).toBe(0);
  const { secrets, bindings } = account.read().workers.seekvault;
  expect(Object.keys(secrets)).toEqual(["ADMIN_TOKEN"]);
  expect(bindings).toContainEqual(variable);
});

test("a database that has files gets a Worker only with their master key", async () => {
  const account = await cloudflare({ databases: [DATABASE] });
  account.save(`MASTER_KEYS=k7:${Buffer.alloc(32, 8).toString("base64")}`);
  expect((await account.deploy()).stderr).toMatch(/under the master key "k7"/);
  expect(account.read().workers).toEqual({});
  account.save(`MASTER_KEYS=${OLD_KEYS}`);
  expect((await account.deploy()).status).toBe(0);
  expect(account.read().workers.seekvault.secrets).toEqual({ ...account.saved(), MASTER_KEYS: OLD_KEYS });
});

test.each([
  [/wrangler login/, { accounts: null }],
  [/a1 \(One\) or a2 \(Two\)/, { accounts: ["One", "Two"].map((name, index) => ({ id: `a${index + 1}`, name })) }],
  [/cannot tell .* \[code: 10000\]$/m, { ...withWorker(), fails: "secret list" }],
  [/cannot tell .* could not be read/, { ...withWorker(), answers: { "secret list": "Done!" } }],
  [/Worker "seekvault" is some other program/, withWorker({ secrets: {}, bindings: [] })],
  [/another bucket or database/, withWorker({ bindings: [{ ...BUCKET, bucket_name: "mine" }, DB] })],
  [/another bucket or database/, { ...withWorker(), databases: [{ ...DATABASE, name: "mine" }] }],
  [/has LOCAL_OPEN/, withWorker({ bindings: [BUCKET, DB, { type: "plain_text", name: "LOCAL_OPEN" }] })],
  [/database "seekvault" is gone/, { ...withWorker(), databases: [] }],
  [/database "seekvault" is some other program's/, { databases: [{ ...DATABASE, tables: ["orders"] }] }],
  [/cannot read workers.* \(Authentication error\)/, { ...withWorker(), apiFails: true }],
  [/say where with --place/, withWorker({ settings: { placement: { mode: "targeted", target: [7] } } })],
  [/a new key would not open them/, { databases: [DATABASE] }],
])("stops with %s, and changes nothing", async (message, state) => {
  const account = await cloudflare(state);
  const before = account.read();
  const { status, stderr } = await account.deploy();
  expect(stderr).toMatch(message);
  expect([status, account.read(), existsSync(account.path)]).toEqual([1, before, false]);
});

test.each([
  [/did not finish/, { declines: true }, undefined],
  [/refuses to run: ADMIN_TOKEN is too short/, {}, { code: "misconfigured", detail: "ADMIN_TOKEN is too short" }],
])("does not claim success when it %s", async (message, state, health) => {
  const account = await cloudflare({ ...withWorker(), ...state }, health);
  expect(await account.deploy()).toEqual({ status: 1, stdout: "", stderr: expect.stringMatching(message) });
});

test("no key is sent that could not be saved", async () => {
  const account = await cloudflare();
  const { stderr } = await account.deploy([], { XDG_CONFIG_HOME: import.meta.filename });
  expect(stderr).toMatch(/cannot save the secrets/);
  expect(account.read().workers).toEqual({});
});

const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");

test.each([
  ["with a BOM", `\ufeffMASTER_KEYS=${OLD_KEYS}`],
  ["in UTF-16", utf16(`MASTER_KEYS=${OLD_KEYS}\r\n`)],
  ["in UTF-16BE", utf16(`# clés\r\nMASTER_KEYS="${OLD_KEYS}"`).swap16()],
  ["in UTF-16 added to UTF-8", Buffer.concat([Buffer.from("# keys\n"), utf16(`MASTER_KEYS=${OLD_KEYS}\r\n`)])],
])("a saved file %s keeps its master key", async (_, bytes) => {
  const account = await cloudflare();
  account.save(bytes);
  expect((await account.deploy()).status).toBe(0);
  expect(account.worker().secrets).toEqual({ MASTER_KEYS: OLD_KEYS, ADMIN_TOKEN: expect.stringMatching(/^\w{64}$/) });
});

test("a saved token is not cut at a #, and a key that cannot be read is not replaced", async () => {
  const account = await cloudflare();
  account.save(`MASTER_KEYS ${OLD_KEYS}`);
  expect((await account.deploy()).stderr).toContain("the line with MASTER_KEYS");
  account.save(`MASTER_KEYS=${OLD_KEYS}#old\nADMIN_TOKEN=north-south-east-west#2468 # mine\n`);
  await account.deploy();
  expect(account.worker().secrets).toEqual({ MASTER_KEYS: OLD_KEYS, ADMIN_TOKEN: "north-south-east-west#2468" });
});

test("an upgrade with no flags keeps every choice, and a flag changes only its own", async () => {
  const account = await cloudflare({ paid: true });
  const flags = "--plan paid --domain Vault.Example.com --location weur --place storage --set MAX_FILE_BYTES=5";
  expect((await account.deploy(flags.split(" "))).stdout).toContain("is at https://vault.example.com\n");
  expect(account.read()).toMatchObject({ bucketLocation: "weur", databases: [{ location: "weur" }] });
  const chosen = {
    workersDev: false,
    domains: ["vault.example.com"],
    config: { limits: { cpu_ms: 300_000 }, placement: { region: "aws:eu-central-1" } },
  };
  const vars = account.vars();
  expect(account.worker()).toMatchObject(chosen);
  expect(vars).toMatchObject({ MAX_FILE_BYTES: "5", MAX_DATABASE_CALLS: "1000" });

  expect((await account.deploy()).stdout).toBe("Seekvault is at https://vault.example.com\n");
  expect(account.worker()).toMatchObject(chosen);
  expect(account.vars()).toEqual(vars);

  await account.deploy(["--domain", "b.example.com", "--plan", "free", "--place", "user"]);
  expect(account.worker()).toMatchObject({ workersDev: false, domains: ["b.example.com", "vault.example.com"] });
  expect([account.worker().settings, account.vars()]).toEqual([{}, { MAX_FILE_BYTES: "5", CORS_ORIGINS: "*" }]);
});

test("what was chosen in the dashboard is kept too", async () => {
  const settings = { limits: { cpu_ms: 60_000 }, placement: { mode: "smart" } };
  const secrets = { MASTER_KEYS: OLD_KEYS, ADMIN_TOKEN: "old", MAX_FILE_BYTES: "5" };
  const bindings = [BUCKET, DB, { type: "plain_text", name: "MAX_DATABASE_BYTES", text: "2000000000" }];
  const chosen = { settings, workersDev: false, domains: ["vault.example.com"] };
  const account = await cloudflare({ paid: true, ...withWorker({ ...chosen, secrets, bindings }) });
  expect((await account.deploy(["--set", "MAX_FILE_BYTES=6"])).status).toBe(0);
  expect(account.worker()).toMatchObject({ ...chosen, secrets: { ...secrets, MAX_FILE_BYTES: "6" } });
  expect(account.vars()).toMatchObject({ MAX_DATABASE_BYTES: "2000000000", MAX_DATABASE_CALLS: "1000" });
});

test.each([
  ["--domain shop.example.com", /belongs to the Worker "shop"/],
  ["--domain example.com/vault", /no path or port/],
  ["--set MAX_FILE_BYTES=5GB", /MAX_FILE_BYTES must be a whole number/],
  ["--set MAX_FILE_BITES=5", /cannot change MAX_FILE_BITES; give one of .*MAX_FILE_BYTES/],
  ["--set LOCAL_OPEN=true", /cannot change LOCAL_OPEN/],
  ["--set ADMIN_TOKEN=0123456789abcdef", /cannot change ADMIN_TOKEN/],
])("%s is refused, and changes nothing", async (flags, message) => {
  const account = await cloudflare({ workers: { shop: { domains: ["shop.example.com"] } } });
  const before = account.read();
  expect((await account.deploy(flags.split(" "))).stderr).toMatch(message);
  expect(account.read()).toEqual(before);
});
