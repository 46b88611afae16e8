// Files as a Worker of format 1 leaves them, with no path.

import { env } from "cloudflare:test";
import { expect, test } from "vitest";
import { foldName } from "../../src/store/files/labels.ts";
import { cleanPath } from "../../src/store/files/paths.ts";
import { crowd } from "./support/crowd.ts";
import { seeded } from "./support/interleave.ts";
import { at, paths, put } from "./support/tree.ts";
import { LONG, ok, refused, rows, useVault, vault } from "./support/vault.ts";

useVault();

async function released(names, owner = "admin") {
  await crowd(names.length, owner, null);
  const ids = await rows("SELECT id FROM files ORDER BY id DESC LIMIT ?", names.length);
  const update = env.DB.prepare("UPDATE files SET name = ?, folded_name = ? WHERE id = ?");
  await env.DB.batch(ids.reverse().map(({ id }, index) => update.bind(names[index], foldName(names[index]), id)));
}

const RELEASED_COLUMNS = "SELECT id, content, owner, name, folded_name, type, created_at, updated_at FROM files";

test("each gets the nearest clean path, and nothing else about it changes", async () => {
  const long = "x".repeat(1024);
  const deep = `${"d/".repeat(511)}ab`;
  const expected = [
    ["a.txt", "a.txt"],
    ["a.txt", "a (2).txt"],
    ["trip/a.jpg", "trip/a.jpg"],
    ["trip", "trip (4)"],
    ["a.txt/inner", "a.txt (1)/inner"],
    ["..", "_"],
    ["../x", "_ (6)/x"],
    ["/", "file"],
    [long, long],
    [long, `${long.slice(5)} (10)`],
    [deep, deep],
    [deep, `${"d/".repeat(508)}ab (12)`],
  ];
  await released(expected.map(([name]) => name));
  await released(["a.txt"], "ann");
  const before = await rows(RELEASED_COLUMNS);
  await vault.cron();
  expect((await rows("SELECT path FROM files")).map(({ path }) => path)).toEqual([
    ...expected.map(([, path]) => path),
    "a.txt",
  ]);
  expect(await rows(RELEASED_COLUMNS)).toEqual(before);
  await vault.expectSoundTree();
});

test("any names become a tree of clean paths", async () => {
  const segments = ["a", "a (2)", "a (1)", "b.c", ".", "..", "", "é".repeat(250), " "];
  const random = seeded(1);
  const segment = () => segments[random(segments.length)];
  const name = () =>
    Array.from({ length: 1 + random(3) }, segment)
      .join("/")
      .slice(0, 510) || "x";
  for (let round = 0; round < (LONG ? 100 : 2); round++) {
    const names = Array.from({ length: 60 }, name);
    await vault.reset();
    await released(names);
    const all = await paths();
    const files = all.filter((path) => !path.endsWith("/"));
    expect(files.map(cleanPath)).toEqual(files);
    expect([files.length, files.filter((path) => all.includes(`${path}/`))]).toEqual([60, []]);
    await vault.expectSoundTree();
  }
});

test.each([
  ["a list", "/file", [{ path: "Résumé.pdf" }]],
  ["a search without accents", "/file?q=resume", [{ path: "Résumé.pdf" }]],
  ["its metadata", "/file/2/metadata", { path: "Résumé.pdf" }],
  ["its path", at("Résumé.pdf", "?metadata"), { fileId: 2 }],
])("a file that the released Worker adds later has its path by the time %s is asked for", async (_, path, answer) => {
  await put("ann's", "x", await vault.token());
  await released(["Résumé.pdf"]);
  expect(await vault.json("GET", `${path}${path.includes("?") ? "&" : "?"}owner=admin`)).toMatchObject(answer);
});

test("a write by path never takes the name of a file that is still waiting", async () => {
  await released(["a"]);
  await refused(
    vault.fetch("PUT", at("a"), { body: "x", headers: { "If-None-Match": "*" } }),
    412,
    "precondition_failed",
  );
});

test("a large store is done over several requests, and shows no half tree meanwhile", async () => {
  await crowd(4500, "admin", null);
  let batches = 0;
  function intercept(call, run) {
    if (call.statements[0].text.includes("ORDER BY owner, id") && ++batches > 1)
      throw new Error("D1 DB is overloaded.");
    return run();
  }
  await refused(vault.fetch("GET", at(""), { intercept }), 503, "storage_unavailable");
  expect(await rows("SELECT count(path) AS placed FROM files")).toEqual([{ placed: 2000 }]);
  const response = await ok(vault.fetch("GET", at("file-4500", "?metadata")));
  expect(Math.max(...response.calls.map((call) => call.rowsRead))).toBeLessThan(100_000);
  await vault.expectSoundTree();
});

test.each([
  ["Résumé.pdf", "RESUME"],
  ["resume.pdf", "résumé"],
  ["ΆΛΦΑ", "αλφα"],
  ["Ёлка", "елка"],
  ["Łódź Øst", "lodz ost"],
  ["İstanbul", "istanbul"],
  ["Tiếng Việt", "tieng viet"],
  ["שָׁלוֹם", "שלום"],
  ["مُحَمَّد", "محمد"],
])("%s is found by %s", async (name, search) => {
  await released([name]);
  await vault.upload("x", { name });
  await vault.upload("x", { name: "other" });
  expect(await vault.json("GET", `/file?q=${encodeURIComponent(search)}`)).toMatchObject([{ name }, { name }]);
});
