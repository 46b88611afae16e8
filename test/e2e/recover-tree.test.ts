// The released store's export as it is, and then migrated and rearranged by hand into trees that no front would make.
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { afterAll, expect, test } from "vitest";
import { treeLayout } from "../../src/cli/recover/layout.ts";
import { foldName } from "../../src/store/files/labels.ts";
import { runVerb } from "../node/run-verb.ts";
import released from "../worker/released/format-1/store.json";
import { scratchFolder } from "./server.ts";

const CATALOG = fs.readFileSync("test/worker/released/format-1/catalog.sql", "utf8");
const root = scratchFolder();
const fresh = () => fs.mkdtempSync(join(root, "case-"));
const digest = (bytes) => createHash("sha256").update(bytes).digest("base64");
const hashOf = (fileId) => released.files[fileId - 1].hash;
afterAll(() => fs.rmSync(root, { recursive: true }));

function bucket(folder = fresh()) {
  fs.mkdirSync(folder, { recursive: true });
  for (const [key, base64] of Object.entries(released.objects)) fs.writeFileSync(join(folder, key), base64, "base64");
  return folder;
}

/** An export of the released store after the migrations and these statements. */
function migrated(statements) {
  const db = new DatabaseSync(":memory:");
  db.exec(CATALOG);
  for (const name of fs.readdirSync("migrations").sort().slice(1))
    db.exec(fs.readFileSync(`migrations/${name}`, "utf8"));
  db.exec(`UPDATE files SET owner = 'ann'; ${statements}`);
  const schema = db.prepare("SELECT * FROM sqlite_schema WHERE name NOT GLOB 'sqlite_*' ORDER BY type DESC").all();
  const rowsOf = (table) => {
    const columns = db.prepare("SELECT name FROM pragma_table_info(?)").all(table);
    const values = columns.map(({ name }) => `quote("${name}")`).join(" || ',' || ");
    return db.prepare(`SELECT 'INSERT INTO ${table} VALUES(' || ${values} || ')' AS sql FROM ${table}`).all();
  };
  const all = schema.flatMap((entry) => [entry, ...(entry.type === "table" ? rowsOf(entry.name) : [])]);
  return all.map(({ sql }) => `${sql};\n`).join("");
}

async function recover(catalog, flags, { out = join(fresh(), "out"), objects = bucket() } = {}) {
  const path = join(fresh(), "catalog.sql");
  fs.writeFileSync(path, catalog);
  const run = await runVerb(["recover", "--catalog", path, "--objects", objects, "--out", out, ...flags], {
    MASTER_KEYS: released.masterKeys,
    SEEKVAULT_KEY: released.files[4].headers["File-Key"],
    SEEKVAULT_PASSPHRASE: "crème brûlée",
  });
  const names = fs.readdirSync(out, { recursive: true }).filter((name) => fs.lstatSync(join(out, name)).isFile());
  const files = Object.fromEntries(names.map((name) => [name, digest(fs.readFileSync(join(out, name)))]));
  return { ...run, out, files };
}

const placed = (paths) =>
  Object.entries(paths)
    .map(([id, path]) => `UPDATE files SET path = '${path}' WHERE id = ${id};`)
    .join("");

/** File 1 has file 2's content as a version, file 4 is in the trash, and file 7 was emptied from it. */
const HISTORY = migrated(`${placed({ 1: "logs/packed.log", 3: ".keep", 4: "old/a.log", 5: "k", 6: "p", 7: "gone" })}
  INSERT INTO versions SELECT content, 1, 1, type, 1e12, 0 FROM files WHERE id = 2;
  DELETE FROM files WHERE id = 2;
  UPDATE files SET version = 2, modified_at = 11e11 WHERE id = 1;
  UPDATE files SET trash_id = 't' || id WHERE id IN (4, 7);
  INSERT INTO trash VALUES ('t4', 'ann', 'old/', '', 0, 1), ('t7', 'ann', 'gone', '', 0, 0);
  INSERT INTO folders (id, owner, path, parent, kept, trash_id, created_at, modified_at) VALUES
    ('a', 'ann', 'logs/', '', 0, NULL, 0, 12e11), ('b', 'ann', 'logs/empty/', 'logs/', 1, NULL, 0, 13e11),
    ('c', 'ann', 'old/', '', 1, 't4', 0, 0), ('d', 'bob', 'empty/', '', 1, NULL, 0, 0);`);
const CURRENT = { "ann/logs/packed.log": hashOf(1), "ann/.keep": hashOf(3), "ann/k": hashOf(5), "ann/p": hashOf(6) };

test("an export of format 1 gives every file, flat or as a tree", async () => {
  const flat = await recover(CATALOG, ["--versions", "--trash"]);
  expect(flat).toMatchObject({ status: 0, stderr: "" });
  expect(flat.files).toEqual(Object.fromEntries(released.files.map(({ name, hash }) => [name, hash])));
  const tree = await recover(CATALOG.replace("'packed.log'", "'/trip//day 1/packed.log'"), ["--tree"]);
  expect(Object.values(tree.files).sort()).toEqual(Object.values(flat.files).sort());
  expect(Object.keys(tree.files)).toContainEqual(expect.stringMatching(/^[^/]+\/trip\/day 1\/packed.log$/));
});

