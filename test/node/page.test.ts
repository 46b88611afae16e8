import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { ASSETS } from "../../src/http/page-bundle.js";
import { numbered, parentOf } from "../../src/web/files/entries.ts";
import { kindOf } from "../../src/web/files/kinds.ts";
import { Listing } from "../../src/web/list/listing.ts";
import { hrefOf, placeIn } from "../../src/web/place.ts";
import { asWebVtt } from "../../src/web/viewer/subtitles.ts";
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

/** The numbers in `stored`, in order, ten to a page. */
function listingOf(stored) {
  return new Listing({
    keyOf: String,
    async fetch(after = "-1") {
      const items = [...stored].filter((number) => number > Number(after)).sort((a, b) => a - b);
      await Promise.resolve();
      return { items: items.slice(0, 10), next: items.length > 10 ? String(items[9]) : null };
    },
  });
}

test("whatever changes while a list is read, it ends with no gap, no repeat and nothing that was removed", async () => {
  const step = fc.tuple(fc.constantFrom("add", "remove", "reach", "pause"), fc.nat(80), fc.nat(12));
  const property = fc.asyncProperty(fc.array(step, { size: "+1" }), async (steps) => {
    const stored = new Set(Array.from({ length: 40 }, (_, index) => 2 * index));
    const listing = listingOf(stored);
    for (const [kind, number, ticks] of steps) {
      if (kind === "add") stored.add(number);
      if (kind === "remove" && stored.delete(number)) listing.edit((items) => items.filter((one) => one !== number));
      if (kind === "pause") listing.pause();
      void (kind === "add" || kind === "pause" ? listing.refresh() : listing.reach(number));
      for (let tick = 0; tick < ticks; tick++) await Promise.resolve();
    }
    await listing.reach(Infinity);
    expect(listing.items).toEqual([...stored].sort((a, b) => a - b));
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

test("any folder, search and owner come back from the URL as they went in", () => {
  const text = fc.string({ unit: fc.constantFrom(..."a/?#%&=+ é😀\n"), minLength: 1 });
  const place = fc.record({
    folder: text.map((name) => `${name}/`),
    search: text,
    owner: text,
    fileId: fc.integer({ min: 1 }),
  });
  const property = fc.property(place, (given) => {
    expect(placeIn(new URL(hrefOf(given), "http://localhost").hash)).toEqual({ view: "files", ...given });
  });
  fc.assert(property, { seed: 1 });
  expect(placeIn("#file/7")).toEqual({ view: "files", folder: "", fileId: 7 });
  expect(placeIn("#files/100%")).toMatchObject({ folder: "100%/" });
});

test.each([
  ["a/b.txt", "a/", "a/b (2).txt"],
  ["b.tar.gz", "", "b (2).tar.gz"],
  [".env", "", ".env (2)"],
  ["a/v1.2/", "a/", "a/v1.2 (2)/"],
  ["a//b", "a//", "a//b (2)"],
])("%s is in %j, and its twin is %s", (path, parent, twin) => {
  expect([parentOf(path), numbered(path, 2)]).toEqual([parent, twin]);
});

test.each([
  ["main.go", "application/octet-stream", 10, "code"],
  ["main.ts", "video/mp2t", 1000, "code"],
  ["segment.ts", "video/mp2t", 188_000, "video"],
  ["Dockerfile", "application/octet-stream", 10, "code"],
  ["LICENSE", "application/octet-stream", 10, "text"],
  ["a.py", "application/vnd.seekvault.sealed", 10, "sealed"],
  ["a.bin", "application/octet-stream", 10, "other"],
])("%s, of the type %s and %i bytes, is %s", (name, type, size, kind) => {
  expect(kindOf({ name, type, size })).toBe(kind);
});

test("SubRip becomes WebVTT, and the commas in its words stay", () => {
  expect(asWebVtt("1\n00:00:01,5 --> 00:00:02,000\nAt 10:00:00,5 sharp\n")).toBe(
    "WEBVTT\n\n1\n00:00:01.500 --> 00:00:02.000\nAt 10:00:00,5 sharp\n",
  );
});
