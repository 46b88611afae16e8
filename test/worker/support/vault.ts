// An empty store for each test, and requests to it through the Worker's own `fetch`.
import { applyD1Migrations, env } from "cloudflare:test";
import { afterEach, beforeAll, beforeEach, expect, inject, vi } from "vitest";
import { createSeekvault } from "../../../src/index.ts";
import { emptySnapshot } from "../../../src/store/journal/epochs.ts";
import { base64, noise } from "./bytes.ts";
import { breaches, isJournalKey, platform } from "./platform.ts";

export const ADMIN_TOKEN = "the-admin-token-of-the-tests";
export const masterKey = (id, seed = id) => `${id}:${base64(noise(32, seed))}`;
/** `npm run test:long` makes the seeded tests go on far longer. */
export const LONG = inject("long");
/** With `npm run test:slow` too, the fault matrix takes every operation. */
export const THOROUGH = inject("thorough");
export const HOUR_MS = 3600_000;
export const TABLES = [
  "contents",
  "extents",
  "objects",
  "files",
  "uploads",
  "tokens",
  "links",
  "folders",
  "versions",
  "trash",
  "owners",
  "locks",
  "attributes",
  "departures",
];
const realNow = Date.now;

export const rows = async (text, ...values) =>
  (
    await env.DB.prepare(text)
      .bind(...values)
      .all()
  ).results;

export async function bucketKeys() {
  const keys = [];
  for (let page = { truncated: true }; page.truncated; ) {
    page = await env.BUCKET.list({ cursor: page.cursor });
    keys.push(...page.objects.map((object) => object.key));
  }
  return keys;
}

/** The objects of files and uploads. */
export const objectKeys = async () => (await bucketKeys()).filter((key) => !isJournalKey(key));

/** A journal that has begun and has shipped nothing, where there is one. That is quicker than beginning it again. */
const NEW_JOURNAL = `REPLACE INTO journal (verdict, epoch, epoch_id, schema_size, written, base)
  SELECT 'sound', 1, hex(randomblob(8)), schema_size, ?1, ?1 FROM journal`;

export async function ok(pending, status = 200) {
  const response = await pending;
  if (response.status !== status) expect(`${response.status} ${await response.text()}`).toBe(status);
  return response;
}

/** Checks that the response is this problem, and gives its detail. */
export async function refused(pending, status, code) {
  const response = await pending;
  const text = await response.text();
  expect(response.status, text).toBe(status);
  expect(response.headers.get("Content-Type")).toBe("application/problem+json");
  expect(JSON.parse(text)).toMatchObject({ status, code });
  return JSON.parse(text).detail;
}

class Vault {
  #running = [];
  #clockMs = 0;
  #sleepers = [];
  #hurrying = 0;
  #worker = createSeekvault();

  /** Empties the store, and puts its settings and the clock back. */
  async reset() {
    await this.idle();
    this.vars = { MASTER_KEYS: masterKey("k1"), ADMIN_TOKEN };
    this.logged = [];
    this.#clockMs = 0;
    await env.DB.batch([
      ...[...TABLES, "sqlite_sequence", "journal_changes"].map((name) => env.DB.prepare(`DELETE FROM ${name}`)),
      env.DB.prepare("DELETE FROM journal WHERE epoch = 0 OR verdict = 'rebuilding'"),
      env.DB.prepare(NEW_JOURNAL).bind(JSON.stringify(emptySnapshot())),
    ]);
    const keys = await bucketKeys();
    while (keys.length > 0) await env.BUCKET.delete(keys.splice(0, 1000));
    this.#worker = createSeekvault();
  }

  /** Goes on in another isolate, by default a new one. Gives the one that it leaves. */
  useIsolate(isolate = createSeekvault()) {
    const left = this.#worker;
    this.#worker = isolate;
    return left;
  }

