import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import * as library from "../../src/crypto/index.ts";
import { newTinkHeader, TinkCipher } from "../../src/crypto/tink/cipher.ts";
import { TinkLayout } from "../../src/crypto/tink/layout.ts";
import { chunksOf, codeOf, join, pattern, through, toHex } from "./drive.ts";

const { bytesSource, openTink } = library;
const key = pattern(32);
/** Segment 0 holds 56 bytes of plaintext, and each later one 96. */
const tink = { key, segmentBytes: 128 };
const tinkFile = (size) => through(library.encryptTink(tink), pattern(size));

function watched(bytes) {
  const ranges = [];
  const source = bytesSource(bytes);
  function stream(range) {
    ranges.push([range.start, range.end]);
    return source.stream(range);
  }
  return { size: source.size, stream, ranges };
}

describe.each([
  ["CTR", library.encryptAes, library.openCtr, { algorithm: "AES-CTR", key, iv: pattern(16) }],
  [
    "OpenSSL's CTR",
    library.encryptOpenssl,
    library.openOpenssl,
    { passphrase: "p", cipher: "aes-128-ctr", iterations: 1 },
  ],
  ["Tink", library.encryptTink, openTink, tink],
  ["Tink with GCM", library.encryptTink, openTink, { ...tink, cipher: "AES-GCM-HKDF" }],
  ["the envelope", library.encryptEnvelope, library.openEnvelope, { ...tink, keyId: "k" }],
])("a reader of %s", (_, encrypt, open, options) => {
  const readerOf = async (size) =>
    open(library.blobSource(new Blob([await through(encrypt(options), pattern(size))])), options);

  test("reads any ranges, all at once", async () => {
    const edges = fc.oneof(fc.nat(400), fc.constantFrom(0, 55, 56, 57, 151, 152, 153, 248));
    async function reads(size, ranges) {
      const reader = await readerOf(size);
      const results = await Promise.all(ranges.map(([start, length]) => reader.readAt(start, length)));
      expect(reader.size).toBe(size);
      expect(results.map(toHex)).toEqual(
        ranges.map(([start, length]) => toHex(pattern(size).subarray(start, start + length))),
      );
    }
    await fc.assert(fc.property(edges, fc.array(fc.tuple(edges, edges), { minLength: 3 }), reads), {
      seed: 5,
      numRuns: 20,
    });
  });

  test("seeks, skips and reads on, undisturbed by reads at a position", async () => {
    const reader = await readerOf(300);
    reader.seek(50);
    const [first, elsewhere, second] = await Promise.all([
      reader.read(10),
      reader.readFully(200, 100),
      reader.read(10),
    ]);
    expect(join([first, second, elsewhere])).toEqual(join([pattern(70).subarray(50), pattern(300).subarray(200)]));
    expect([reader.skip(225), reader.position]).toEqual([225, 295]);
    expect([(await reader.read(10)).length, (await reader.read(10)).length, reader.skip(1)]).toEqual([5, 0, 0]);
    expect(join(await chunksOf(reader.stream({ start: 100 })))).toEqual(pattern(300).subarray(100));
  });

  test("refuses what is out of range", async () => {
    const reader = await readerOf(300);
    expect(await codeOf(reader.readFully(299, 2))).toBe("truncated");
    const calls = [
      () => reader.seek(301),
      () => reader.skip(-1),
      () => reader.readAt(0.5, 1),
      () => reader.stream({ start: 2, end: 1 }),
    ];
    for (const call of calls) expect(await codeOf(call)).toBe("invalid_argument");
  });
});

test("Tink fetches only the segments under a read, and only when it is read", async () => {
  const source = watched(await tinkFile(2000));
  const reader = await openTink(source, tink);
  source.ranges.length = 0;
  reader.stream();
  await reader.readAt(500, 0);
  await reader.readAt(152, 97);
  expect(source.ranges).toEqual([[256, 512]]);
});

test("damage spoils only the reads that touch it", async () => {
  const file = await tinkFile(400);
  file[300] ^= 1;
  const reader = await openTink(bytesSource(file), tink);
  expect(await codeOf(reader.readAt(150, 3))).toBe("bad_tag");
  expect(await reader.readAt(0, 152)).toEqual(pattern(152));
  expect(await reader.readAt(248, 999)).toEqual(pattern(400).subarray(248));
});

