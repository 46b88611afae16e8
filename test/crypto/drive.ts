// Ways to put bytes through a stream, and to run a test on each of the library's engines.
import { afterEach, beforeEach, describe, type MockInstance, vi } from "vitest";
import { CryptoError } from "../../src/crypto/index.ts";

export const fromHex = (text) => Uint8Array.from(Buffer.from(text, "hex"));
export const toHex = (bytes) => Buffer.from(bytes).toString("hex");
export const join = (parts) => new Uint8Array(Buffer.concat(parts));

/** The plaintext of every sample file. */
export function pattern(length) {
  const bytes = new Uint8Array(length);
  for (let i = 0; i < length; i++) bytes[i] = i * 31 + (i >> 8) + 7;
  return bytes;
}

/** Cuts the bytes into chunks of these sizes, round and round. */
export function* cut(bytes, sizes) {
  for (let start = 0, turn = 0; start < bytes.length; turn++) {
    const chunk = bytes.subarray(start, start + sizes[turn % sizes.length]);
    start += chunk.length;
    yield chunk;
  }
}

export async function chunksOf(readable, onChunk = () => {}) {
  const chunks = [];
  const reader = readable.getReader();
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    chunks.push(read.value.slice());
    onChunk(read.value);
  }
  return chunks;
}

/**
 * The stream's output, for a caller as careless as the library allows: it writes every chunk from one Node `Buffer`,
 * wipes that when the write settles, and wipes each chunk it has read.
 */
export async function through(stream, bytes, sizes = [bytes.length]) {
  const scratch = Buffer.alloc(Math.max(...sizes) + 3).subarray(3);
  async function write() {
    const writer = stream.writable.getWriter();
    for (const chunk of cut(bytes, sizes)) {
      scratch.set(chunk);
      await writer.write(scratch.subarray(0, chunk.length));
      scratch.fill(0xee, 0, chunk.length);
    }
    await writer.close();
  }
  function wipe(chunk) {
    if (chunk.length === 0) throw new Error("the stream gave an empty chunk");
    chunk.fill(0xdd);
  }
  const [chunks] = await Promise.all([chunksOf(stream.readable, wipe), write()]);
  return join(chunks);
}

/** The code of the library's error. Any other error is thrown on. */
export async function codeOf(work) {
  try {
    await (typeof work === "function" ? work() : work);
    return "no error";
  } catch (error) {
    if (error instanceof CryptoError) return error.code;
    throw error;
  }
}

export function onEachEngine(define) {
  describe("with node:crypto", define);
  describe("with only WebCrypto, as in a browser", () => {
    let hidden: MockInstance;
    beforeEach(() => {
      const real = process.getBuiltinModule;
      hidden = vi
        .spyOn(process, "getBuiltinModule")
        .mockImplementation((id) => (id === "node:crypto" ? undefined : real(id)));
    });
    afterEach(() => hidden.mockRestore());
    define();
  });
}
