import { env } from "cloudflare:test";
import { beforeEach, describe, expect, test } from "vitest";
import { base64, bytesOf, expectBytes, KIB, MIB, noise, receive } from "./support/bytes.ts";
import { crowd } from "./support/crowd.ts";
import { snapshot } from "./support/snapshot.ts";
import { send } from "./support/tus.ts";
import { LONG, ok, refused, rows, useVault, vault } from "./support/vault.ts";

useVault();

const EXTENT = 150_000;
const contentOf = (fileId) => noise(3 * EXTENT, fileId);
const uidOf = (fileId) => `(SELECT content FROM files WHERE id = ${fileId})`;

async function objectOf(fileId, index) {
  return (await rows(`SELECT key FROM objects WHERE content = ${uidOf(fileId)} ORDER BY cipher_start`))[index].key;
}

const stored = async (key) => (await env.BUCKET.get(key)).bytes();

async function change(fileId, index, how) {
  const key = await objectOf(fileId, index);
  await env.BUCKET.put(key, how(await stored(key)));
}

const flip = (at) => (bytes) => bytes.with(at, bytes.at(at) ^ 1);

async function swapObjects(one, other) {
  const keys = [await objectOf(...one), await objectOf(...other)];
  const contents = await Promise.all(keys.map(stored));
  await Promise.all(keys.map((key, index) => env.BUCKET.put(key, contents[1 - index])));
}

/** Swaps the keys and headers of two extents in D1, and their objects with them, so that each is whole in itself. */
async function swapExtents(...places) {
  const where = ([fileId, index]) => `content = ${uidOf(fileId)} AND position = ${index * EXTENT}`;
  const extents = await Promise.all(
    places.map(async (place) => (await rows(`SELECT * FROM extents WHERE ${where(place)}`))[0]),
  );
  for (const [index, { header, wrapped_key }] of extents.entries()) {
    await rows(`UPDATE extents SET header = ?, wrapped_key = ? WHERE ${where(places[1 - index])}`, header, wrapped_key);
  }
  await swapObjects(...places);
}

const swapSegments = (bytes) =>
  bytesOf(bytes.slice(64 * KIB, 128 * KIB), bytes.slice(0, 64 * KIB), bytes.slice(128 * KIB));
const inSecond = `content = ${uidOf(1)} AND position = ${EXTENT}`;

async function damagedFiles() {
  return (await vault.upkeep("verify")).flatMap((batch) => batch.damaged.map((fault) => fault.fileId));
}

