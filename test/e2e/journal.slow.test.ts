// A running store loses its database in every way, with real timers, the real command and a real rclone.
import { execFile } from "node:child_process";
import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, test } from "vitest";
import { filesUnder, STATE } from "../../src/cli/serve/data-folder.ts";
import { SeekvaultClient } from "../../src/client/index.ts";
import { runVerb } from "../node/run-verb.ts";
import { hasPrograms } from "./programs.ts";
import { scratchFolder, startServer } from "./server.ts";

const SHIPPED_WITHIN_MS = 5000;
const root = scratchFolder();
const at = (...names) => join(root, ...names);
const state = (...names) => at("data", STATE, ...names);
let server = null;
let admin = null;

async function start() {
  server = await startServer({ data: at("data") });
  admin = new SeekvaultClient({ url: server.url, token: server.adminToken });
}

beforeAll(start);
afterAll(async () => {
  await server.stop();
  fs.rmSync(root, { recursive: true, force: true, maxRetries: 5 });
});

const command = (...args) =>
  runVerb(args, { SEEKVAULT_URL: server.url, SEEKVAULT_TOKEN: server.adminToken, MASTER_KEYS: server.masterKeys });
const sqliteIn = (...names) => filesUnder(state(...names)).find((path) => /[0-9a-f]{64}\.sqlite$/.test(path));
const shipped = () =>
  expect.poll(async () => (await admin.status()).journal.pendingChanges, { timeout: 30_000 }).toBe(0);

