// Files written by the original implementations, each named in its `producer`. interop.config.ts runs these same tests
// over a larger set.
import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { bytesSource, encodeUnboundIdHeader, openCtr, openTink, parseUnboundIdHeader } from "../../src/crypto/index.ts";
import { codeOf, onEachEngine, pattern, through, toHex } from "./drive.ts";
import { aesOptions, bytesOf, SAMPLE_FORMATS, tinkOptions } from "./sample-formats.ts";
import samples from "./samples.json";

const ODD_SIZES = [1, 7, 15, 33, 255, 4099];
const SMALL_BYTES = 4400;
const REFUSALS = {
  "tink-invalid-cut-at-edge.bin": "truncated",
  "tink-invalid-header-only.bin": "truncated",
  "tink-invalid-swapped.bin": "bad_tag",
  "tink-invalid-bit-flipped.bin": "bad_tag",
  "tink-invalid-appended.bin": "bad_tag",
};

const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");
const named = (list) => list.map((sample) => [sample.file, sample]);
const ofFormat = (format) => named(samples.fixtures.filter((sample) => sample.format === format));

test("there is a sample of every format", () => {
  expect(new Set(samples.fixtures.map(({ format }) => format))).toEqual(new Set(Object.keys(SAMPLE_FORMATS)));
});

onEachEngine(() => {
  describe.each(named(samples.fixtures))("%s", (_, sample) => {
    const { decrypt, encrypt } = SAMPLE_FORMATS[sample.format];
    const file = bytesOf(sample.base64);

    test("decrypts whole, in odd chunks and, if it is small, a byte at a time", async () => {
      for (const sizes of [[file.length], ODD_SIZES, ...(file.length <= SMALL_BYTES ? [[1]] : [])]) {
        expect(sha256(await through(decrypt(sample), file, sizes))).toBe(sample.plaintextSha256);
      }
    });

    if (!encrypt) return;
    test("is written again exactly", async () => {
      for (const sizes of [undefined, ODD_SIZES]) {
        let detached: string | undefined;
        const stream = encrypt(sample, (header) => {
          detached = Buffer.from(header).toString("base64");
        });
        expect(sha256(await through(stream, pattern(sample.plaintextLength), sizes))).toBe(sample.fileSha256);
        expect(detached).toBe(sample.headerBase64);
      }
    });
  });

  test.each(named(samples.invalid))("%s is refused", async (name, sample) => {
    const file = bytesOf(sample.base64);
    for (const sizes of [undefined, ODD_SIZES]) {
      expect(await codeOf(through(SAMPLE_FORMATS[sample.format].decrypt(sample), file, sizes))).toBe(REFUSALS[name]);
    }
    const readAll = async () => (await openTink(bytesSource(file), tinkOptions(sample))).readAt(0, file.length);
    expect(await codeOf(readAll)).toBe(REFUSALS[name]);
  });

  test.each(ofFormat("commons-ctr"))("%s reads by position as it does in Java", async (_, sample) => {
    const reader = await openCtr(bytesSource(bytesOf(sample.base64)), aesOptions(sample));
    expect(sha256(await reader.readAt(0, reader.size))).toBe(sample.plaintextSha256);
    for (const { fileOffset, length, plaintextHex } of sample.positionedReads ?? []) {
      expect(toHex(await reader.readFully(fileOffset, length))).toBe(plaintextHex);
    }
  });

  test.each([...ofFormat("tink-aes-ctr-hmac"), ...ofFormat("tink-aes-gcm-hkdf")])(
    "%s reads by position",
    async (_, sample) => {
      const reader = await openTink(bytesSource(bytesOf(sample.base64)), tinkOptions(sample));
      const start = Math.floor(sample.plaintextLength / 3);
      expect(reader.size).toBe(sample.plaintextLength);
      expect(sha256(await reader.readAt(start, reader.size))).toBe(sha256(pattern(reader.size).subarray(start)));
    },
  );
});

test.each(ofFormat("unboundid"))("the header of %s parses with no passphrase, and encodes again", (_, sample) => {
  const bytes = bytesOf(sample.headerBase64 ?? sample.base64);
  const header = parseUnboundIdHeader(bytes);
  const { keyFactoryAlgorithm, iterations, keyBits, transformation, macAlgorithm } = sample;
  expect(header).toMatchObject({ keyFactoryAlgorithm, iterations, keyBits, transformation, macAlgorithm });
  expect(header.keyId).toBe(sample.keyIdentifier);
  expect(encodeUnboundIdHeader(header)).toEqual(bytes.subarray(0, sample.headerLength));
});