test("--tree writes each owner's folders with their times, and says what it left out", async () => {
  const { status, stdout, files, out } = await recover(HISTORY, ["--tree"]);
  expect([status, files]).toEqual([0, CURRENT]);
  expect(stdout).toMatch(/^Recovered 4 of 4 .*\n.*--versions adds: 1.\n.*--trash adds: 1.\n/);
  const times = ["ann/logs/packed.log", "ann/logs", "ann/logs/empty"].map(
    (name) => fs.statSync(join(out, name)).mtimeMs,
  );
  expect(times).toEqual([11e11, 12e11, 13e11]);
  expect([fs.readdirSync(out), fs.readdirSync(join(out, "bob"))]).toEqual([["ann", "bob"], ["empty"]]);

  const all = await recover(HISTORY, ["--tree", "--versions", "--trash"], { out });
  expect([all.status, all.files]).toEqual([
    0,
    { ...CURRENT, "ann (versions)/logs/packed (version 1).log": hashOf(2), "ann (trash)/old/a.log": hashOf(4) },
  ]);
});

test("the flat output marks versions and trash, and --only reaches into the trash", async () => {
  const { files } = await recover(HISTORY, ["--only", "1,4", "--versions"]);
  expect(files).toEqual({
    "packed.log": hashOf(1),
    "packed (version 1).log": hashOf(2),
    "appended (trash).log": hashOf(4),
  });
});

test("no path or owner leads outside --out, and no two files share a place", async () => {
  const long = "é".repeat(200);
  const paths = { 1: "../../up", 2: "/root", 3: "a", 4: "a/b", 5: `${long}1`, 6: `${long}2`, 7: "A" };
  const catalog = migrated(`${placed(paths)} UPDATE files SET owner = '..' WHERE id = 1;`);
  const { status, files, out } = await recover(catalog, ["--tree"]);
  const short = `ann/${long.slice(0, 115)}`;
  const places = ["__/__/__/up", "ann/_/root", "ann/a (3)", "ann/a/b", short, `${short} (6)`, "ann/A"];
  expect([status, files]).toEqual([0, Object.fromEntries(places.map((place, index) => [place, hashOf(index + 1)]))]);
  expect(fs.readdirSync(join(out, ".."))).toEqual(["out"]);
});

test("on a disk that ignores case, files and folders that would meet are told apart", () => {
  const item = (path, index) => ({ fileId: index + 1, owner: "ann", path, trashId: null, version: null });
  const { items } = treeLayout({ items: ["a.txt", "A.txt", "d/x", "D/x"].map(item), folders: [] }, foldName);
  expect(items.map(({ place }) => place)).toEqual(["ann/a.txt", "ann/A (2).txt", "ann/d/x", "ann/D (2)/x"]);
});

test("a link in --out is not followed, and a source in it is not written to", async () => {
  const [out, elsewhere] = [fresh(), fresh()];
  fs.mkdirSync(join(out, "ann"));
  fs.symlinkSync(elsewhere, join(out, "ann/logs"));
  const { status, stderr } = await recover(HISTORY, ["--tree"], { out, objects: bucket(join(out, "bob")) });
  expect([status, fs.readdirSync(elsewhere)]).toEqual([1, []]);
  expect(stderr).toMatch(/logs" exists and is not a folder.*bob" exists and is the source/s);
  expect(fs.readdirSync(join(out, "bob")).sort()).toEqual(Object.keys(released.objects).sort());
});

test("--salvage keeps the sound segments of a damaged file, and still fails", async () => {
  const sound = fs.readFileSync(join((await recover(CATALOG, ["--only", "2"])).out, "two segments.bin"));
  const objects = bucket();
  const bySize = fs.readdirSync(objects).map((key) => join(objects, key));
  const largest = bySize.sort((a, b) => fs.statSync(b).size - fs.statSync(a).size)[0];
  fs.writeFileSync(largest, fs.readFileSync(largest).fill(0, 100, 116));

  const { status, stdout, files, out } = await recover(CATALOG, ["--only", "2", "--salvage"], { objects });
  expect([status, files]).toEqual([1, { "two segments (damaged).bin": digest(sound.fill(0, 0, 65_464)) }]);
  expect(stdout).toContain("with zeros for bytes 0-65463.");
  const again = await recover(CATALOG, ["--only", "2", "--salvage", "--json"], { objects, out });
  expect(JSON.parse(again.stdout).failed).toMatchObject([
    { code: "file_corrupt", salvaged: { lost: [{ start: 0, end: 65_464 }] } },
  ]);

  fs.rmSync(largest);
  const lost = await recover(CATALOG, ["--only", "2", "--salvage"], { objects });
  expect([lost.status, lost.files]).toEqual([1, {}]);
});

test("--salvage goes on past an extent whose row is lost", async () => {
  const sound = fs.readFileSync(join((await recover(CATALOG, ["--only", "1"])).out, "packed.log"));
  const second = "SELECT content, position FROM extents JOIN files USING (content) WHERE id = 1 ORDER BY 2 LIMIT 1, 1";
  const catalog = migrated(`DELETE FROM extents WHERE (content, position) = (${second})`);
  const { stdout, files } = await recover(catalog, ["--only", "1", "--salvage", "--json"]);
  const [{ start, end }, ...others] = JSON.parse(stdout).failed[0].salvaged.lost;
  expect([start > 0, end < sound.length, others]).toEqual([true, true, []]);
  expect(files).toEqual({ "packed (damaged).log": digest(sound.fill(0, start, end)) });
});
