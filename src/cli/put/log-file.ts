// The local side of `put --follow`: telling whether a file is still the log that was being sent, and where that went.
import { createHash } from "node:crypto";
import { constants, type FileHandle, open, readdir, realpath, stat } from "node:fs/promises";
import { basename, dirname, join, parse } from "node:path";
import { fileError } from "../terminal/file-error.ts";
import { fromDisk, onDisk } from "../terminal/spelling.ts";

/** A length of the log, and a hash of the first and last bytes up to there. */
export interface Mark {
  size: number;
  hash: string;
}

/** What is needed to know a log again under another name. */
export interface Trail {
  inode: string;
  mark: Mark;
  /** Its time of last change when the mark was made. A copy that holds the mark cannot be older. */
  modifiedAtMs: number;
}

const MARKED_BYTES = 4096;

export const START: Mark = { size: 0, hash: createHash("sha256").digest("base64") };

export class LogFile {
  readonly inode: string;
  readonly #handle: FileHandle;

  private constructor(handle: FileHandle, inode: string) {
    this.#handle = handle;
    this.inode = inode;
  }

  static async open(path: string): Promise<LogFile> {
    // Opening a pipe would otherwise wait for its writer.
    const handle = await open(onDisk(path), constants.O_RDONLY | constants.O_NONBLOCK).catch((error) => {
      throw fileError("read", path, error);
    });
    const stats = await handle.stat({ bigint: true });
    if (stats.isFile()) return new LogFile(handle, String(stats.ino));
    await handle.close();
    throw new Error(`${JSON.stringify(path)} is not a regular file, so it cannot be followed`);
  }

  /** The log itself, under this name or the one it was rotated to, or else a copy made as it was truncated. */
  static async find(path: string, { inode, mark, modifiedAtMs }: Trail): Promise<LogFile | undefined> {
    const real = await realpath(onDisk(path), "buffer").then(fromDisk, () => path);
    const names = await readdir(onDisk(dirname(real)), "buffer").then(
      (all) => all.map(fromDisk),
      () => [basename(real)],
    );
    const copies: string[] = [];
    const candidates: string[] = [];
    for (const name of names) {
      const sibling = join(dirname(real), name);
      const stats = await stat(onDisk(sibling), { bigint: true }).catch(() => undefined);
      if (!stats?.isFile()) continue;
      const mayBeCopy = mark.size > 0 && name !== basename(real) && name.startsWith(parse(real).name);
      // With nothing sent there is nothing to compare, and a deleted log's inode may now be any other file's.
      if (String(stats.ino) === inode && (mark.size > 0 || name.startsWith(parse(real).name))) candidates.push(sibling);
      else if (mayBeCopy && Number(stats.mtimeMs) >= Math.floor(modifiedAtMs)) copies.push(sibling);
    }
    for (const candidate of [...candidates, ...copies]) {
      const log = await LogFile.open(candidate).catch(() => undefined);
      if (await log?.holds(mark)) return log;
      await log?.close();
    }
    return undefined;
  }

  /** Fewer bytes where the file ends. */
  async read(start: number, limitBytes: number): Promise<Uint8Array> {
    const { size } = await this.#handle.stat();
    const buffer = Buffer.allocUnsafe(Math.max(0, Math.min(limitBytes, size - start)));
    return buffer.subarray(0, (await this.#handle.read(buffer, 0, buffer.length, start)).bytesRead);
  }

  async markAt(size: number): Promise<Mark> {
    const length = Math.min(size, MARKED_BYTES);
    const [head, tail] = await Promise.all([this.read(0, length), this.read(size - length, length)]);
    return { size, hash: createHash("sha256").update(head).update(tail).digest("base64") };
  }

  async holds(mark: Mark): Promise<boolean> {
    return (await this.markAt(mark.size)).hash === mark.hash;
  }

  async modifiedAtMs(): Promise<number> {
    return (await this.#handle.stat()).mtimeMs;
  }

  /** Whether the path now leads to another file that has been written to, which shows that the writer has moved on. */
  async isSucceededAt(path: string): Promise<boolean> {
    const stats = await stat(onDisk(path), { bigint: true }).catch(() => undefined);
    return stats !== undefined && stats.size > 0 && String(stats.ino) !== this.inode;
  }

  close(): Promise<void> {
    return this.#handle.close();
  }
}
