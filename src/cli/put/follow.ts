/**
 * `put --follow`. The stored file's size is the only account of what has been sent, and each append names it as its
 * offset, so no byte can be stored twice. Before an append is sent, the size that it would give is noted in the
 * journal with a hash of the log up to there. Whatever size the server has after a crash is therefore one of the noted
 * marks, and the log can be checked against it before a single byte is added.
 */
import { basename, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { hasCode } from "../../client/errors.ts";
import type { Secret, SeekvaultClient } from "../../client/index.ts";
import { Backoff, isPassing } from "../../client/retry.ts";
import { connect, noteRetry } from "../remote/connect.ts";
import { Journal } from "../remote/journal.ts";
import { notify } from "../report.ts";
import { storedSpelling } from "../terminal/spelling.ts";
import { LogFile, type Mark, START, type Trail } from "./log-file.ts";
import { printStored } from "./send.ts";

export interface FollowOptions {
  name?: string;
  type?: string;
  interval: number;
}

interface Entry extends Trail {
  uploadId?: string;
  fileId?: number;
  /** With `fileId`, tells the file from one that has its id in a store that was made anew. */
  createdAt?: string;
  /** Appends from `mark` whose outcome is not known. At most one of them can have landed. */
  tried: Mark[];
}

const LARGEST_APPEND_BYTES = 16 * 1024 * 1024;
const SMALLEST_APPEND_BYTES = 64 * 1024;
/** How long a run that is told to stop may take to send what the log already has. */
const LAST_SEND_MS = 5000;
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

class Follower {
  readonly #client: SeekvaultClient = connect({ retries: 0 });
  readonly #path: string;
  readonly #options: FollowOptions;
  readonly #secret: Secret | undefined;
  readonly #journal: Journal<Entry>;
  readonly #stopping = new AbortController();
  readonly #deadline = new AbortController();
  #entry: Entry | undefined;
  #log: LogFile | undefined;
  /** Whether `mark` is known to be the stored file's size. */
  #inStep = false;
  #announcedId: number | undefined;
  #appendBytes = 1024 * 1024;

  constructor(path: string, options: FollowOptions, secret: Secret | undefined) {
    this.#path = path;
    this.#options = options;
    this.#secret = secret;
    this.#journal = Journal.open("follow", [this.#client.url, resolve(path), options.name, Boolean(secret)]);
    this.#entry = this.#journal.read();
  }

  stop = (): void => {
    this.#stopping.abort();
    const unsent = new Error("stopped before all of the log was sent; run the same command again to send the rest");
    setTimeout(() => this.#deadline.abort(unsent), LAST_SEND_MS).unref();
  };

  async run(): Promise<void> {
    const backoff = new Backoff({ retries: Infinity, onRetry: noteRetry }, this.#deadline.signal);
    try {
      for (;;) {
        const isLast = this.#stopping.signal.aborted;
        try {
          const hasMore = await this.#step();
          backoff.reset();
          if (hasMore) continue;
          if (isLast) return;
          await this.#pause();
        } catch (error) {
          this.#inStep = false;
          const hasFile = this.#entry?.fileId !== undefined;
          if (hasFile && hasCode(error, "not_found")) await this.#restart("has been deleted");
          else if (hasFile && hasCode(error, "forbidden")) await this.#restart("was not made by this token");
          else if (isPassing(error) || hasCode(error, "offset_mismatch", "conflict")) await backoff.wait(error);
          else throw error;
        }
      }
    } finally {
      this.#journal.close();
      await this.#log?.close();
    }
  }

  #pause(): Promise<void> {
    return sleep(this.#options.interval * 1000, undefined, { signal: this.#stopping.signal }).catch(() => {});
  }

  #note(entry: Entry): Entry {
    this.#journal.write(entry);
    this.#entry = entry;
    return entry;
  }

  /** Does one thing, and says whether there may be more to do at once. */
  async #step(): Promise<boolean> {
    let entry = this.#entry ?? (await this.#begin(await LogFile.open(this.#path)));
    if (!this.#inStep) entry = await this.#catchUp(entry);
    if (!this.#inStep) return true;

    this.#log ??= await LogFile.find(this.#path, entry);
    const log = this.#log;
    if (!log) return this.#moveOn();
    const { mark } = entry;
    const modifiedAtMs = await log.modifiedAtMs();
    const bytes = await log.read(mark.size, this.#appendBytes);
    const next = await log.markAt(mark.size + bytes.length);
    // Checked after the reading, so that bytes from beyond a truncation are never taken for the old log's.
    if (!(await log.holds(mark))) {
      await log.close();
      this.#log = undefined;
      return true;
    }
    if (bytes.length > 0) {
      const isFull = bytes.length === this.#appendBytes;
      await this.#append(entry, bytes, { inode: log.inode, mark: next, modifiedAtMs });
      return isFull || (await log.isSucceededAt(this.#path));
    }
    if (!(await log.isSucceededAt(this.#path))) return false;
    // One of several writers may not have moved on yet.
    await this.#pause();
    return (await log.read(mark.size, 1)).length > 0 || this.#moveOn();
  }

  async #append(entry: Entry, bytes: Uint8Array, reached: Trail): Promise<void> {
    const tried = [...entry.tried.filter(({ size }) => size !== reached.mark.size), reached.mark];
    this.#note({ ...entry, tried });
    const how = { offset: entry.mark.size, secret: this.#secret, signal: this.#deadline.signal };
    try {
      await this.#client.append(entry.fileId ?? 0, bytes, how);
    } catch (error) {
      if (hasCode(error, "offset_mismatch")) this.#note(entry);
      // Like an upload's requests, appends shrink until they fit between drops, or through a proxy.
      this.#appendBytes = Math.max(SMALLEST_APPEND_BYTES, bytes.length >> 2);
      if (hasCode(error, "body_too_large") && bytes.length > SMALLEST_APPEND_BYTES) return;
      throw error;
    }
    this.#note({ ...entry, ...reached, tried: [] });
    if (bytes.length === this.#appendBytes) this.#appendBytes = Math.min(LARGEST_APPEND_BYTES, bytes.length * 2);
  }

  /** Creates the stored file if need be, and learns its size. */
  async #catchUp(entry: Entry): Promise<Entry> {
    const how = { secret: this.#secret, signal: this.#deadline.signal };
    const { name = storedSpelling(basename(this.#path)), type } = this.#options;
    const onUploadId = (uploadId: string) => this.#note({ ...entry, uploadId });
    const file =
      entry.fileId === undefined
        ? await this.#client.upload("", { ...how, name, type, uploadId: entry.uploadId, onUploadId })
        : await this.#client.append(entry.fileId, "", how);
    const { fileId, createdAt } = file;
    const mark = [entry.mark, ...entry.tried].find(({ size }) => size === file.size);
    if (!mark || (entry.createdAt ?? createdAt) !== createdAt) return this.#restart("was changed by something else");
    if (fileId !== this.#announcedId) await printStored(file);
    this.#announcedId = fileId;
    this.#inStep = true;
    return this.#note({ ...entry, fileId, createdAt, mark, tried: mark === entry.mark ? entry.tried : [] });
  }

  /** The stored file cannot be added to, so the same log goes into a new one from its start. */
  async #restart(why: string): Promise<Entry> {
    notify(`file ${this.#entry?.fileId} ${why}; sending ${JSON.stringify(this.#path)} to a new one`);
    return this.#begin(this.#log ?? (await LogFile.open(this.#path)));
  }

  /** The old log has all been sent, or is gone. Its successor gets a file once it has something in it. */
  async #moveOn(): Promise<boolean> {
    const log = await LogFile.open(this.#path).catch((error) => {
      if (error.cause?.code !== "ENOENT") throw error;
    });
    if (!log || (await log.read(0, 1)).length === 0) {
      await log?.close();
      return false;
    }
    notify(`${JSON.stringify(this.#path)} was rotated or truncated; starting a new file`);
    await this.#begin(log);
    return true;
  }

  async #begin(log: LogFile): Promise<Entry> {
    if (log !== this.#log) await this.#log?.close();
    this.#log = log;
    this.#inStep = false;
    return this.#note({ inode: log.inode, mark: START, modifiedAtMs: 0, tried: [] });
  }
}

/** Runs until it is told to stop, through outages of any length. */
export async function follow(path: string, options: FollowOptions, secret: Secret | undefined): Promise<void> {
  const follower = new Follower(path, options, secret);
  for (const signal of SIGNALS) process.on(signal, follower.stop);
  await follower.run();
}
