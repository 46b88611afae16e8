// Editors save by way of a temporary file. The document must come out of that as itself, with one more version.
import { describe, expect, test } from "vitest";
import { base64, MIB, noise } from "./support/bytes.ts";
import { HOUR_MS, ok, useVault, vault } from "./support/vault.ts";
import {
  fileAt,
  history,
  hrefsIn,
  lock,
  mkcol,
  move,
  propertiesOf,
  proppatch,
  put,
  remove,
  set,
  textAt,
  trashed,
} from "./support/webdav.ts";

useVault();

const DOC = "notes.txt";

const ORDERS = {
  "KeeWeb's, over the document": async (text, as) => {
    await put(".notes.txt.1700000000", text, as);
    await move(".notes.txt.1700000000", DOC, as, 204);
  },
  "KeePass's, deleting the document first": async (text, as) => {
    await put("notes.txt.tmp", text, as);
    await remove(DOC, as);
    await move("notes.txt.tmp", DOC, as);
  },
  "Word's, moving the document aside first": async (text, as) => {
    await put("5F3A9C01.tmp", "", as);
    for (const draft of ["draft", text]) await put("5F3A9C01.tmp", draft, as, 204);
    await move(DOC, "8B2E7D44.tmp", as);
    await move("5F3A9C01.tmp", DOC, as);
    await remove("8B2E7D44.tmp", as);
  },
  "that of macOS, by way of a folder": async (text, as) => {
    const [folder, old] = [`${DOC}.sb-0a1b2c3d-Ab12Cd`, `${DOC}.sb-0a1b2c3d-Zz99Yy`];
    await mkcol(folder, as);
    await put(`${folder}/${DOC}`, text, as);
    await move(DOC, old, as);
    await move(`${folder}/${DOC}`, DOC, as);
    for (const path of [old, folder]) await remove(path, as);
  },
};

/** A document that is an hour old, and the options of its owner's requests. */
async function oldDocument(options) {
  const as = { token: (await vault.token()).token };
  await put(DOC, "first", { ...as, ...options });
  vault.wait(HOUR_MS);
  return as;
}

test.each(Object.keys(ORDERS))("a save in %s keeps the id, links and properties", async (order) => {
  const as = await oldDocument();
  await proppatch(DOC, set("<x:colour>red</x:colour>"), as);
  const before = await fileAt(DOC, as);
  const link = await vault.json("POST", `/file/${before.fileId}/links`, as, 201);
  const etags = [(await propertiesOf(DOC, as)).getetag];
  for (const text of ["second", "third"]) {
    await ORDERS[order](text, as);
    etags.push((await propertiesOf(DOC, as)).getetag);
  }
  const { fileId, name, type, createdAt } = before;
  expect(await vault.list()).toMatchObject([{ fileId, name, type, createdAt, path: DOC, size: 5 }]);
  expect(await (await ok(vault.fetch("GET", link.url, { token: null }))).text()).toBe("third");
  expect(await history(fileId)).toEqual(["second", "first"]);
  expect(await propertiesOf(DOC, as)).toMatchObject({ "{urn:x}colour": "red" });
  expect(new Set(etags).size).toBe(3);
  expect([await hrefsIn("", as), await trashed(as)]).toEqual([["/dav/", `/dav/${DOC}`], []]);
  expect(await vault.json("GET", "/whoami", as)).toMatchObject({ usedBytes: 16 });
  await vault.expectNoGarbage();
});

test.each(Object.keys(ORDERS))("a save in %s makes no version of an empty placeholder", async (order) => {
  await put(DOC, "");
  await ORDERS[order]("text", {});
  expect([await textAt(DOC), await history(1), await trashed()]).toEqual(["text", [], []]);
});

test.each(Object.keys(ORDERS))("a save in %s keeps no version when KEEP_DAYS is 0", async (order) => {
  vault.vars.KEEP_DAYS = 0;
  const as = await oldDocument();
  await ORDERS[order]("second", as);
  expect([await textAt(DOC, as), await history((await fileAt(DOC, as)).fileId)]).toEqual(["second", []]);
  await vault.expectNoGarbage();
});

test("a backup that the editor keeps holds the old text, and goes to the trash if it is deleted much later", async () => {
  const as = await oldDocument();
  await put("new", "second", as);
  await move(DOC, `${DOC}.bak`, as);
  await move("new", DOC, as);
  expect([await textAt(DOC, as), await textAt(`${DOC}.bak`, as)]).toEqual(["second", "first"]);
  expect(await fileAt(DOC, as)).toMatchObject({ fileId: 1 });
  vault.wait(HOUR_MS);
  await remove(`${DOC}.bak`, as);
  expect([await history(1), await trashed(as)]).toEqual([["first"], [`${DOC}.bak`]]);
});

describe("the document that was moved aside goes to the trash, not for good,", () => {
  test.each([
    [
      "if the quota had no room for its version",
      () => vault.json("PUT", "/admin/quotas/ann", { json: { maxBytes: 12 } }),
    ],
    ["if it has grown", undefined, (as) => vault.append(3, " and more", as)],
    ["if it was replaced", undefined, (as) => put("old.tmp", "other", as, 204)],
    ["if the document is gone with its versions", undefined, (as) => vault.fetch("DELETE", "/file/1", as)],
  ])("%s", async (_, before, after) => {
    const as = await oldDocument();
    await before?.();
    await put("new", "second", as);
    await move(DOC, "old.tmp", as);
    await move("new", DOC, as);
    expect([(await fileAt(DOC, as)).fileId, await textAt("old.tmp", as)]).toEqual([1, "first"]);
    vault.wait(1000);
    await after?.(as);
    await remove("old.tmp", as);
    expect(await trashed(as)).toEqual(["old.tmp"]);
    await vault.expectNoGarbage();
  });
});