describe("of three files of three extents each", () => {
  const built = {};
  beforeEach(async () => {
    if (built.restore) return built.restore();
    for (const fileId of [1, 2, 3]) await send(contentOf(fileId), EXTENT);
    built.restore = await snapshot();
  });

  test.each([
    ["a changed byte of ciphertext", [1], () => change(1, 1, flip(70_000))],
    ["a changed tag", [1], () => change(1, 2, flip(-1))],
    ["a changed header", [1], () => change(1, 1, flip(5))],
    ["swapped segments", [1], () => change(1, 1, swapSegments)],
    ["an object cut at a segment", [1], () => change(1, 1, (bytes) => bytes.slice(0, 128 * KIB))],
    ["an emptied object", [1], () => change(1, 1, () => "")],
    ["a missing object", [2], async () => env.BUCKET.delete(await objectOf(2, 2))],
    ["objects swapped within a file", [1], () => swapObjects([1, 1], [1, 2])],
    ["objects swapped between files", [1, 3], () => swapObjects([1, 1], [3, 1])],
    ["extents swapped within a file", [1], () => swapExtents([1, 1], [1, 2])],
    ["extents swapped between files", [1, 3], () => swapExtents([1, 1], [3, 1])],
    ["a lost extent row", [1], () => rows(`DELETE FROM extents WHERE ${inSecond}`)],
    ["a shortened extent row", [1], () => rows(`UPDATE extents SET size = 65464 WHERE ${inSecond}`)],
    ["a moved extent row", [1], () => rows(`UPDATE extents SET position = position - 1 WHERE ${inSecond}`)],
    [
      "a shifted ciphertext",
      [1],
      () => rows(`UPDATE extents SET cipher_start = cipher_start + 65536 WHERE ${inSecond}`),
    ],
    ["a header that is no header", [1], () => rows(`UPDATE extents SET header = '!' WHERE ${inSecond}`)],
    ["a lost object row", [1], async () => rows("DELETE FROM objects WHERE key = ?", await objectOf(1, 1))],
    ["a size that has grown", [1], () => rows(`UPDATE contents SET size = size + 1 WHERE uid = ${uidOf(1)}`)],
    [
      "another file's key",
      [1],
      () =>
        rows(
          `UPDATE contents SET wrapped_key = (SELECT wrapped_key FROM contents WHERE uid = ${uidOf(2)}) WHERE uid = ${uidOf(1)}`,
        ),
    ],
  ])("after %s no wrong byte is served, and verify names %j", async (_, damaged, damage) => {
    await damage();
    for (const fileId of [1, 2, 3]) {
      const response = await vault.fetch("GET", `/file/${fileId}`);
      const { bytes, broken } = response.ok ? await receive(response) : { bytes: bytesOf(), broken: true };
      if (!response.ok) await refused(response, 500, "file_corrupt");
      expect(broken).toBe(damaged.includes(fileId));
      expectBytes(bytes, contentOf(fileId).slice(0, broken ? bytes.length : undefined));
    }
    expect(await damagedFiles()).toEqual(damaged);
  });

  test("damage in the first segment served is a 500, and every other segment still reads", async () => {
    await change(1, 1, flip(70_000));
    const [start, end] = [EXTENT + 65_464, EXTENT + 65_464 + 65_504];
    expect(await refused(vault.range(1, start + 5, start + 6), 500, "file_corrupt")).toContain(`byte ${start}`);
    await refused(
      vault.fetch("GET", "/file/1", { headers: { Range: `bytes=${start}-${start},-1` } }),
      500,
      "file_corrupt",
    );
    expect((await receive(await vault.fetch("GET", "/file/1"))).bytes).toHaveLength(start);
    expectBytes(await (await ok(vault.range(1, end, 3 * EXTENT), 206)).bytes(), contentOf(1).slice(end));
  });

  test("verify finds bytes added to an object, and nothing in a sound store", async () => {
    expect(await vault.upkeep("verify")).toEqual([
      { checked: 3, bytes: 9 * EXTENT, damaged: [], skipped: [], journal: [], next: null },
    ]);
    await change(2, 0, (bytes) => bytesOf(bytes, "x"));
    expect(await damagedFiles()).toEqual([2]);
  });
});

test("verify checks that a protected file's objects are there and whole", async () => {
  for (const fileId of [1, 2, 3]) await send(contentOf(fileId), EXTENT, { headers: { "File-Key": base64(noise(32)) } });
  await env.BUCKET.delete(await objectOf(1, 2));
  await change(3, 1, (bytes) => bytes.slice(1));
  expect(await damagedFiles()).toEqual([1, 3]);
});

test("verify goes through many files in batches", async () => {
  await crowd(250);
  expect((await vault.upkeep("verify")).map((batch) => batch.skipped.length)).toEqual([100, 100, 50]);
});

test.runIf(LONG)("verify is bounded in calls inside one file of many objects", async () => {
  await vault.upload("");
  // Keeps the appends from starting a pack.
  for (let count = 0; count < 310; count++) {
    await vault.append(1, "x");
    if (count % 50 === 0) await rows("UPDATE contents SET loose_count = 0");
  }
  await change(1, 309, flip(-1));
  const batches = await vault.upkeep("verify");
  expect(batches.map((batch) => [batch.checked, batch.damaged.length])).toEqual([
    [0, 0],
    [1, 1],
  ]);
});

test.runIf(LONG)("verify is bounded in bytes inside one large file", async () => {
  const chunk = noise(MIB);
  let count = 0;
  const body = new ReadableStream({
    pull: (controller) => (count++ < 300 ? controller.enqueue(chunk) : controller.close()),
  });
  await vault.upload(body, { length: 300 * MIB });
  expect((await vault.upkeep("verify")).map((batch) => batch.bytes / MIB)).toEqual([256, 44]);
});
