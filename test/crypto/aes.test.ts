import { createCipheriv } from "node:crypto";
import * as fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { bytesSource, createCipher, decryptAes, encryptAes, openCtr } from "../../src/crypto/index.ts";
import { codeOf, cut, fromHex, join, onEachEngine, pattern, through, toHex } from "./drive.ts";

const RUNS = { seed: 5, numRuns: 30 };
const bytes = (minLength, maxLength = minLength) => fc.uint8Array({ minLength, maxLength, size: "max" });
const keys = fc.oneof(bytes(16), bytes(24), bytes(32));
const messages = bytes(0, 150);
const blocks = messages.map((message) => message.subarray(0, message.length - (message.length % 16)));
const chunkSizes = fc.array(fc.integer({ min: 1, max: 70 }), { minLength: 1, maxLength: 4 });
/** IVs that end in a run of ff, so that the carry goes a long way. */
const counters = fc.tuple(bytes(16), fc.nat(16)).map(([iv, from]) => iv.slice().fill(0xff, from));

const key = pattern(32);
const iv = pattern(16);

function reference(mode, options, plaintext, padded = true) {
  const name = `aes-${options.key.length * 8}-${mode}`;
  const cipher = createCipheriv(name, options.key, options.iv ?? new Uint8Array());
  if (mode !== "gcm") return join([cipher.setAutoPadding(padded).update(plaintext), cipher.final()]);
  if (options.associatedData.length > 0) cipher.setAAD(options.associatedData);
  return join([cipher.update(plaintext), cipher.final(), cipher.getAuthTag().subarray(0, options.tagBytes)]);
}

async function incrementally(direction, options, input, sizes) {
  const cipher = createCipher(direction, options);
  const parts = [...cut(input, sizes)].map((chunk) => cipher.update(chunk));
  return join(await Promise.all([...parts, cipher.final()]));
}

async function expectBothWays(options, plaintext, ciphertext, sizes) {
  expect(toHex(await through(encryptAes(options), plaintext, sizes))).toBe(toHex(ciphertext));
  expect(toHex(await through(decryptAes(options), ciphertext, sizes))).toBe(toHex(plaintext));
  expect(toHex(await incrementally("encrypt", options, plaintext, sizes))).toBe(toHex(ciphertext));
  expect(toHex(await incrementally("decrypt", options, ciphertext, sizes))).toBe(toHex(plaintext));
}

onEachEngine(() => {
  test.each([
    ["AES/CTR/NoPadding", "ctr", messages, true],
    ["AES/CBC/PKCS5Padding", "cbc", messages, true],
    ["AES/CBC/NoPadding", "cbc", blocks, false],
  ])("%s agrees with node:crypto", async (algorithm, mode, plaintexts, padded) => {
    const agrees = (key, iv, plaintext, sizes) =>
      expectBothWays({ algorithm, key, iv }, plaintext, reference(mode, { key, iv }, plaintext, padded), sizes);
    await fc.assert(fc.property(keys, counters, plaintexts, chunkSizes, agrees), RUNS);
  });

  test("GCM agrees with node:crypto, for any IV, associated data and tag size", async () => {
    const settings = fc.record({
      algorithm: fc.constant("AES/GCM/NoPadding"),
      key: keys,
      iv: fc.oneof(bytes(12), bytes(1, 40)),
      associatedData: bytes(0, 40),
      tagBytes: fc.integer({ min: 12, max: 16 }),
    });
    const agrees = (options, plaintext, sizes) =>
      expectBothWays(options, plaintext, reference("gcm", options, plaintext), sizes);
    await fc.assert(fc.property(settings, bytes(1, 150), chunkSizes, agrees), RUNS);
  });

  test.each([
    ["AES", messages, true],
    ["AES/ECB/NoPadding", blocks, false],
  ])("%s decrypts what node:crypto wrote", async (algorithm, plaintexts, padded) => {
    async function agrees(key, plaintext, sizes) {
      const ciphertext = reference("ecb", { key }, plaintext, padded);
      expect(toHex(await through(decryptAes({ algorithm, key }), ciphertext, sizes))).toBe(toHex(plaintext));
    }
    await fc.assert(fc.property(keys, plaintexts, chunkSizes, agrees), RUNS);
  });

  test("CTR starts at any offset, as a stream and by position", async () => {
    const offsets = fc.oneof(fc.bigInt(0n, 100n), fc.bigInt(2n ** 53n, 2n ** 64n), fc.bigInt(2n ** 64n, 2n ** 140n));
    async function agrees(iv, offset, plaintext, sizes, at) {
      const counter = fromHex(
        BigInt.asUintN(128, BigInt(`0x${toHex(iv)}`) + offset / 16n)
          .toString(16)
          .padStart(32, "0"),
      );
      const skip = Number(offset % 16n);
      const ciphertext = reference("ctr", { key, iv: counter }, join([new Uint8Array(skip), plaintext])).subarray(skip);
      await expectBothWays({ algorithm: "AES-CTR", key, iv, offset }, plaintext, ciphertext, sizes);
      const reader = await openCtr(bytesSource(ciphertext), { key, iv, offset });
      expect(toHex(await reader.readAt(at, 40))).toBe(toHex(plaintext.subarray(at, at + 40)));
    }
    await fc.assert(fc.property(counters, offsets, messages, chunkSizes, fc.nat(150), agrees), RUNS);
  });

  test("the counter of GCM wraps within its last 32 bits", async () => {
    // This IV was solved for, so that its first counter block under this key ends in ff ff ff fe.
    const options = {
      algorithm: "AES-GCM",
      key,
      iv: fromHex("5446c1c101a457285a0b6f986241c4ce"),
      associatedData: new Uint8Array(),
    };
    await expectBothWays(options, pattern(80), reference("gcm", options, pattern(80)), [50]);
  });

  test("GCM takes an IV longer than OpenSSL does", async () => {
    // Written by OpenJDK 17.
    const ciphertext = fromHex("aaae518514d7d63067ee5c7b74c1b0f92ce2c4c6dd2c40f44d12a90e59dfc351f79498a4");
    await expectBothWays({ algorithm: "AES-GCM", key, iv: pattern(200) }, pattern(20), ciphertext, [7]);
  });

  test("associated data may come in pieces, but only before the input", async () => {
    const options = { algorithm: "AES-GCM", key, iv, associatedData: pattern(30) };
    const cipher = createCipher("encrypt", { ...options, associatedData: pattern(3) });
    cipher.updateAssociatedData(pattern(30).subarray(3, 20));
    cipher.updateAssociatedData(pattern(30).subarray(20));
    const first = await cipher.update(pattern(5));
    expect(await codeOf(() => cipher.updateAssociatedData(pattern(1)))).toBe("invalid_argument");
    expect(join([first, await cipher.final()])).toEqual(reference("gcm", options, pattern(5)));
  });

  describe("an error at the end surfaces", () => {
    const cbc = { algorithm: "AES-CBC", key, iv };
    const unpadded = { ...cbc, algorithm: "AES/CBC/NoPadding" };
    const gcm = { algorithm: "AES-GCM", key, iv, associatedData: pattern(1) };
    const endingIn = (...tail) =>
      reference("cbc", cbc, join([pattern(32 - tail.length), Uint8Array.from(tail)]), false);

    test.each([
      ["padding of 0", cbc, endingIn(0), "bad_padding"],
      ["padding of 17", cbc, endingIn(...Array(17).fill(17)), "bad_padding"],
      ["uneven padding", cbc, endingIn(2, 3, 3), "bad_padding"],
      ["no CBC block", cbc, pattern(0), "truncated"],
      ["part of a CBC block", cbc, pattern(31), "truncated"],
      ["part of an unpadded block", unpadded, pattern(17), "truncated"],
      ["part of an ECB block", { algorithm: "AES", key }, pattern(17), "truncated"],
      ["part of a tag", gcm, pattern(15), "truncated"],
      ["a cut message", gcm, reference("gcm", gcm, pattern(40)).subarray(0, -1), "bad_tag"],
      ["other associated data", { ...gcm, associatedData: pattern(2) }, reference("gcm", gcm, pattern(40)), "bad_tag"],
    ])("%s", async (_, options, ciphertext, code) => {
      expect(await codeOf(through(decryptAes(options), ciphertext, [9]))).toBe(code);
      expect(await codeOf(createCipher("decrypt", options).final(ciphertext))).toBe(code);
    });

    test("part of a block with no padding to fill it, which Java drops", async () => {
      expect(await codeOf(through(encryptAes(unpadded), pattern(17)))).toBe("invalid_argument");
    });
  });
});

