import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { ASSETS } from "../../src/http/page-bundle.js";
import { Listing } from "../../src/web/files/listing.ts";
import { encodingOf, PAGE_BYTES, readPage } from "../../src/web/viewer/text-page.ts";

const sourceOf = (bytes) => ({
  size: bytes.length,
  read: async (start, end) => bytes.subarray(start, end),
});

test("the page's script is under 100 KB gzipped", () => {
  expect(gzipSync(ASSETS["page.js"].text).length).toBeLessThan(100_000);
});

test("the pages of a text join up to the whole of it, with no character cut", async () => {
  const run = fc.tuple(fc.constantFrom("a", "é", "€", "😀", "\n", "a line\n"), fc.integer({ min: 1, max: 40_000 }));
  const property = fc.asyncProperty(fc.array(run, { minLength: 1 }), fc.boolean(), async (runs, wide) => {
    const text = runs.map(([unit, count]) => unit.repeat(count)).join("");
    const source = sourceOf(wide ? Buffer.from(`\ufeff${text}`, "utf16le") : Buffer.from(text));
    const encoding = await encodingOf(source, "text/plain");
    let joined = "";
    for (let at = 0; at < source.size; at += PAGE_BYTES) joined += (await readPage(source, at, encoding)).text;
    return joined === text;
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test.each([
  ["text/plain; charset=ISO-8859-1", [0x63, 0xe9], "cé"],
  ["text/plain; charset=nonsense", [0xc3, 0xa9], "é"],
  ["text/plain", [0xfe, 0xff, 0x00, 0xe9], "é"],
  ["text/plain", [0x4b, 0xf6, 0x6c, 0x6e, 0x20, 0x80], "Köln €"],
  ["text/plain; charset=utf-8", [0x4b, 0xf6, 0x6c, 0x6e], "Köln"],
  ["text/plain", [0xc3, 0xa9, 0xc3, 0xa9, 0xc3], "éé\ufffd"],
  ["text/plain", [0x61, 0xef, 0xbf, 0xbd], "a\ufffd"],
  ["text/plain", [], ""],
])("%s with the bytes %j reads as %j", async (type, bytes, text) => {
  const source = sourceOf(Uint8Array.from(bytes));
  expect((await readPage(source, 0, await encodingOf(source, type))).text).toBe(text);
});

test.each([0, 1, 199, 200, 201, 700])("a refresh after %i uploads leaves no gap and no repeat", async (added) => {
  let newest = 1500;
  const idsFrom = (id) => Array.from({ length: id }, (_, index) => id - index);
  const listing = new Listing({
    async listPage({ after = newest + 1, limit = 1000 }) {
      const ids = idsFrom(after - 1).slice(0, limit);
      return { files: ids.map((fileId) => ({ fileId })), next: ids.at(-1) > 1 ? ids.at(-1) : null };
    },
  });
  const settled = () => expect.poll(() => listing.busy, { interval: 1 }).toBe(false);
  listing.search("");
  await settled();
  newest += added;
  listing.refresh();
  for (await settled(); listing.next !== null; await settled()) listing.loadMore();
  expect(listing.files.map(({ fileId }) => fileId)).toEqual(idsFrom(newest));
});
