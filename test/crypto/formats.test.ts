import { createHmac, hkdfSync, pbkdf2Sync, scryptSync } from "node:crypto";
import * as fc from "fast-check";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import * as library from "../../src/crypto/index.ts";
import { codeOf, fromHex, join, onEachEngine, pattern, through, toHex } from "./drive.ts";

const key = pattern(32);
const otherKey = pattern(33).subarray(1);
const passphrase = "correct horse";
const plaintext = pattern(100);
const text = (string) => new TextEncoder().encode(string);
const changed = (bytes, at, ...values) =>
  join([bytes.subarray(0, at), Uint8Array.from(values), bytes.subarray(at + values.length)]);
const writeUnboundId = (options) => through(library.encryptUnboundId({ passphrase, ...options }), plaintext);

function spyOnDerivation() {
  const spy = vi.spyOn(crypto.subtle, "deriveBits");
  onTestFinished(() => spy.mockRestore());
  return spy;
}

describe("UnboundID", () => {
  const read = (file, options) => through(library.decryptUnboundId({ passphrase, ...options }), file);

  test.each([
    [undefined, { keyFactoryAlgorithm: "PBKDF2WithHmacSHA512", iterations: 600_000, macAlgorithm: "HmacSHA512" }],
    ["AES_128", { keyFactoryAlgorithm: "PBKDF2WithHmacSHA1", iterations: 100_000, macAlgorithm: "HmacSHA256" }],
  ])("the profile %s has Java's defaults", async (profile, expected) => {
    spyOnDerivation().mockResolvedValue(new ArrayBuffer(32));
    expect(library.parseUnboundIdHeader(await writeUnboundId({ profile }))).toMatchObject(expected);
  });

  test("chooses the passphrase by the key identifier", async () => {
    const file = await writeUnboundId({ iterations: 1, keyId: "2026" });
    expect(await read(file, { passphrase: async ({ keyId }) => ({ 2026: passphrase })[keyId] })).toEqual(plaintext);
    expect(await codeOf(read(file, { passphrase: () => undefined }))).toBe("secret_required");
    expect(await codeOf(read(file, { passphrase: "wrong" }))).toBe("wrong_passphrase");
  });

  test("a reused header keeps its salt, gets a new IV, and is derived from once", async () => {
    const reuse = library.parseUnboundIdHeader(await writeUnboundId({ iterations: 1, keyId: "a" }));
    const derivations = spyOnDerivation();
    const files = [await writeUnboundId({ reuse }), await writeUnboundId({ reuse })];
    expect(derivations).toHaveBeenCalledTimes(1);
    const headers = files.map(library.parseUnboundIdHeader);
    expect(headers[1]).toMatchObject({ salt: reuse.salt, keyId: "a", iterations: 1 });
    expect(new Set([reuse, ...headers].map(({ iv }) => toHex(iv))).size).toBe(3);
    expect(await read(files[1])).toEqual(plaintext);
    expect(await codeOf(writeUnboundId({ reuse, passphrase: "wrong" }))).toBe("wrong_passphrase");
    expect(await codeOf(() => writeUnboundId({ reuse, iterations: 2 }))).toBe("invalid_argument");
  });

  test("a detached header is taken as bytes or parsed, with nothing after it", async () => {
    const kept = Promise.withResolvers();
    const body = await writeUnboundId({ iterations: 1, detachHeader: kept.resolve });
    const header = await kept.promise;
    expect(await read(body, { header })).toEqual(plaintext);
    expect(await read(body, { header: library.parseUnboundIdHeader(header) })).toEqual(plaintext);
    expect(await read(join([header, body]))).toEqual(plaintext);
    expect(await codeOf(() => read(body, { header: join([header, body]) }))).toBe("wrong_format");
    expect(await codeOf(() => read(body, { header: "header.bin" }))).toBe("invalid_argument");
    expect(await codeOf(read(header))).toBe("truncated");
  });

  test("takes each algorithm from the header, and lengths in their long form", async () => {
    const fields = {
      ...library.parseUnboundIdHeader(await writeUnboundId({ iterations: 2 })),
      keyFactoryAlgorithm: "PBKDF2WithHmacSHA256",
      keyBits: 192,
      transformation: "AES/CTR/NoPadding",
      macAlgorithm: "HmacSHA1",
      mac: new Uint8Array(),
    };
    const derived = pbkdf2Sync(passphrase, fields.salt, 2, 24, "sha256");
    const covered = library.encodeUnboundIdHeader(fields).subarray(10, -2);
    const mac = createHmac("sha1", derived).update(covered).digest();
    const content = join([fromHex("80810101"), covered.subarray(3), fromHex("8914"), mac]);
    const body = await through(library.encryptAes({ algorithm: "AES-CTR", key: derived, iv: fields.iv }), plaintext);
    const file = join([text("PULSPESH"), fromHex("3084000000"), Uint8Array.of(content.length), content, body]);
    expect(await read(file)).toEqual(plaintext);
  });

  test("a header that asks too much is refused before any work", async () => {
    const header = library.parseUnboundIdHeader(await writeUnboundId({ iterations: 3 }));
    const asking = (change) => library.encodeUnboundIdHeader({ ...header, ...change });
    const derivations = spyOnDerivation();
    expect(await codeOf(read(asking({ iterations: 2_000_001 })))).toBe("limit_exceeded");
    expect(await codeOf(read(asking({}), { maxIterations: 2 }))).toBe("limit_exceeded");
    expect(await codeOf(read(join([text("PULSPESH"), fromHex("30847fffffff")])))).toBe("limit_exceeded");
    expect(await codeOf(read(asking({ keyBits: 2 ** 30 })))).toBe("unsupported");
    expect(await codeOf(read(asking({ macAlgorithm: "HmacMD5" })))).toBe("unsupported");
    expect(await codeOf(read(asking({ transformation: "DESede/CBC/PKCS5Padding" })))).toBe("unsupported");
    expect(derivations).not.toHaveBeenCalled();
  });

  test("half a surrogate pair in a passphrase is a question mark, as in Java", async () => {
    const file = await writeUnboundId({ iterations: 1, passphrase: "a\ud83d🔑" });
    expect(await read(file, { passphrase: text("a?🔑") })).toEqual(plaintext);
  });

  test("opens past 100,000 iterations where the runtime refuses them, as hosted Workers do", async () => {
    const file = await writeUnboundId({ profile: "AES_128", iterations: 100_001 });
    const refusing = spyOnDerivation().mockRejectedValue(new DOMException("too many iterations", "NotSupportedError"));
    expect(await read(file)).toEqual(plaintext);
    expect(refusing).toHaveBeenCalled();
  });
});

