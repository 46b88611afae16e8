// What every stream promises, whatever its format.
import { describe, expect, test } from "vitest";
import * as library from "../../src/crypto/index.ts";
import { chunksOf, codeOf, join, onEachEngine, pattern, through, toHex } from "./drive.ts";

const iv = pattern(16);
const passphrase = "correct horse";
const PAIRS = [
  ["CTR", library.encryptAes, library.decryptAes, { algorithm: "AES-CTR", iv }],
  ["CBC", library.encryptAes, library.decryptAes, { algorithm: "AES-CBC", iv }],
  ["GCM", library.encryptAes, library.decryptAes, { algorithm: "AES-GCM", iv }],
  ["Cloudant", library.encryptCloudant, library.decryptCloudant, {}],
  ["Conceal", library.encryptConceal, library.decryptConceal, { entity: "photo" }],
  ["OpenSSL", library.encryptOpenssl, library.decryptOpenssl, { passphrase, iterations: 1 }],
  ["UnboundID", library.encryptUnboundId, library.decryptUnboundId, { passphrase, iterations: 1 }],
  ["Tink", library.encryptTink, library.decryptTink, { segmentBytes: 128 }],
  ["Tink with GCM", library.encryptTink, library.decryptTink, { cipher: "AES-GCM-HKDF", segmentBytes: 128 }],
  ["the envelope", library.encryptEnvelope, library.decryptEnvelope, { segmentBytes: 128 }],
];

const pause = () => new Promise((resolve) => setTimeout(resolve, 10));

describe.each(PAIRS)("%s", (_, encrypt, decrypt, settings) => {
  const options = { key: pattern(32), ...settings };

  onEachEngine(() => {
    test.each([0, 1, 700])("carries %i bytes there and back", async (size) => {
      const ciphertext = await through(encrypt(options), pattern(size), [3, 0, 200]);
      expect(toHex(await through(decrypt(options), ciphertext, [150, 0, 5]))).toBe(toHex(pattern(size)));
    });

    test("takes shared memory, and keeps its own copy of the key", async () => {
      const shared = new Uint8Array(new SharedArrayBuffer(300)).fill(9);
      const key = Buffer.from(options.key);
      const stream = encrypt({ ...options, key });
      key.fill(0);
      const writer = stream.writable.getWriter();
      const [chunks] = await Promise.all([chunksOf(stream.readable), writer.write(shared), writer.close()]);
      expect(toHex(await through(decrypt(options), join(chunks)))).toBe("09".repeat(300));
    });
  });

  test("works through a large chunk a buffer at a time", async () => {
    let bytes = pattern(20_000);
    for (const direction of [encrypt, decrypt]) {
      const stream = direction({ ...options, bufferBytes: 1000 });
      const writer = stream.writable.getWriter();
      const [chunks] = await Promise.all([chunksOf(stream.readable), writer.write(bytes), writer.close()]);
      expect(Math.max(...chunks.map(({ length }) => length))).toBeLessThan(1600);
      bytes = join(chunks);
    }
    expect(toHex(bytes)).toBe(toHex(pattern(20_000)));
  });

  test.each(["text", new ArrayBuffer(4), new Uint16Array(4), null])("refuses the chunk %o", async (chunk) => {
    for (const stream of [encrypt(options), decrypt(options)]) {
      const written = stream.writable.getWriter().write(chunk);
      const codes = await Promise.all([codeOf(written), codeOf(chunksOf(stream.readable))]);
      expect(codes).toEqual(["invalid_argument", "invalid_argument"]);
    }
  });

  test("reads no further ahead than its reader, and passes on a cancellation", async () => {
    const cancelled = Promise.withResolvers();
    let pulls = 0;
    const endless = new ReadableStream({
      pull(controller) {
        if (++pulls < 1000) controller.enqueue(pattern(500));
      },
      cancel: cancelled.resolve,
    });
    const reader = endless.pipeThrough(encrypt(options)).pipeThrough(decrypt(options)).getReader();
    await reader.read();
    await pause();
    expect(pulls).toBeLessThan(10);
    await reader.cancel("enough");
    await cancelled.promise;
  });

  test("does not finish the message when its input fails", async () => {
    const stream = encrypt(options);
    const output = chunksOf(stream.readable).catch((error) => error.message);
    const writer = stream.writable.getWriter();
    await writer.write(pattern(300));
    await writer.abort(new Error("the disk went away"));
    expect(await output).toBe("the disk went away");
  });
});