test("a file that is renamed and renamed back is just that", async () => {
  await put("a", "text");
  await move("a", "b");
  await move("b", "a");
  expect([await vault.list(), await history(1)]).toMatchObject([[{ fileId: 1, path: "a" }], []]);
});

test("a token that cannot read cannot save another's content into a file that has a link", async () => {
  const as = await oldDocument();
  await put("shared", "public", as);
  const link = await vault.json("POST", "/file/2/links", as, 201);
  const writer = { token: (await vault.token({ scopes: ["write"] })).token };
  await put("new", "second", writer);
  await move(DOC, "aside", writer);
  await move("new", DOC, writer);
  await move("aside", "shared", writer, 204);
  await ok(vault.fetch("GET", link.url, { token: null }), 404);
});

test("a save keeps the lock on the document, and needs its token", async () => {
  const as = await oldDocument();
  const { held, release } = await lock(DOC, as);
  await put("new", "second", as);
  await move("new", DOC, as, 423);
  await move("new", DOC, held, 204);
  expect(await history(1)).toEqual(["first"]);
  await ok(release(), 204);
});

describe("a move onto a file is no save, and trashes that file,", () => {
  test.each([
    ["if the source is old", () => vault.wait(61_000)],
    ["if another token made the source", async (as) => Object.assign(as, { token: (await vault.token()).token })],
    ["if the source has versions", (as) => put("new", "second", as, 204)],
    ["if the source has a link", (as) => vault.json("POST", "/file/2/links", as, 201)],
    [
      "if the source is protected",
      (as) => vault.json("PUT", "/file/2/protection", { ...as, json: { key: base64(noise(32)) } }),
    ],
    [
      "if the target is protected",
      (as) => vault.json("PUT", "/file/1/protection", { ...as, json: { key: base64(noise(32)) } }),
    ],
  ])("%s", async (_, change) => {
    const as = await oldDocument();
    await put("new", "second", as);
    await change(as);
    await move("new", DOC, as, 204);
    expect([(await fileAt(DOC, as)).fileId, await trashed(as)]).toEqual([2, [DOC]]);
  });
});

describe.each([
  ["deleted", (as) => remove(DOC, as)],
  ["moved", (as) => move(DOC, "aside", as)],
])("a path whose file was %s takes a new file", (_, vacate) => {
  test.each([
    ["after a minute", () => vault.wait(61_000)],
    ["from another token", async (as) => Object.assign(as, { token: (await vault.token()).token })],
  ])("%s", async (_, change) => {
    const as = await oldDocument();
    await vacate(as);
    await change(as);
    await put("new", "second", as);
    await move("new", DOC, as);
    expect([(await fileAt(DOC, as)).fileId, await history(2)]).toEqual([2, []]);
  });
});

test("a token without delete cannot use a save or a scratch name to destroy anything", async () => {
  await oldDocument();
  const as = { token: (await vault.token({ scopes: ["read", "write"] })).token };
  await put(".DS_Store", "one", as);
  await put(".DS_Store", "two", as, 204);
  expect(await history(2)).toEqual(["one"]);
  vault.vars.KEEP_DAYS = 0;
  await put("new", "second", as);
  await move("new", DOC, as, 403);
  expect(await textAt(DOC, as)).toBe("first");
});

describe("deleting", () => {
  const SCRATCH = [".DS_Store", "._a.txt", "~$plan.docx", ".~lock.plan.odt#", ".a.txt.swp", "Thumbs.db"];

  test("scratch files, and temporary files just made, skips the trash", async () => {
    for (const name of SCRATCH) await put(name, "x");
    vault.wait(HOUR_MS);
    await put("~WRD0001.tmp", "x");
    await put("4913", "");
    for (const name of [...SCRATCH, "~WRD0001.tmp", "4913"]) await remove(name);
    expect(await trashed()).toEqual([]);
    await vault.expectNoGarbage();
  });

  test("anything that may be someone's work goes to the trash", async () => {
    await put("old.tmp", "x");
    await put("old and empty", "");
    vault.wait(2 * HOUR_MS);
    await put("._large", noise(MIB + 1));
    for (const [name, renamed] of [
      ["plan.docx", "~WRL0001.tmp"],
      ["budget.xlsx", "~$budget.xlsx"],
    ]) {
      await put(name, "the only copy");
      await move(name, renamed);
    }
    await put("emptied", "had text");
    await put("emptied", "", {}, 204);
    await mkcol("a.sb-0a1b2c3d-Ab12Cd");
    await put("a.sb-0a1b2c3d-Ab12Cd/a", "a save that failed");
    const paths = [
      "old.tmp",
      "old and empty",
      "._large",
      "~WRL0001.tmp",
      "~$budget.xlsx",
      "emptied",
      "a.sb-0a1b2c3d-Ab12Cd/",
    ];
    for (const path of paths) await remove(path);
    expect((await trashed()).sort()).toEqual(paths.sort());
  });
});