test.each(["SHA-1", "SHA-256", "SHA-384", "SHA-512"])("the fallback derives the same key with %s", async (hash) => {
  const file = await through(library.encryptOpenssl({ passphrase, hash, iterations: 50 }), plaintext);
  spyOnDerivation().mockRejectedValue(new DOMException("too many iterations", "NotSupportedError"));
  expect(await through(library.decryptOpenssl({ passphrase, hash, iterations: 50 }), file)).toEqual(plaintext);
});

describe("the envelope", () => {
  const write = (options) => through(library.encryptEnvelope(options), plaintext);
  const read = (file, options) => through(library.decryptEnvelope(options), file);

  test("is laid out as docs/formats.md says, around an ordinary Tink stream", async () => {
    const file = await write({ passphrase, keyId: "clé", segmentBytes: 4096 });
    const salt = file.subarray(17, 33);
    const mainKey = scryptSync(passphrase, salt, 32, { N: 2 ** 14, r: 8, p: 5 });
    const check = new Uint8Array(hkdfSync("sha256", mainKey, salt, "key check", 16));
    const header = join([text("SEEKVAULT"), fromHex("010e080500001000"), salt, check, fromHex("04"), text("clé")]);
    expect(file.subarray(0, 54)).toEqual(header);
    const tink = library.decryptTink({ key: mainKey, associatedData: header, segmentBytes: 4096 });
    expect(await through(tink, file.subarray(54))).toEqual(plaintext);
  });

  onEachEngine(() => {
    test("a file of version 1 opens, however its passphrase's accents are composed", async () => {
      const file = Buffer.from(
        "U0VFS1ZBVUxUAQ4IBQABAAC84PVU/sqnhRM2hmwtW8JJZjDIkMmPeYb00a55yj9j5wNvbGQouvbQpHvgYica8LJo2fA2CvsxJEbeghC7MCxmBTiNRAOLu2faT3k/YlXRhVGZ+fSEnquxghqwTRejrKIM6N4O/DHt84I8wTa4SG/2KDWPjuwUPmYf",
        "base64",
      );
      expect(await read(file, { passphrase: "de\u0301ja\u0300 vu" })).toEqual(text("kept for ever"));
    });
  });

  test("tells a wrong secret from a missing one and from damage", async () => {
    const file = await write({ key, keyId: "k1" });
    expect(await read(file, { key: ({ keyId }) => ({ k1: key })[keyId], passphrase })).toEqual(plaintext);
    expect(await codeOf(read(file, { key: otherKey }))).toBe("wrong_key");
    expect(await codeOf(read(file, { passphrase }))).toBe("secret_required");
    expect(await codeOf(read(changed(file, 51, 0x32), { key }))).toBe("bad_tag");
    expect(await codeOf(read(changed(file, 9, 2), { key }))).toBe("unsupported");
    expect(await codeOf(read(changed(file, 10, 1, 1, 1), { passphrase }))).toBe("wrong_passphrase");
  });

  test.each([
    ["scrypt with 128 MiB", 10, [17, 8, 1], "limit_exceeded"],
    ["scrypt with too much work", 10, [14, 8, 9], "limit_exceeded"],
    ["scrypt with an N too large for its r", 10, [16, 1, 1], "wrong_format"],
    ["segments of 2 GiB", 13, [0x7f, 0xff, 0xff, 0xff], "limit_exceeded"],
  ])("refuses a header that asks for %s", async (_, at, values, code) => {
    expect(await codeOf(read(changed(await write({ key }), at, ...values), { key, passphrase }))).toBe(code);
  });

  test.each([{}, { key, passphrase }, { passphrase: "" }, { key: pattern(16) }, { key, segmentBytes: 2 ** 24 }])(
    "cannot be written with %o",
    async (options) => expect(await codeOf(() => library.encryptEnvelope(options))).toBe("invalid_argument"),
  );
});

