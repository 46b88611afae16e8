import { expect, test } from "vitest";
import { receive } from "./support/bytes.ts";
import { crowd } from "./support/crowd.ts";
import { ok, refused, useVault, vault } from "./support/vault.ts";

useVault();

const idsOf = (files) => files.map((file) => file.fileId);

async function pages(query) {
  const found = [];
  for (let path = `/file?${query}`; path; ) {
    const response = await ok(vault.fetch("GET", path));
    found.push(idsOf(await response.json()));
    path = /^<(.+)>; rel="next"$/.exec(response.headers.get("Link"))?.[1];
  }
  return found;
}

test.each([0, 2500, 5001])("the whole list has all %i files by rising id", async (count) => {
  if (count > 0) await crowd(count);
  expect(idsOf(await vault.list()).join()).toBe(Array.from({ length: count }, (_, i) => i + 1).join());
});

test("a list that the database fails in is broken off, and is not JSON", async () => {
  await crowd(3000);
  let calls = 0;
  const intercept = (_, run) => (calls++ === 0 ? run() : Promise.reject(new Error("Network connection lost.")));
  const { bytes, broken } = await receive(await ok(vault.fetch("GET", "/file", { intercept })));
  expect(broken).toBe(true);
  expect(() => JSON.parse(Buffer.from(bytes))).toThrow();
});

test("pages link on to the end, in both directions", async () => {
  await crowd(6);
  expect((await pages("limit=4")).join(" | ")).toBe("1,2,3,4 | 5,6");
  expect((await pages("limit=3&order=desc")).join(" | ")).toBe("6,5,4 | 3,2,1");
  expect((await pages("after=4")).join(" | ")).toBe("5,6");
});

test("a page has at most 1,000 files", async () => {
  await crowd(1001);
  expect((await pages("limit=1000")).map((page) => page.length)).toEqual([1000, 1]);
  for (const query of ["limit=1001", "limit=0", "limit=-1", "limit=1e2", "after=x", "order=up"]) {
    expect(await refused(vault.fetch("GET", `/file?${query}`), 400, "invalid_request")).toContain(query.split("=")[0]);
  }
});

test("a search ignores case and Unicode form, and takes its text literally", async () => {
  const long = "long ".repeat(40);
  const names = ["Résumé.pdf", "Straße.txt", "ΟΔΟΣ.txt", "100%_done", "a+b & c", "ｆｕｌｌ", long];
  for (const name of names) await vault.upload("", { name });
  const searches = {
    "E\u0301SUM": [1],
    strasse: [2],
    οδοσ: [3],
    "%": [4],
    _: [4],
    "+b &": [5],
    FULL: [6],
    [long]: [7],
  };
  for (const [q, ids] of Object.entries({ ...searches, ".TXT": [2, 3], "'": [] })) {
    expect((await pages(`limit=1&q=${encodeURIComponent(q)}`)).flat(), q).toEqual(ids);
  }
});

test("a search finds matches on both sides of the rows that one query reads", async () => {
  await crowd(20_002);
  const wanted = [1000, ...Array.from({ length: 10 }, (_, i) => 10_000 + i)];
  expect((await pages("q=file-1000")).flat()).toEqual(wanted);
  expect((await pages("q=file-1000&order=desc&limit=4")).flat()).toEqual(wanted.toReversed());
});
