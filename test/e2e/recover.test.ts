import { spawnSync } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import * as fs from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { afterAll, beforeAll, expect, test } from "vitest";
import { filesUnder, STATE } from "../../src/cli/serve/data-folder.ts";
import { QUIET_WRANGLER, spawnWrangler } from "../../src/cli/wrangler.ts";
import { runVerb } from "../node/run-verb.ts";
import { BIN, scratchFolder, startServer } from "./server.ts";

const KEY = randomBytes(32).toString("base64");
const SECRETS = { SEEKVAULT_PASSPHRASE: "cafe\u0301 noir", SEEKVAULT_KEY: KEY };
const LONG = "é".repeat(500);
/** The stored name and the name on disk, in order of id. */
const NAMES = [
  ["large.bin", "large.bin"],
  ["passphrase.txt", "passphrase.txt"],
  ["key.txt", "key.txt"],
  ["app.log", "app.log"],
  ["empty", "empty"],
  ["a (7).txt", "a (7).txt"],
  ["A (7).txt", "A (7) (7).txt"],
  ["a (10).txt", "a (10).txt"],
  ["a.txt", "a.txt"],
  ["a.txt", "a (10-2).txt"],
  ["../../escape", "_._.._escape"],
  ["/tmp/escape", "_tmp_escape"],
  ["..", "_."],
  ["it's; -- \u2028INSERT 🙂", "it's; -- _INSERT 🙂"],
  [`${LONG}1.txt`, `${LONG.slice(0, 113)}.txt`],
  [`${LONG}2.txt`, `${LONG.slice(0, 113)} (16).txt`],
  ["joined", "joined"],
];

const root = scratchFolder();
const at = (...names) => join(root, ...names);
const digest = (bytes) => createHash("sha256").update(bytes).digest("hex");
const fresh = () => fs.mkdtempSync(at("case-"));
const contentsOf = (folder) =>
  Object.fromEntries(filesUnder(folder).map((path) => [path.slice(folder.length + 1), digest(fs.readFileSync(path))]));
const LOCAL = ["--data", at("data")];
const BACKUP = ["--catalog", at("catalog.sql"), "--objects", at("objects")];

const expected = {};
let masterKeys = "";

const without = (...ids) =>
  Object.fromEntries(Object.entries(expected).filter(([name]) => !ids.some((id) => NAMES[id - 1][1] === name)));

const asCommand = (args, env) => spawnSync(process.execPath, [BIN, ...args], { env, encoding: "utf8" });

async function recover(args, { env = SECRETS, out = join(fresh(), "deep", "out"), json = true, by = runVerb } = {}) {
  const temporary = fresh();
  const run = await by(["recover", ...args, "--out", out, ...(json ? ["--json"] : [])], {
    MASTER_KEYS: masterKeys,
    SEEKVAULT_KEY: undefined,
    SEEKVAULT_PASSPHRASE: undefined,
    TMPDIR: temporary,
    ...env,
  });
  expect(fs.readdirSync(temporary)).toEqual([]);
  const report = json && run.stdout ? JSON.parse(run.stdout) : undefined;
  const failed = report?.failed.map(({ fileId, code }) => `${fileId} ${code}`);
  return { ...run, out, report, failed, files: contentsOf(out) };
}

async function fill(api) {
  async function post(path, body, headers) {
    const response = await fetch(api + path, { method: "POST", body, headers });
    expect(response.ok, await response.text()).toBe(true);
    return response.headers;
  }
  const tus = { "Tus-Resumable": "1.0.0", "Content-Type": "application/offset+octet-stream" };
  const protection = { 1: { "File-Passphrase": encodeURIComponent("café noir") }, 2: { "File-Key": KEY } };
  const contents = NAMES.map(([name], index) => randomBytes({ 0: 700_000, 4: 0 }[index] ?? 1000 + name.length));
  for (const [index, [name]] of NAMES.slice(0, -1).entries()) {
    await post(`/file?name=${encodeURIComponent(name)}`, contents[index], protection[index]);
  }
  for (let count = 0; count < 6; count++) {
    const line = randomBytes(40_000);
    await post("/file/4/append", line);
    contents[3] = Buffer.concat([contents[3], line]);
    if (count === 3) await post("/admin/sweep");
  }
  const parts = [];
  for (const part of [contents[16].subarray(0, 300), contents[16].subarray(300)]) {
    const headers = await post("/uploads", part, { ...tus, "Upload-Concat": "partial", "Upload-Length": part.length });
    parts.push(headers.get("Location"));
  }
  const metadata = `filename ${btoa("joined")}`;
  await post("/uploads", "", { ...tus, "Upload-Concat": `final;${parts.join(" ")}`, "Upload-Metadata": metadata });
  await post("/uploads", "half", { ...tus, "Upload-Length": "8" });
  await post("/file?name=deleted", "gone");
  await fetch(`${api}/file/18`, { method: "DELETE" });
  for (const [index, [, name]] of NAMES.entries()) expected[name] = digest(contents[index]);
}