test("Conceal tells a key of the wrong size from a wrong entity", async () => {
  const file = await through(library.encryptConceal({ key, entity: "a" }), plaintext);
  expect(await codeOf(through(library.decryptConceal({ key: pattern(16), entity: "a" }), file))).toBe("wrong_key");
  expect(await codeOf(through(library.decryptConceal({ key, entity: "b" }), file))).toBe("bad_tag");
});

describe.each([
  ["envelope", library.encryptEnvelope, library.decryptEnvelope, { key, keyId: "k" }, 51 + 40, 91 + 132],
  [
    "unboundid",
    library.encryptUnboundId,
    library.decryptUnboundId,
    { passphrase, iterations: 9, keyId: "k" },
    182,
    182,
  ],
  ["openssl", library.encryptOpenssl, library.decryptOpenssl, { passphrase, iterations: 1 }, 16, 0],
  ["cloudant", library.encryptCloudant, library.decryptCloudant, { key }, 17, 0],
  ["conceal", library.encryptConceal, library.decryptConceal, { key, entity: "" }, 14, 14 + 116],
  ["tink", library.encryptTink, library.decryptTink, { key }, 40, 40 + 132],
])("a file in the format %s", (name, encrypt, decrypt, options, headerBytes, protectedBytes) => {
  const write = () => through(encrypt(options), plaintext);
  const refusal = (file) => codeOf(through(decrypt({ ...options, maxIterations: 1000 }), file, [60]));

  test("is detected only by a whole magic number", async () => {
    const file = await write();
    expect(library.detectFormat(file)).toBe(["envelope", "unboundid", "openssl"].includes(name) ? name : undefined);
    expect(library.detectFormat(file.subarray(0, 7))).toBeUndefined();
  });

  test("differs each time it is written", async () => {
    expect((await write()).subarray(-16)).not.toEqual((await write()).subarray(-16));
  });

  test("is not confused with other data, however short", async () => {
    expect([await refusal(text("%PDF")), await refusal(text("%PDF".repeat(99)))]).toEqual([
      "wrong_format",
      "wrong_format",
    ]);
  });

  test("is reported as cut short anywhere up to the end of its header", async () => {
    const file = await write();
    for (let length = 0; length <= headerBytes; length++)
      expect(await refusal(file.subarray(0, length))).toBe("truncated");
  });

  test("gives only the library's errors when it is mutated, and always one where the format can tell", async () => {
    const file = await write();
    const edits = fc.uniqueArray(fc.tuple(fc.nat(headerBytes + 16), fc.integer({ min: 1, max: 255 })), {
      minLength: 1,
      maxLength: 3,
      selector: ([at]) => at,
    });
    async function refused(flips, removeAt) {
      const mutated = flips.reduce((bytes, [at, mask]) => changed(bytes, at, bytes[at] ^ mask), file);
      const code = await refusal(mutated);
      if (flips.some(([at]) => at < protectedBytes)) expect(code).not.toBe("no error");
      const shifted = await refusal(join([mutated.subarray(0, removeAt), mutated.subarray(removeAt + 1)]));
      expect([code, shifted]).not.toContain("invalid_argument");
    }
    await fc.assert(fc.property(edits, fc.nat(headerBytes), refused), { seed: 5, numRuns: 60 });
  });
});
