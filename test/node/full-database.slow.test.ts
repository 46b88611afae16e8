// workerd lets nobody cap a database, so here the Worker runs in Node, on real SQLite under `max_page_count`.
import { readdirSync, readFileSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import worker from "../../src/index.ts";

const ADMIN_TOKEN = "the-admin-token-of-the-tests";
const FILES = 3000;
const PARTS = 6;
let sqlite = null;
let objects = null;
let vars = null;

const pragma = (name) => Object.values(sqlite.prepare(`PRAGMA ${name}`).get())[0];
const count = (table) => sqlite.prepare(`SELECT count(*) AS rows FROM ${table}`).get().rows;
const usedBytes = () => (pragma("page_count") - pragma("freelist_count")) * pragma("page_size");

const DB = {
  prepare: (text) => ({ bind: (...values) => ({ text, values }) }),
  async batch(statements) {
    sqlite.exec("BEGIN");
    try {
      const rows = statements.map(({ text, values }) => sqlite.prepare(text).all(...values));
      sqlite.exec("COMMIT");
      return rows.map((results) => ({ results, meta: { size_after: usedBytes() } }));
    } catch (error) {
      if (sqlite.isTransaction) sqlite.exec("ROLLBACK");
      throw new Error(
        `D1_ERROR: ${error.message}: SQLITE_${{ 13: "FULL", 19: "CONSTRAINT" }[error.errcode & 255] ?? "ERROR"}`,
      );
    }
  },
};

const BUCKET = {
  async put(key, value, { onlyIf } = {}) {
    if (onlyIf && objects.has(key)) return null;
    objects.set(key, await new Response(value).bytes());
    return { key };
  },
  async get(key, { range: { offset = 0, length = Infinity } = {} } = {}) {
    return objects.has(key) ? new Response(objects.get(key).slice(offset, offset + length)) : null;
  },
  head: async (key) => (objects.has(key) ? { size: objects.get(key).length } : null),
  async list({ prefix = "", startAfter = "" }) {
    const keys = [...objects.keys()].filter((key) => key.startsWith(prefix) && key > startAfter).sort();
    return { objects: keys.map((key) => ({ key, size: objects.get(key).length })), truncated: false };
  },
  async delete(keys) {
    for (const key of keys) objects.delete(key);
  },
};

async function send(method, path, content) {
  // Not a byte stream, whose reads in Node differ from workerd's.
  const body = content && ReadableStream.from([new TextEncoder().encode(content)]);
  const running = [];
  const headers = { Authorization: `Bearer ${ADMIN_TOKEN}` };
  const request = new Request(`https://vault.example/file-storage${path}`, { method, body, headers, duplex: "half" });
  const response = await worker.fetch(request, { DB, BUCKET, ...vars }, { waitUntil: (work) => running.push(work) });
  const text = await response.text();
  while (running.length > 0) await Promise.all(running.splice(0));
  return { status: response.status, text };
}

async function succeed(method, path, body) {
  const { status, text } = await send(method, path, body);
  expect(status, `${method} ${path}: ${text}`).toBeLessThan(300);
  return text;
}

async function sweep() {
  for (let next = ""; next !== null; ) ({ next } = JSON.parse(await succeed("POST", `/admin/sweep?after=${next}`)));
}

/** Leaves no free page, and lets the file grow by none. */
function capHere() {
  sqlite.exec("VACUUM");
  pragma(`max_page_count = ${pragma("page_count")}`);
}

/** Rows as the first release wrote them, which the sweep then puts into the folders `old/0/` and so on. */
async function addFiles() {
  const each = `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${FILES})`;
  const uid = "printf('%08x%024x', i * 2654435761 % 4294967296, i)";
  sqlite.exec(`${each} INSERT INTO contents (uid, format, state, changed_at, master_key_id, master_key_check, wrapped_key,
      size, cipher_size) SELECT ${uid}, 1, 'live', 0, 'k1', 'check', hex(randomblob(40)), 1, 73 FROM n;
    ${each} INSERT INTO extents SELECT ${uid}, 0, 1, 0, hex(randomblob(28)), hex(randomblob(40)) FROM n;
    ${each} INSERT INTO objects SELECT ${uid}, 'live', 0, 73, ${uid}, 0, 1 FROM n;
    ${each} INSERT INTO files (content, owner, name, folded_name, type, created_at, updated_at)
      SELECT ${uid}, 'admin', printf('old/%d/%d', i % ${PARTS}, i), i, 'text/plain', 0, 0 FROM n`);
  await sweep();
  // This one ships the journal, whose notes would otherwise leave free pages later.
  await sweep();
}

async function fillUp() {
  for (let number = 0; number < 100; number++) {
    const { status, text } = await send("PUT", `/path/new/${number}`, "x");
    if (status !== 201) return expect([status, text]).toEqual([503, expect.stringContaining("database is full")]);
  }
  expect.unreachable("the database never filled");
}

beforeEach(async () => {
  vi.spyOn(console, "error").mockImplementation(() => {});
  // The journal waits a second before it ships.
  vi.useFakeTimers({ toFake: ["Date"], shouldAdvanceTime: true });
  vi.stubGlobal("scheduler", { wait: async (ms) => vi.setSystemTime(Date.now() + ms) });
  sqlite = new DatabaseSync(":memory:");
  for (const name of readdirSync("migrations").sort()) sqlite.exec(readFileSync(`migrations/${name}`, "utf8"));
  objects = new Map();
  vars = { ADMIN_TOKEN, MASTER_KEYS: `k1:${Buffer.alloc(32, 1).toString("base64")}`, SWEEP_GRACE_SECONDS: 0 };
  await succeed("PUT", "/path/kept", "kept");
  await addFiles();
});

afterEach(() => {
  sqlite.close();
  vi.useRealTimers();
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
});

async function expectEmptiedAndWorking() {
  await sweep();
  expect(count("contents")).toBeLessThan(100);
  await succeed("PUT", "/path/after", "after");
  expect([await succeed("GET", "/path/kept"), await succeed("GET", "/path/after")]).toEqual(["kept", "after"]);
  expect(count("reserve")).toBeGreaterThan(0);
  expect(JSON.parse(await succeed("GET", "/admin/status")).journal).toMatchObject({ covered: true, pendingChanges: 0 });
}

test.each([30, 0])("at the cap, with KEEP_DAYS %i, folders are deleted and the trash emptied", async (days) => {
  vars.KEEP_DAYS = days;
  capHere();
  await fillUp();
  for (let part = 0; part < PARTS; part++) await succeed("DELETE", `/path/old/${part}/`);
  await succeed("DELETE", "/trash");
  await expectEmptiedAndWorking();
});

test("at the cap, files are deleted one by one, and uploads cannot take the room that this needs", async () => {
  capHere();
  await fillUp();
  for (let id = 2; id < FILES; id += 30) await succeed("DELETE", `/file/${id}`);
  expect(count("reserve")).toBe(0);
  expect((await send("PUT", "/path/more", "x")).status).toBe(503);
  await sweep();
  expect(count("contents")).toBe(count("files"));
});

test("at the cap, the sweep frees a trash whose time is up, even with the reserve spent", async () => {
  await succeed("DELETE", "/path/old/");
  await sweep();
  sqlite.exec("DELETE FROM reserve; UPDATE trash SET deleted_at = 1");
  capHere();
  pragma(`max_page_count = ${pragma("page_count") + 12}`);
  await sweep();
  expect(count("contents")).toBe(1);
});

test("with MAX_DATABASE_BYTES right, uploads stop short of the cap, and deleting needs no reserve", async () => {
  sqlite.exec("VACUUM");
  const pages = Math.ceil(usedBytes() / 0.899 / pragma("page_size"));
  vars.MAX_DATABASE_BYTES = pragma(`max_page_count = ${pages}`) * pragma("page_size");
  await fillUp();
  await succeed("DELETE", "/path/old/0/");
  expect(count("reserve")).toBeGreaterThan(0);
  await succeed("DELETE", "/path/old/");
  await succeed("DELETE", "/trash");
  await expectEmptiedAndWorking();
});
