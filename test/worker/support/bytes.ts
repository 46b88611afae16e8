import { createCipheriv, createHash } from "node:crypto";
import { expect } from "vitest";

export const KIB = 1024;
export const MIB = 1024 * KIB;

/** The same bytes for the same seed, with no pattern that could hide a misplaced range. */
export function noise(length, seed = 0) {
  const key = createHash("sha256").update(String(seed)).digest();
  return new Uint8Array(createCipheriv("aes-256-ctr", key, new Uint8Array(16)).update(new Uint8Array(length)));
}

export const bytesOf = (...parts) => new Uint8Array(Buffer.concat(parts.map((part) => Buffer.from(part))));
export const base64 = (data) => Buffer.from(data).toString("base64");
export const digest = (data, algorithm = "sha256") => createHash(algorithm).update(data).digest("base64");

/** `toEqual` takes seconds on megabytes. */
export function expectBytes(actual, wanted, what = "bytes") {
  const summary = (data) => `${what}: ${Buffer.byteLength(data)} with hash ${digest(data)}`;
  expect(summary(actual)).toBe(summary(wanted));
}

/** A body in chunks of these sizes, round and round. `then` runs in place of closing it. */
export function streamOf(bytes, sizes = [64 * KIB], then = (controller) => controller.close()) {
  let [start, turn] = [0, 0];
  const pull = (controller) => {
    if (start >= bytes.length) return then(controller);
    const chunk = bytes.slice(start, start + sizes[turn++ % sizes.length]);
    start += chunk.length;
    controller.enqueue(chunk);
  };
  return new ReadableStream({ pull }, { highWaterMark: 0 });
}

export const cutOff = (bytes) => streamOf(bytes, undefined, (controller) => controller.error(new Error("reset")));

/** A body that sends `first`, and then nothing until `resume(rest)`. `stalled` settles once it is waiting. */
export function stalling(first) {
  const [stalled, resumed] = [Promise.withResolvers(), Promise.withResolvers()];
  const body = streamOf(first, undefined, async (controller) => {
    stalled.resolve();
    const rest = await resumed.promise;
    if (rest.length > 0) controller.enqueue(rest);
    controller.close();
  });
  return { body, stalled: stalled.promise, resume: (rest = new Uint8Array()) => resumed.resolve(rest) };
}

/** What arrived of a response, and whether its transfer was broken off. */
export async function receive(response) {
  const chunks = [];
  try {
    for await (const chunk of response.body) chunks.push(chunk);
    return { bytes: bytesOf(...chunks), broken: false };
  } catch {
    return { bytes: bytesOf(...chunks), broken: true };
  }
}
