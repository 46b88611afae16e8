import * as fc from "fast-check";
import { expect, test } from "vitest";
import { all, denied, md5Tag, one, S3Client } from "./support/s3.ts";
import { LONG, useVault } from "./support/vault.ts";

useVault();

const byBytes = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));
/** Around the slash in byte order, and two that JavaScript would sort the other way. */
const PIECES = ["a", "b", "/", "/", "-", "0", "\uff5e", "\u{1f600}"];
const name = (minLength, maxLength) =>
  fc.array(fc.constantFrom(...PIECES), { minLength, maxLength }).map((pieces) => pieces.join(""));

function expected(keys, { prefix, delimiter, after }) {
  const entries = keys
    .filter((key) => key.startsWith(prefix))
    .map((key) => {
      const at = delimiter ? key.indexOf(delimiter, prefix.length) : -1;
      return at < 0 ? key : key.slice(0, at + delimiter.length);
    });
  return [...new Set(entries)].filter((entry) => byBytes(entry, after) > 0).sort(byBytes);
}

const KINDS = [
  { query: "", first: "marker", next: ["marker", "NextMarker"] },
  { query: "list-type=2", first: "start-after", next: ["continuation-token", "NextContinuationToken"] },
  { query: "versions", first: "key-marker", next: ["key-marker", "NextKeyMarker"] },
];

test("every kind of listing agrees with a model, for any prefix, delimiter, start and page size", async () => {
  const s3 = await S3Client.withBucket();
  const keys = [...new Set(await fc.sample(name(1, 5), { seed: 1, numRuns: LONG ? 300 : 40 }))];
  // Those that end in a slash are folders and files by turns.
  for (const [index, key] of keys.entries()) await s3.put(key, index % 2 ? "" : "content");
  await s3.fetch("PUT", "/bin0");
  await s3.fetch("PUT", "/bin0/next-door");

  const listing = fc.record({
    kind: fc.constantFrom(...KINDS),
    prefix: name(0, 1),
    delimiter: name(0, 2),
    after: fc.oneof(fc.constant(""), name(0, 3)),
    limit: fc.constantFrom(3, 10, 1000),
  });
  const agrees = fc.asyncProperty(listing, async ({ kind, prefix, delimiter, after, limit }) => {
    const entries = [];
    for (let start = { [kind.first]: after }; start; ) {
      const page = await s3.text(
        "GET",
        `/bin?${kind.query}&${new URLSearchParams({ prefix, delimiter, "max-keys": limit, ...start })}`,
      );
      const found = [...all(page, "Key"), ...all(page, "CommonPrefixes").map((group) => one(group, "Prefix"))];
      expect(all(page, "Key")).toEqual(all(page, "Key").sort(byBytes));
      entries.push(...found.sort(byBytes));
      start = one(page, "IsTruncated") === "true" && { [kind.next[0]]: one(page, kind.next[1]) };
      if (start) expect(found).toHaveLength(limit);
    }
    expect(entries).toEqual(expected(keys, { prefix, delimiter, after }));
  });
  await fc.assert(agrees, { seed: 1, numRuns: LONG ? 1500 : 40 });
});

test("a listing says what clients look for, and encodes names when asked", async () => {
  const s3 = await S3Client.withBucket();
  for (const key of ["a +/b", "a +c\u0001", "a +d<&>"]) await s3.put(key, "content");
  const query = "encoding-type=url&prefix=a%20%2B&delimiter=%2F";
  const v2 = await s3.text("GET", `/bin/?list-type=2&${query}&start-after=%20`);
  expect(all(v2, "Key")).toEqual(["a%20%2Bc%01", "a%20%2Bd%3C%26%3E"]);
  expect(all(v2, "Prefix")).toEqual(["a%20%2B", "a%20%2B/"]);
  const told = ["EncodingType", "Delimiter", "StartAfter", "KeyCount", "ETag", "Size", "Owner"].map((name) =>
    one(v2, name),
  );
  expect(told).toEqual(["url", "/", "%20", "3", md5Tag("content"), "7", undefined]);
  expect(all(await s3.text("GET", `/bin?${query}`), "Prefix")).toEqual(["a +", "a%20%2B/"]);
  expect(one(await s3.text("GET", "/bin?list-type=2&fetch-owner=true"), "ID")).toBe("ann");
  expect(all(await s3.text("GET", "/bin?delimiter=&prefix=a%20%2Bd"), "Key")).toEqual(["a +d<&>"]);

  const versions = await s3.text("GET", "/bin?versions&max-keys=1");
  expect(["VersionId", "IsLatest", "NextVersionIdMarker"].map((name) => one(versions, name))).toEqual([
    "null",
    "true",
    "null",
  ]);
  const none = await s3.text("GET", "/bin?max-keys=0");
  expect([all(none, "Key"), one(none, "IsTruncated")]).toEqual([[], "false"]);
  for (const bad of ["max-keys=-1", "encoding-type=hex", "list-type=3", "list-type=2&continuation-token=%21"]) {
    await denied(s3.fetch("GET", `/bin?${bad}`), 400, "InvalidArgument");
  }
});