test.each(["AES-CTR", "AES-CBC", "AES-GCM"])("%s takes a 192-bit key where WebCrypto refuses it", async (algorithm) => {
  const options = { algorithm, key: pattern(24), iv, associatedData: algorithm === "AES-GCM" ? pattern(2) : undefined };
  const expected = reference(algorithm.slice(4).toLowerCase(), options, pattern(70));
  const hidden = vi.spyOn(process, "getBuiltinModule").mockReturnValue(undefined);
  const refusing = vi.spyOn(crypto.subtle, "importKey").mockRejectedValue(new DOMException("no", "OperationError"));
  try {
    await expectBothWays(options, pattern(70), expected, [19]);
    expect(refusing).toHaveBeenCalled();
  } finally {
    hidden.mockRestore();
    refusing.mockRestore();
  }
});

test("a cipher that has ended or failed does no more", async () => {
  const ended = createCipher("encrypt", { algorithm: "AES-GCM", key, iv });
  await ended.final();
  expect(await codeOf(ended.update(pattern(1)))).toBe("invalid_argument");
  const failed = createCipher("encrypt", { algorithm: "AES-GCM", key, iv });
  expect(await codeOf(failed.update("text"))).toBe("invalid_argument");
  expect(await codeOf(failed.final())).toBe("invalid_argument");
});

test.each([
  [{ algorithm: "DES/CBC/PKCS5Padding" }, "unsupported"],
  [{ algorithm: "AES", iv: undefined }, "unsupported"],
  [{ key: pattern(31) }, "invalid_argument"],
  [{ key: "0123456789abcdef" }, "invalid_argument"],
  [{ iv: pattern(12) }, "invalid_argument"],
  [{ iv: undefined }, "invalid_argument"],
  [{ offset: -1 }, "invalid_argument"],
  [{ offset: 2 ** 53 }, "invalid_argument"],
  [{ associatedData: pattern(1) }, "invalid_argument"],
  [{ algorithm: "AES-CBC", offset: 16 }, "invalid_argument"],
  [{ algorithm: "AES-GCM", tagBytes: 8 }, "invalid_argument"],
  [{ algorithm: "AES-GCM", iv: pattern(0) }, "invalid_argument"],
  [{ bufferBytes: 0 }, "invalid_argument"],
])("encrypting with %o is refused at once", async (change, code) => {
  expect(await codeOf(() => encryptAes({ algorithm: "AES-CTR", key, iv, ...change }))).toBe(code);
});
