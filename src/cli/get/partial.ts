import { createHash } from "node:crypto";
import { writeSync } from "node:fs";
import { constants, type FileHandle, open, rename, rm } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import type { OpenFile } from "../../client/index.ts";
import type { ByteRange } from "../../crypto/index.ts";
import { syncFolder } from "../crypt/output.ts";
import { type Journal, journalIfPossible } from "../remote/journal.ts";
import { onDisk } from "../terminal/spelling.ts";

interface Entry {
  /** Says which content this is, and which file on the disk holds it. */
  version: string;
  missing: ByteRange[];
}

export const PARTIAL_SUFFIX = ".seekvault-partial";
const LONGEST_NAME_BYTES = 255;
const CHECKPOINT_BYTES = 16 * 1024 * 1024;
const CHECKPOINT_MS = 1000;

export function partialPathOf(path: string): string | Buffer {
  const name = basename(path);
  const fits = Buffer.byteLength(onDisk(name + PARTIAL_SUFFIX)) <= LONGEST_NAME_BYTES;
  const stem = fits ? name : createHash("sha256").update(onDisk(name)).digest("hex");
  return onDisk(join(dirname(path), stem + PARTIAL_SUFFIX));
}

/** In place of an earlier one, or of a link that stands there. */
export function createPartial(partialPath: string | Buffer, mode: number): Promise<FileHandle> {
  return open(partialPath, "wx", mode).catch(async (error) => {
    if (error.code !== "EEXIST") throw error;
    await rm(partialPath);
    return open(partialPath, "wx", mode);
  });
}

export function setModifiedAt(handle: FileHandle, modifiedAtMs: number): Promise<void> {
  // The half microsecond outweighs the system's rounding. Only as text may a time lie before 1970.
  const seconds = String(modifiedAtMs / 1000 + Math.sign(modifiedAtMs) * 5e-7);
  return handle.utimes(seconds, seconds);
}

/** A download beside its final place. The journal counts bytes as there only once they are on the disk. */
export class PartialFile {
  readonly #path: string;
  readonly #handle: FileHandle;
  readonly #journal: Journal<Entry> | undefined;
  readonly #entry: Entry;
  #checkpoint: Promise<void> = Promise.resolve();
  #sinceCheckpoint = { bytes: 0, fromMs: performance.now() };

  private constructor(path: string, handle: FileHandle, journal: Journal<Entry> | undefined, entry: Entry) {
    this.#path = path;
    this.#handle = handle;
    this.#journal = journal;
    this.#entry = entry;
  }

  /** Takes up an earlier run's partial file if that is of the same content, and otherwise starts one. */
  static async open(path: string, file: OpenFile, mode: number): Promise<PartialFile> {
    const partialPath = partialPathOf(path);
    const journal = journalIfPossible<Entry>("get", [resolve(path)]);
    const versionOf = async (handle: FileHandle) => {
      const { ino, birthtimeNs } = await handle.stat({ bigint: true });
      return [file.info.fileId, file.etag, file.size, ino, birthtimeNs].join();
    };
    try {
      const earlier = journal?.read();
      const kept = earlier && (await open(partialPath, constants.O_RDWR | constants.O_NOFOLLOW).catch(() => undefined));
      if (kept && earlier.version === (await versionOf(kept))) {
        const last = earlier.missing.at(-1);
        const leastSize = last?.end === file.size ? last.start : file.size;
        if ((await kept.stat()).size >= leastSize) return new PartialFile(path, kept, journal, earlier);
      }
      await kept?.close();
      const handle = await createPartial(partialPath, mode);
      const entry = { version: await versionOf(handle), missing: [{ start: 0, end: file.size }] };
      journal?.write(entry);
      return new PartialFile(path, handle, journal, entry);
    } catch (error) {
      journal?.close();
      throw error;
    }
  }

  get missingBytes(): number {
    return this.#entry.missing.reduce((sum, { start, end }) => sum + end - start, 0);
  }

  /** Cuts what is missing into ranges to fetch. `write` moves a range's start on. */
  divide(largestBytes: number): ByteRange[] {
    this.#entry.missing = this.#entry.missing.flatMap(({ start, end }) =>
      Array.from({ length: Math.ceil((end - start) / largestBytes) }, (_, index) => ({
        start: start + index * largestBytes,
        end: Math.min(end, start + (index + 1) * largestBytes),
      })),
    );
    return this.#entry.missing;
  }

  async write(range: ByteRange, chunk: Uint8Array): Promise<void> {
    // Into the page cache, which takes less time than handing the chunk to another thread would.
    for (let done = 0; done < chunk.length; ) {
      done += writeSync(this.#handle.fd, chunk, done, chunk.length - done, range.start + done);
    }
    range.start += chunk.length;
    const since = this.#sinceCheckpoint;
    since.bytes += chunk.length;
    if (since.bytes < CHECKPOINT_BYTES && performance.now() - since.fromMs < CHECKPOINT_MS) return;
    // Waiting for the one before keeps a slow disk from falling far behind, which a kill would make us fetch again.
    await this.#checkpoint;
    if (since !== this.#sinceCheckpoint) return;
    this.#sinceCheckpoint = { bytes: 0, fromMs: performance.now() };
    this.#checkpoint = this.#save();
    this.#checkpoint.catch(() => {});
  }

  /** Gives the whole file its name, if `mayReplace` still allows that once the bytes are on the disk. */
  async finish(mayReplace: () => unknown, modifiedAtMs?: number): Promise<void> {
    await this.#checkpoint;
    await this.#save();
    if (modifiedAtMs !== undefined) await setModifiedAt(this.#handle, modifiedAtMs);
    await this.#handle.close();
    mayReplace();
    await rename(partialPathOf(this.#path), onDisk(this.#path));
    await syncFolder(dirname(this.#path));
    this.#journal?.remove();
  }

  /** Keeps what has arrived for the next run, if there is any and a next run could use it. */
  async abandon(): Promise<void> {
    await this.#checkpoint.then(() => this.#save()).catch(() => {});
    const isEmpty = (await this.#handle.stat().catch(() => undefined))?.size === 0;
    await this.#handle.close();
    if (this.#journal && !isEmpty) return this.#journal.close();
    this.#journal?.remove();
    await rm(partialPathOf(this.#path), { force: true });
  }

  async #save(): Promise<void> {
    const missing: ByteRange[] = [];
    for (const { start, end } of this.#entry.missing) {
      const last = missing.at(-1);
      if (last?.end === start) last.end = end;
      else if (start < end) missing.push({ start, end });
    }
    await this.#handle.datasync();
    this.#journal?.write({ ...this.#entry, missing });
  }
}