  /** Stands in for the wait before shipping, which lasts until `idle` is called. */
  sleep = async (ms) => {
    if (this.#hurrying === 0) await new Promise((resolve) => this.#sleepers.push(resolve));
    this.#clockMs += ms;
  };

  /** What a request leaves running must end with its test, or it would write into the next one's store. */
  lifetime = { waitUntil: (work) => this.#running.push(work) };

  /** Moves the clock on. */
  wait(ms) {
    this.#clockMs += ms;
  }

  now = () => realNow() + this.#clockMs;

  /** Waits for what requests left running after their responses. */
  async idle() {
    this.#hurrying++;
    for (const wake of this.#sleepers.splice(0)) wake();
    while (this.#running.length > 0) await Promise.allSettled(this.#running.splice(0));
    this.#hurrying--;
  }

  #invoke(handler, subject, intercept) {
    const batched =
      !this.vars.MAX_DATABASE_CALLS && (handler === this.#worker.scheduled || subject.url.includes("/admin/"));
    const { calls, ...bindings } = platform(intercept, { batched });
    return { calls, result: handler(subject, { ...bindings, ...this.vars }, this.lifetime) };
  }

  /**
   * A path is under /file-storage unless it starts with // or is a URL. The admin calls, unless `token` is given or
   * null. A stream has no length, unless `length` declares one. The response's `calls` are its R2 and D1 calls.
   */
  async fetch(method, path, { body, json, length, token = ADMIN_TOKEN, headers = {}, intercept } = {}) {
    const sent = json === undefined ? body : JSON.stringify(json);
    const declared =
      length ?? (sent === undefined || sent instanceof ReadableStream ? undefined : Buffer.byteLength(sent));
    const all = {
      ...(token && { Authorization: `Bearer ${token}` }),
      ...(declared !== undefined && { "Content-Length": String(declared) }),
      ...headers,
    };
    const local = path.startsWith("//") ? path.slice(1) : path.replace(/^\/(?!file-storage)/, "/file-storage/");
    const request = new Request(new URL(local, "https://vault.example"), {
      method,
      // Bytes, since a string would bring a Content-Type of its own.
      body: typeof sent === "string" ? Buffer.from(sent) : sent,
      headers: Object.entries(all).filter(([, value]) => value !== undefined),
    });
    const { calls, result } = this.#invoke(this.#worker.routes.fetch, request, intercept);
    return Object.assign(await result, { calls });
  }

  async cron(intercept) {
    const { calls, result } = this.#invoke(this.#worker.scheduled, {}, intercept);
    await result;
    return calls;
  }

  async json(method, path, options, status = 200) {
    return (await ok(this.fetch(method, path, options), status)).json();
  }

  upload(body, { name = "a.bin", ...options } = {}) {
    return this.json("POST", `/file?name=${encodeURIComponent(name)}`, { body, ...options });
  }

  append(fileId, body, options) {
    return this.json("POST", `/file/${fileId}/append`, { body, ...options });
  }

  async read(fileId, options) {
    return (await ok(this.fetch("GET", `/file/${fileId}`, options))).bytes();
  }

  /** The half-open range. */
  range(fileId, start, end, options) {
    const headers = { ...options?.headers, Range: `bytes=${start}-${end - 1}` };
    return this.fetch("GET", `/file/${fileId}`, { ...options, headers });
  }

  list(options) {
    return this.json("GET", "/file", options);
  }

  token(request = {}) {
    const json = { name: "ann", scopes: ["read", "write", "delete", "share"], ...request };
    return this.json("POST", "/tokens", { json }, 201);
  }

  /** Every batch of one kind of upkeep. */
  async upkeep(kind, options) {
    const batches = [];
    do {
      const path = `/admin/${kind}?after=${batches.at(-1)?.next ?? ""}`;
      batches.push(await this.json(kind === "status" ? "GET" : "POST", path, options));
      expect(batches.length).toBeLessThan(1000);
    } while (batches.at(-1).next !== null);
    return batches;
  }

  async status() {
    return (await this.upkeep("status")).at(-1);
  }

  /** Packs, and deletes all garbage. */
  async sweepClean() {
    await this.idle();
    const { vars } = this;
    this.vars = { ...vars, SWEEP_GRACE_SECONDS: 0 };
    await this.upkeep("sweep");
    this.vars = vars;
  }

  /** After a sweep, R2 and D1 hold exactly what the files and the open uploads need. */
  async expectNoGarbage() {
    await this.sweepClean();
    const needed = "SELECT content FROM files UNION SELECT content FROM versions UNION SELECT content FROM uploads";
    const objects = await rows(`SELECT key FROM objects WHERE state = 'live' AND content IN (${needed}) ORDER BY key`);
    expect(await objectKeys()).toEqual(objects.map((object) => object.key));
    const [extra] = await rows(`SELECT (SELECT count(*) FROM objects) AS objects,
      (SELECT count(*) FROM contents WHERE uid NOT IN (${needed})) AS contents,
      (SELECT count(*) FROM extents WHERE content NOT IN (${needed})) AS extents,
      (SELECT total(size) FROM objects) - (SELECT total(cipher_size) FROM contents) AS bytes`);
    expect(extra).toEqual({ objects: objects.length, contents: 0, extents: 0, bytes: 0 });
    await this.expectSoundTree();
  }

  /** Every file has a path and the folders that lead to it, no folder is left over, and every count of bytes is right. */
  async expectSoundTree() {
    const live = "owner = a.owner AND trash_id IS NULL";
    const [faults] = await rows(`SELECT (SELECT count(*) FROM files WHERE path IS NULL) AS unplaced,
      (SELECT count(*) FROM files a WHERE trash_id IS NULL AND instr(path, '/')
        AND rtrim(path, replace(path, '/', '')) NOT IN (SELECT path FROM folders WHERE ${live})) AS homeless,
      (SELECT count(*) FROM folders a WHERE trash_id IS NULL AND parent <> ''
        AND parent NOT IN (SELECT path FROM folders WHERE ${live})) AS orphans,
      (SELECT count(*) FROM folders a WHERE trash_id IS NULL AND NOT kept
        AND NOT EXISTS (SELECT 1 FROM files WHERE ${live} AND substr(path, 1, length(a.path)) = a.path)
        AND NOT EXISTS (SELECT 1 FROM folders WHERE ${live} AND parent = a.path)) AS hollow,
      (SELECT count(*) FROM (SELECT trash_id FROM files UNION SELECT trash_id FROM folders)
        WHERE trash_id IS NOT NULL AND trash_id NOT IN (SELECT id FROM trash)) AS strays,
      (SELECT total(used_bytes) FROM owners) - (SELECT total(size) FROM contents WHERE state = 'live') AS miscounted`);
    expect(faults).toEqual({ unplaced: 0, homeless: 0, orphans: 0, hollow: 0, strays: 0, miscounted: 0 });
  }

  async expectEmpty() {
    expect(await this.list()).toEqual([]);
    await this.idle();
    expect(await objectKeys()).toEqual([]);
  }
}

export const vault = new Vault();

/** Call once in each test file. */
export function useVault() {
  beforeAll(() => applyD1Migrations(env.DB, env.MIGRATIONS));
  beforeEach(async () => {
    await vault.reset();
    vi.spyOn(Date, "now").mockImplementation(vault.now);
    vi.spyOn(scheduler, "wait").mockImplementation(vault.sleep);
    for (const level of ["warn", "error"])
      vi.spyOn(console, level).mockImplementation((line) => vault.logged.push(line));
  });
  afterEach(async () => {
    await vault.idle();
    vi.restoreAllMocks();
    expect(breaches.splice(0)).toEqual([]);
    expect(vault.logged.filter((line) => line.includes("internal_error"))).toEqual([]);
  });
}