/** What a user's backup holds: wrangler's own export, and each object under its key. It works on a copy. */
async function backUp() {
  fs.cpSync(at("data"), at("copy"), { recursive: true });
  const args = ["d1", "export", "DB", "--local", "--config", "wrangler.json", "--output", at("catalog.sql")];
  const child = spawnWrangler(args, { cwd: at("copy"), env: { ...process.env, ...QUIET_WRANGLER }, stdio: "ignore" });
  expect(await once(child, "exit")).toEqual([0, null]);
  const r2 = at("copy", STATE, "r2");
  const index = new DatabaseSync(filesUnder(r2).find((path) => /[0-9a-f]{64}\.sqlite$/.test(path)));
  for (const { key, blob_id } of index.prepare("SELECT * FROM _mf_objects").all()) {
    fs.cpSync(join(r2, "seekvault", "blobs", blob_id), at("objects", key));
  }
  index.close();
}

function editedCatalog(edit) {
  const path = join(fresh(), "catalog.sql");
  fs.writeFileSync(path, edit(fs.readFileSync(at("catalog.sql"), "utf8")));
  return ["--catalog", path, "--objects", at("objects")];
}

function objectOf(fileId) {
  const db = new DatabaseSync(":memory:");
  db.exec(fs.readFileSync(at("catalog.sql"), "utf8"));
  return db.prepare("SELECT key FROM objects JOIN files USING (content) WHERE id = ? AND state = 'live'").get(fileId)
    .key;
}

beforeAll(async () => {
  const server = await startServer({ data: at("data") });
  masterKeys = server.masterKeys;
  await fill(server.api).finally(() => server.kill());
  await backUp();
});

afterAll(() => fs.rmSync(root, { recursive: true }));

test.each([
  ["a killed server's folder", LOCAL, at("data")],
  ["an export and a copy of the bucket", BACKUP, at("objects")],
])("%s gives every file back, and is left as it was", async (_, args, source) => {
  const state = () => [contentsOf(source), filesUnder(source).map((path) => fs.statSync(path).ctimeMs)];
  const before = state();
  const { status, stderr, report, files, out } = await recover(args, { by: asCommand });
  expect([status, stderr]).toEqual([0, ""]);
  expect(files).toEqual(expected);
  expect(report).toMatchObject({ failed: [], problems: [], openUploads: 1 });
  expect(report.recovered.map(({ name, path }) => [name, path])).toEqual(NAMES.map(([a, b]) => [a, join(out, b)]));
  expect(filesUnder(join(out, "..", ".."))).toHaveLength(NAMES.length);
  expect(fs.statSync(join(out, "key.txt")).mode & 0o777).toBe(0o600);
  expect(state()).toEqual(before);
});

test("protected files are listed, and a second run adds them without writing the rest again", async () => {
  const first = await recover(LOCAL, { env: { SEEKVAULT_PASSPHRASE: "wrong" }, json: false });
  expect(first.status).toBe(1);
  expect(first.files).toEqual(without(2, 3));
  expect(first.stderr.trim().split("\n")).toEqual([
    expect.stringMatching(/^seekvault: file 2 "passphrase.txt": .* not the passphrase/),
    expect.stringMatching(/^seekvault: file 3 "key.txt": .* SEEKVAULT_KEY$/),
  ]);
  expect(first.stdout).toContain("Recovered 15 of 17 files");
  expect(first.stdout).not.toContain("\u2028");

  const inode = () => fs.statSync(join(first.out, "large.bin")).ino;
  const before = inode();
  expect(await recover(LOCAL, { out: first.out })).toMatchObject({ status: 0, files: expected });
  expect(inode()).toBe(before);
});