async function succeeds(...args) {
  const { status, stdout, stderr } = await command(...args);
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

/** Four clients that each write files and append to them, until `stop` or the server's end. */
function load(folder) {
  const { api } = server;
  const acknowledged = [];
  let running = true;
  async function write(method, path, body) {
    const response = await fetch(api + path, { method, body });
    expect(response.status).toBeLessThan(300);
    return response.json();
  }
  async function client() {
    while (running) {
      const [path, head, tail] = [`${folder}/${randomBytes(6).toString("hex")}`, randomBytes(2000), randomBytes(100)];
      const { fileId } = await write("PUT", `/path/${path}`, head);
      await write("POST", `/file/${fileId}/append`, tail);
      acknowledged.push({ fileId, path, bytes: Buffer.concat([head, tail]), at: Date.now() });
    }
  }
  const clients = Promise.allSettled(Array.from({ length: 4 }, client));
  return {
    acknowledged,
    reach: (count) => expect.poll(() => acknowledged.length, { timeout: 100_000 }).toBeGreaterThan(count),
    async stop() {
      running = false;
      return (await clients).filter(({ status }) => status === "rejected").length;
    },
  };
}

async function expectStored(files) {
  for (const { fileId, path, bytes } of files) {
    expect((await admin.info(path)).fileId).toBe(fileId);
    expect(Buffer.from(await new Response(await admin.download(fileId)).bytes()).equals(bytes), path).toBe(true);
  }
}

test("after SIGKILL under load and the loss of the database, all that is older than 5 seconds comes back", async () => {
  const writes = load("killed");
  await writes.reach(10);
  await sleep(SHIPPED_WITHIN_MS + 1000);
  const killedAt = Date.now();
  await server.kill();
  await writes.stop();
  const due = writes.acknowledged.filter((file) => file.at < killedAt - SHIPPED_WITHIN_MS);
  fs.rmSync(state("d1"), { recursive: true });

  await succeeds("recover", "--data", at("data"), "--tree", "--out", at("offline"));
  for (const { path, bytes } of due) expect(fs.readFileSync(at("offline", "admin", path)).equals(bytes)).toBe(true);

  await start();
  expect(await command("ls")).toMatchObject({ status: 1, stderr: expect.stringContaining("seekvault rebuild") });
  expect(await succeeds("rebuild")).toContain("Rebuilt the database");
  await expectStored(due);
  expect(await succeeds("verify")).toContain("0 damaged");
  expect((await admin.upload("new", { name: "new" })).fileId).toBeGreaterThan(100_000);
  expect(await succeeds("rebuild")).toContain("nothing was changed");
});

/** Takes the database back under the running server, as Time Travel does. */
function putBack(copy) {
  using db = new DatabaseSync(sqliteIn("d1"), { timeout: 10_000 });
  db.prepare("ATTACH ? AS old").run(copy);
  const named = (type) =>
    db.prepare("SELECT name, sql FROM old.sqlite_master WHERE type = ? AND name NOT GLOB '_cf*'").all(type);
  db.exec("BEGIN IMMEDIATE");
  for (const { name } of named("trigger")) db.exec(`DROP TRIGGER main.${name}`);
  for (const { name } of named("table"))
    db.exec(`DELETE FROM main.${name}; INSERT INTO main.${name} SELECT * FROM old.${name}`);
  for (const { sql } of named("trigger")) db.exec(sql);
  db.exec("COMMIT");
}

test.each(["warm", "killed"])("an older database under a %s server never lets a revoked token in", async (kind) => {
  const { id, token } = await admin.createToken({ name: "ann", scopes: ["read"] });
  const statusOf = async () =>
    (await fetch(`${server.api}/file`, { headers: { Authorization: `Bearer ${token}` } })).status;
  await shipped();
  {
    using db = new DatabaseSync(sqliteIn("d1"), { readOnly: true, timeout: 10_000 });
    db.prepare("VACUUM INTO ?").run(at(`${kind}.sqlite`));
  }
  expect(await statusOf()).toBe(200);
  await admin.revokeToken(id);
  const writes = load(kind);
  await writes.reach(5);
  expect(await writes.stop()).toBe(0);
  await shipped();

  if (kind === "warm") putBack(at("warm.sqlite"));
  else {
    await server.kill();
    const path = sqliteIn("d1");
    for (const suffix of ["-wal", "-shm"]) fs.rmSync(path + suffix, { force: true });
    fs.copyFileSync(at("killed.sqlite"), path);
    await start();
  }
  expect(await Promise.all([statusOf(), statusOf(), statusOf()])).toEqual([503, 503, 503]);
  await succeeds("rebuild");
  expect(await statusOf()).toBe(401);
  await expectStored(writes.acknowledged);
  await succeeds("verify");
});

/** Lays the bucket's objects out under their keys, as they are at this moment, for rclone to read. */
function showBucket() {
  fs.rmSync(at("r2"), { recursive: true, force: true });
  using index = new DatabaseSync(sqliteIn("r2", "miniflare-R2BucketObject"), { readOnly: true, timeout: 10_000 });
  for (const { key, blob_id } of index.prepare("SELECT key, blob_id FROM _mf_objects").all()) {
    fs.mkdirSync(dirname(at("r2", "seekvault", key)), { recursive: true });
    fs.linkSync(state("r2", "seekvault", "blobs", blob_id), at("r2", "seekvault", key));
  }
}

test.runIf(hasPrograms("rclone"))(
  "the manual's backup, taken twice under load, recovers with only the key",
  async () => {
    const manual = fs.readFileSync(new URL("../../docs/operations.md", import.meta.url), "utf8");
    const lines = /```sh\n(mkdir -p backup[^`]+)\n```/.exec(manual)[1].split("\n");
    const env = {
      PATH: process.env.PATH,
      RCLONE_CONFIG: at("none.conf"),
      RCLONE_CONFIG_R2_TYPE: "alias",
      RCLONE_CONFIG_R2_REMOTE: at("r2"),
    };
    const writes = load("backed-up");
    let due = [];
    for (let run = 0; run < 2; run++) {
      await writes.reach(writes.acknowledged.length + 3);
      due = [...writes.acknowledged];
      for (const line of lines) {
        // The sweep ships, and packs the files that were appended to.
        await succeeds("sweep");
        showBucket();
        await promisify(execFile)("sh", ["-c", line], { cwd: root, env });
      }
    }
    expect(await writes.stop()).toBe(0);

    const recover = (out, keys = server.masterKeys) =>
      runVerb(["recover", "--objects", at("backup"), "--tree", "--out", at(out)], { MASTER_KEYS: keys });
    expect(await recover("restored")).toMatchObject({ status: 0 });
    for (const { path, bytes } of due) expect(fs.readFileSync(at("restored", "admin", path)).equals(bytes)).toBe(true);

    const wrong = await recover("none", `other:${randomBytes(32).toString("base64")}`);
    expect(wrong).toMatchObject({ status: 1, stderr: expect.stringMatching(/journal needs the master key "\w+"/) });

    const [, second] = filesUnder(at("backup", "journal")).sort();
    fs.truncateSync(second, 100);
    const partly = await recover("partly");
    expect(partly).toMatchObject({ status: 1, stderr: expect.stringContaining(second.slice(at("backup").length + 1)) });
    expect(filesUnder(at("partly")).length).toBeGreaterThan(10);
  },
);
