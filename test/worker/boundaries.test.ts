import { env } from "cloudflare:test";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { tinkPlaintextSize } from "../../src/crypto/index.ts";
import { expectBytes, KIB, MIB, noise, streamOf } from "./support/bytes.ts";
import { FORM, formOf } from "./support/form.ts";
import { begin, fileIdIn, patch } from "./support/tus.ts";
import { LONG, objectKeys, ok, rows, useVault, vault } from "./support/vault.ts";

useVault();

/** A segment is 64 KiB with its 32-byte tag, and the first also holds the 40-byte header. */
const segmentEnd = (count) => count * (64 * KIB - 32) - 40;
const around = (size) => [size - 1, size, size + 1];

async function expectRanges(fileId, content, edges) {
  for (const edge of edges) {
    for (const [from, to] of [
      [-1, 0],
      [-1, 1],
      [0, 1],
      [1, 2],
      [-70_000, 70_000],
    ]) {
      const [start, end] = [Math.max(0, edge + from), Math.min(content.length, edge + to)];
      if (start >= end) continue;
      const response = await ok(vault.range(fileId, start, end), 206);
      expectBytes(await response.bytes(), content.slice(start, end), `${start} to ${end}`);
    }
  }
}

test.each([
  ["nothing and a cipher block", [0, 1, ...around(16)]],
  ["one segment", around(segmentEnd(1))],
  ["two segments", around(segmentEnd(2))],
  ["one turn of a read", around(segmentEnd(3))],
  ["a read of the body", around(128 * KIB)],
  ["the largest put of one buffer", around(256 * KIB)],
  ["the smallest streamed put", around(2 * MIB)],
])("sizes around %s come back, sent raw, chunked or as a form", async (_, sizes) => {
  for (const size of sizes) {
    const content = noise(size, size);
    for (const [body, headers] of [[content], [streamOf(content, [50_000])], [formOf(content), FORM]]) {
      const file = await vault.upload(body, { headers });
      expect(file.size).toBe(size);
      expectBytes(await vault.read(file.fileId), content);
    }
  }
});

test.each(around(8 * MIB))("a chunked body of %i bytes is cut into extents of 8 MiB", async (size) => {
  const content = noise(size);
  await vault.upload(streamOf(content));
  const extents = await rows("SELECT size FROM extents ORDER BY position");
  expect(extents.map((extent) => extent.size)).toEqual(size > 8 * MIB ? [8 * MIB, 1] : [size]);
  expectBytes(await vault.read(1), content);
  await expectRanges(1, content, [8 * MIB]);
});

test("a large form reads across the joint of its streamed and its gathered part", async () => {
  const content = noise(5 * MIB);
  await vault.upload(formOf(content), { headers: FORM });
  const joints = await rows("SELECT position FROM extents WHERE position > 0");
  expect(joints).toHaveLength(1);
  await expectRanges(1, content, [joints[0].position]);
});

test("ranges on both sides of each segment and extent read right, loose and packed", async () => {
  const sizes = [segmentEnd(2), 1, segmentEnd(1) + 1, segmentEnd(1) - 1, 17];
  const content = noise(sizes.reduce((sum, size) => sum + size));
  await vault.upload("");
  const edges = [];
  let position = 0;
  for (const size of sizes) {
    edges.push(position, position + Math.min(size, segmentEnd(1)));
    await vault.append(1, content.slice(position, position + size));
    position += size;
  }
  await expectRanges(1, content, edges);
  await vault.sweepClean();
  expect(await objectKeys()).toHaveLength(1);
  await expectRanges(1, content, edges);
});

test("an object of one extent is exactly one Tink stream", async () => {
  await vault.upload(noise(200_000));
  const object = await env.BUCKET.get((await objectKeys())[0]);
  expect(tinkPlaintextSize(object.size)).toBe(200_000);
  const [{ header }] = await rows("SELECT header FROM extents");
  expect(Buffer.from(await object.bytes()).toString("base64", 0, 40)).toBe(header);
});

const WAYS = {
  raw: async (content, sizes) => (await vault.upload(streamOf(content, sizes), { length: content.length })).fileId,
  chunked: async (content, sizes) => (await vault.upload(streamOf(content, sizes))).fileId,
  form: async (content, sizes) => (await vault.upload(streamOf(formOf(content), sizes), { headers: FORM })).fileId,
  async appends(content, _, pieces) {
    const { fileId } = await vault.upload("");
    for (const [start, end] of pieces) await vault.append(fileId, content.slice(start, end));
    return fileId;
  },
  async patches(content, sizes, pieces) {
    const url = await begin(content.length);
    const answers = [];
    for (const [start, end] of pieces) {
      answers.push(await ok(patch(url, start, streamOf(content.slice(start, end), sizes)), 204));
    }
    return fileIdIn(answers.at(-1));
  },
};

test("any content, written any way in any chunking, reads back right for any range", async () => {
  const place = fc.oneof(
    fc.integer({ min: 0, max: 400_000 }),
    fc.tuple(fc.integer({ min: 1, max: 5 }), fc.integer({ min: -2, max: 2 })).map(([n, off]) => segmentEnd(n) + off),
  );
  const story = fc.record({
    size: place.map((size) => size + 1),
    way: fc.constantFrom(...Object.keys(WAYS)),
    chunks: fc.array(fc.integer({ min: 1, max: 150_000 }), { maxLength: 4 }),
    cuts: fc.array(place, { maxLength: 5 }),
    pack: fc.boolean(),
    ranges: fc.array(fc.tuple(place, place), { minLength: 3, maxLength: 3 }),
  });
  const property = fc.asyncProperty(story, async ({ size, way, chunks, cuts, pack, ranges }) => {
    const content = noise(size, size);
    const ends = [0, ...cuts.map((cut) => cut % size).sort((a, b) => a - b), size];
    const pieces = ends.slice(1).map((end, index) => [ends[index], end]);
    const fileId = await WAYS[way](content, [...chunks, 20_000], pieces);
    if (pack) await vault.sweepClean();
    expectBytes(await vault.read(fileId), content);
    for (const pair of ranges) {
      const [first, last] = pair.map((position) => position % size).sort((a, b) => a - b);
      const response = await ok(vault.range(fileId, first, last + 1), 206);
      expectBytes(await response.bytes(), content.slice(first, last + 1));
    }
  });
  await fc.assert(property, { seed: 1, numRuns: LONG ? 1500 : 20 });
});