test("nothing in the out folder is replaced or written through", async () => {
  const [out, elsewhere] = [fresh(), fresh()];
  const mine = Buffer.alloc(700_000);
  fs.writeFileSync(join(out, "large.bin"), mine);
  fs.symlinkSync(join(elsewhere, "target"), join(out, "app.log"));
  const { status, failed, files } = await recover(BACKUP, { out });
  expect([status, failed]).toEqual([1, ["1 local_failure", "4 local_failure"]]);
  expect(files).toEqual({ ...without(4), "large.bin": digest(mine) });
  expect(fs.readdirSync(elsewhere)).toEqual([]);
});

test("--only keeps the names of a whole run, and reports an unknown id", async () => {
  const { status, failed, files } = await recover([...BACKUP, "--only", "10,99"]);
  expect([status, failed, files]).toEqual([1, ["99 not_found"], { "a (10-2).txt": expected["a (10-2).txt"] }]);
});

test("a changed, cut, missing or swapped object costs its own file and no other", async () => {
  const objects = fresh();
  fs.cpSync(at("objects"), objects, { recursive: true });
  const path = (fileId) => join(objects, objectOf(fileId));
  fs.writeFileSync(path(1), fs.readFileSync(path(1)).fill(0, 600_000, 600_016));
  fs.truncateSync(path(2), 500);
  fs.rmSync(path(4));
  fs.cpSync(path(10), path(9));
  const { status, failed, files } = await recover(["--catalog", at("catalog.sql"), "--objects", objects]);
  expect([status, failed]).toEqual([1, [1, 2, 4, 9].map((id) => `${id} file_corrupt`)]);
  expect(files).toEqual(without(1, 2, 4, 9));
});

test("a wrong master key is named, and an old one counts wherever it is in the list", async () => {
  const wrong = await recover(BACKUP, { env: { MASTER_KEYS: `k1:${KEY}` } });
  expect([wrong.status, wrong.files]).toEqual([1, {}]);
  expect(wrong.failed).toEqual(NAMES.map((_, index) => `${index + 1} master_key_unavailable`));
  expect(wrong.report.failed[0].detail).toContain('"k1"');
  const rotated = await recover(BACKUP, { env: { ...SECRETS, MASTER_KEYS: `k2:${KEY},${masterKeys}` } });
  expect(rotated.files).toEqual(expected);
});

test.each([
  ["a broken row", (text) => text.replace("'large.bin'", "'large.bin"), [1], /statements failed/],
  ["a lost row", (text) => text.replace(/^.*'large.bin'.*\n/m, ""), [1], /not the name of 1 more/],
  ["a lost end", (text) => text.slice(0, text.search(/^INSERT INTO "files".*'joined'/m)), [17], /lacks its end/],
])("an export with %s gives the rest, and fails", async (_, edit, lost, problem) => {
  const { status, report, files } = await recover(editedCatalog(edit));
  expect([status, files]).toEqual([1, without(...lost)]);
  expect(report.problems.join()).toMatch(problem);
});

test("an export with CRLF is read, and cannot make SQLite write elsewhere", async () => {
  const elsewhere = fresh();
  const extra = `COMMIT;\nATTACH '${elsewhere}/a' AS a;\nCREATE TABLE t (x); VACUUM INTO '${elsewhere}/b';\n`;
  const { status, files } = await recover(editedCatalog((text) => `${text}\n${extra}`.replaceAll("\n", "\r\n")));
  expect([status, files, fs.readdirSync(elsewhere)]).toEqual([0, expected, []]);
});

test.each([
  [/MASTER_KEYS is not set/, LOCAL, { env: { MASTER_KEYS: "" } }],
  [/holds no store/, ["--data", at("objects")]],
  [/has no table "files"/, ["--catalog", BIN, "--objects", at("objects")]],
  [/no such file/, ["--catalog", at("absent.sql"), "--objects", at("objects")]],
  [/both --catalog and --objects/, ["--catalog", at("catalog.sql")]],
  [/--out is inside/, LOCAL, { out: at("data", "out") }],
])("refuses with %s, and makes no folder", async (message, args, options) => {
  const { status, stderr, out } = await recover(args, { ...options, json: false });
  expect(stderr).toMatch(message);
  expect(status).toBeGreaterThan(0);
  expect(fs.existsSync(out)).toBe(false);
});
