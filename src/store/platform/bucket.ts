import type { R2Bucket, R2ObjectBody, ReadableStream as WorkerStream } from "@cloudflare/workers-types";
import type { ByteRange, Bytes } from "../../crypto/bytes.ts";
import { storageFault } from "../errors.ts";
import { bucketFault } from "./faults.ts";
import { sizedStream } from "./sized-stream.ts";

/** R2's code for a range that starts past the end of its object. */
const RANGE_NOT_SATISFIABLE = "(10039)";

export interface ObjectReader {
  /** The next `count` bytes, or fewer at the end. They are valid until the next read, which reuses the buffer. */
  read(count: number): Promise<Bytes>;
  close(): Promise<void>;
}

/**
 * workerd's default reader hands out 4 KiB at a time; a BYOB read fills a large buffer without entering JavaScript.
 * A body that one read takes whole needs no reader at all, which is quicker still.
 */
function readerOf(object: R2ObjectBody, sizeBytes: number): ObjectReader {
  const body = () => object.body as unknown as ReadableStream;
  let reader: ReadableStreamBYOBReader | undefined;
  let buffer = new ArrayBuffer(0);
  let taken = false;
  return {
    async read(count) {
      try {
        if (taken) return new Uint8Array();
        taken = !reader && count >= sizeBytes;
        if (taken) return new Uint8Array(await object.arrayBuffer());
        reader ??= body().getReader({ mode: "byob" });
        if (buffer.byteLength < count || buffer.byteLength > 4 * count) buffer = new ArrayBuffer(count);
        const { value = new Uint8Array() } = await reader.read(new Uint8Array(buffer, 0, count), { min: count });
        buffer = value.buffer;
        return value;
      } catch (error) {
        throw storageFault("R2 broke off a read", error);
      }
    },
    async close() {
      if (!taken) await (reader ?? body()).cancel().catch(() => {});
    },
  };
}

/** Every R2 call. */
export class Bucket {
  readonly #r2: R2Bucket;
  calls = 0;

  constructor(r2: R2Bucket) {
    this.#r2 = r2;
  }

  /** A failure of `body` itself is thrown as it is, not as a fault of R2. */
  async put(key: string, body: Bytes | AsyncIterable<Bytes | Bytes[]>, sizeBytes: number): Promise<void> {
    let bodyError: unknown;
    const remember = (error: unknown) => {
      bodyError = error;
    };
    const value =
      body instanceof Uint8Array ? body : (sizedStream(body, sizeBytes, remember) as unknown as WorkerStream);
    try {
      await this.#call("write", () => this.#r2.put(key, value));
    } catch (error) {
      throw bodyError ?? error;
    }
  }

  /** Undefined if the object is missing, or ends before the range starts. */
  get(key: string, range: ByteRange): Promise<ObjectReader | undefined> {
    return this.#call("read", async () => {
      try {
        const object = await this.#r2.get(key, { range: { offset: range.start, length: range.end - range.start } });
        return object ? readerOf(object, range.end - range.start) : undefined;
      } catch (error) {
        if (String(error).includes(RANGE_NOT_SATISFIABLE)) return undefined;
        throw error;
      }
    });
  }

  /** False if the key is taken, and then nothing is written. */
  async create(key: string, bytes: Bytes): Promise<boolean> {
    return (await this.#call("write", () => this.#r2.put(key, bytes, { onlyIf: { etagDoesNotMatch: "*" } }))) !== null;
  }

  /** The whole of an object that is known to be small. */
  read(key: string): Promise<Bytes | undefined> {
    return this.#call("read", async () => {
      const object = await this.#r2.get(key);
      return object ? new Uint8Array(await object.arrayBuffer()) : undefined;
    });
  }

  /** In order. R2 may give fewer than `limit` though there are more. */
  async list(
    prefix: string,
    startAfter: string | undefined,
    limit: number,
  ): Promise<{ keys: string[]; more: boolean }> {
    const { objects, truncated } = await this.#call("listing", () => this.#r2.list({ prefix, startAfter, limit }));
    return { keys: objects.map((object) => object.key), more: truncated };
  }

  async sizeOf(key: string): Promise<number | undefined> {
    return (await this.#call("read", () => this.#r2.head(key)))?.size;
  }

  /** R2 takes at most 1,000 keys a call. */
  async delete(keys: readonly string[]): Promise<void> {
    for (let start = 0; start < keys.length; start += 1000) {
      await this.#call("delete", () => this.#r2.delete(keys.slice(start, start + 1000)));
    }
  }

  async #call<Result>(what: string, call: () => Promise<Result>): Promise<Result> {
    this.calls++;
    try {
      return await call();
    } catch (error) {
      throw bucketFault(what, error);
    }
  }
}
