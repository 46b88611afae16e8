import { fstatSync, type Stats } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import type { Readable } from "node:stream";
import { fileSource, type RandomAccessSource } from "../../crypto/index.ts";
import { fileError } from "../terminal/file-error.ts";
import { localPath } from "../terminal/local-arguments.ts";
import { onDisk } from "../terminal/spelling.ts";

const READ_BYTES = 256 * 1024;

/** A file, or standard input for `-`, whose start can be looked at before it is read. */
export class Input {
  readonly path: string;
  readonly stats: Stats;
  readonly #handle: FileHandle | undefined;
  readonly #stream: Readable;
  readonly #chunks: AsyncIterator<Buffer>;
  #start = Buffer.alloc(0);

  private constructor(path: string, stats: Stats, handle?: FileHandle) {
    if (stats.isDirectory())
      throw new Error(`${JSON.stringify(path)} is a directory; give a file, such as a tar of it`);
    this.path = path;
    this.stats = stats;
    this.#handle = handle;
    this.#stream = handle?.createReadStream({ highWaterMark: READ_BYTES, autoClose: false }) ?? process.stdin;
    this.#chunks = this.#stream[Symbol.asyncIterator]();
  }

  static async open(path: string): Promise<Input> {
    let handle: FileHandle | undefined;
    try {
      if (path === "-") return new Input(path, fstatSync(0));
      handle = await open(onDisk(localPath(path)));
      return new Input(path, await handle.stat(), handle);
    } catch (error) {
      await handle?.close();
      throw fileError("read", path, error);
    }
  }

  /** Unknown for a pipe or a device. */
  get sizeBytes(): number | undefined {
    return this.stats.isFile() ? this.stats.size : undefined;
  }

  /** At least the first `count` bytes, or all there are. */
  async peek(count: number): Promise<Uint8Array> {
    while (this.#start.length < count) {
      const chunk = await this.#next();
      if (!chunk) break;
      this.#start = Buffer.concat([this.#start, chunk]);
    }
    return this.#start;
  }

  /** Everything, from the first byte. */
  stream(onRead: (bytes: number) => void): ReadableStream<Uint8Array> {
    const pull = async (controller: ReadableStreamDefaultController<Uint8Array>) => {
      const chunk = this.#start.length > 0 ? this.#start : await this.#next();
      this.#start = Buffer.alloc(0);
      if (!chunk) return controller.close();
      onRead(chunk.length);
      controller.enqueue(chunk);
    };
    return new ReadableStream({ pull });
  }

  async source(): Promise<RandomAccessSource> {
    if (this.#handle && this.stats.isFile()) return fileSource(this.#handle);
    throw new Error("--range cannot seek in a pipe or standard input; give the file's path");
  }

  async close(): Promise<void> {
    this.#stream.destroy();
    await this.#handle?.close();
  }

  async #next(): Promise<Buffer | undefined> {
    try {
      return (await this.#chunks.next()).value;
    } catch (error) {
      throw fileError("read", this.path, error);
    }
  }
}