test("no changed byte of a stream with GCM goes unnoticed, and a cut at a segment's edge is called a cut", async () => {
  const options = { ...tink, cipher: "AES-GCM-HKDF" };
  const file = await through(library.encryptTink(options), pattern(200));
  const codeFor = (bytes) => codeOf(through(library.decryptTink(options), bytes));
  for (let at = 1; at < file.length; at += 7) expect(await codeFor(file.with(at, file[at] ^ 1))).toBe("bad_tag");
  expect(await codeFor(file.subarray(0, 256))).toBe("truncated");
  expect(await codeOf(through(library.decryptTink(tink), file))).toMatch(/bad_tag|truncated/);
  expect(await codeOf(() => library.encryptTink({ ...options, tagBytes: 32 }))).toBe("invalid_argument");
});

test("no cut of a Tink stream passes for a shorter one, even to a read of nothing at its end", async () => {
  const file = await tinkFile(200);
  for (let length = 0; length < file.length; length++) {
    const readEnd = async () => (await openTink(bytesSource(file.subarray(0, length)), tink)).readAt(999, 1);
    const sure = length < 72 || length % 128 < 32;
    expect(await codeOf(readEnd)).toBe(sure ? "truncated" : "bad_tag");
    expect(await codeOf(through(library.decryptTink(tink), file.subarray(0, length)))).toBe(
      sure ? "truncated" : "bad_tag",
    );
  }
});

test("an empty last segment after a full one is accepted, and checked", async () => {
  const layout = new TinkLayout(tink);
  const header = newTinkHeader(layout);
  const cipher = await TinkCipher.derive(layout, key, header);
  const file = join([
    header,
    ...(await cipher.seal(0, false, pattern(56))),
    ...(await cipher.seal(1, true, pattern(0))),
  ]);
  const readAll = async () => (await openTink(bytesSource(file), tink)).readAt(0, 56);
  expect(await readAll()).toEqual(pattern(56));
  expect(await through(library.decryptTink(tink), file)).toEqual(pattern(56));
  file[file.length - 1] ^= 1;
  expect(await codeOf(readAll)).toBe("bad_tag");
});

test("a range past 4 GiB reads right", async () => {
  const layout = new TinkLayout();
  const header = newTinkHeader(layout);
  const cipher = await TinkCipher.derive(layout, key, header);
  const segment = join(await cipher.seal(70_000, false, pattern(65_504)));
  const stored = new Map([
    [0, header],
    [70_000 * 65_536, segment],
  ]);
  const source = {
    size: library.tinkCiphertextSize(5 * 2 ** 30),
    stream: ({ start, end }) =>
      new Blob([stored.get(start), new Uint8Array(end - start - stored.get(start).length)]).stream(),
  };
  const reader = await openTink(source, { key });
  expect(reader.size).toBe(5 * 2 ** 30);
  expect(await reader.readAt(70_000 * 65_504 - 40 + 10, 20)).toEqual(pattern(30).subarray(10));
});

test.each([
  [0, 72],
  [65_464, 65_536],
  [65_465, 65_569],
  [200_000, 200_168],
])("%i bytes are %i as Tink", (plain, stored) => {
  expect([library.tinkCiphertextSize(plain), library.tinkPlaintextSize(stored)]).toEqual([stored, plain]);
});

describe("a source of the caller's own", () => {
  const readerOver = (stream) => library.openCtr({ size: 100, stream }, { key, iv: pattern(16) });

  test.each([
    [9, "truncated"],
    [11, "range_ignored"],
  ])("that gives %i bytes for 10 is caught", async (length, code) => {
    const reader = await readerOver(() => new Blob([pattern(length)]).stream());
    expect(await codeOf(reader.readAt(0, 10))).toBe(code);
  });

  test("has its own errors passed on", async () => {
    const reader = await readerOver(() => Promise.reject(new Error("offline")));
    await expect(reader.readAt(0, 10)).rejects.toThrow("offline");
  });

  test("is cancelled with the read, even while it is stalled", async () => {
    const [asked, cancelled] = [Promise.withResolvers(), Promise.withResolvers()];
    const stalled = () =>
      new ReadableStream({ pull: () => asked.resolve(), cancel: cancelled.resolve }, { highWaterMark: 0 });
    const reading = (await readerOver(stalled)).stream().getReader();
    const pending = reading.read();
    await asked.promise;
    await reading.cancel("enough");
    expect([await cancelled.promise, (await pending).done]).toEqual(["enough", true]);
  });
});
