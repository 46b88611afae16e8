/**
 * An upload by tus, which can always be repeated safely: creating an upload stores no file, and once it exists the
 * server can be asked how far it has got and which file it became.
 */
import { segment } from "./addresses.ts";
import type { Call, Connection, SecretOptions } from "./connection.ts";
import { discard, hasCode, SeekvaultError, unexpected } from "./errors.ts";
import type { Progress } from "./range-reader.ts";
import type { Backoff } from "./retry.ts";
import { runTus, type TusRun } from "./tus.ts";
import type { UploadSource } from "./upload-source.ts";

export interface TransferOptions extends SecretOptions {
  /** Goes on with this upload, which must be of the same content. If it has expired, a new one is started. */
  uploadId?: string;
  /** Gives the id of a new upload, and is waited for before any content is sent. */
  onUploadId?(uploadId: string): unknown;
  onProgress?(progress: Progress): void;
}

/** What the request that creates an upload says about its file. */
export interface Creation {
  metadata: Record<string, string>;
  headers: Record<string, string>;
}

export interface UploadState {
  /** How many bytes the server has. */
  offset: number;
  /** Unknown until a stream has ended. */
  size: number | undefined;
  /** The file that it became, once it is complete. */
  fileId: number | undefined;
}

/** Cloudflare refuses bodies over 100 MB. */
const LARGEST_REQUEST_BYTES = 90 * 1024 * 1024;
/** Behind a proxy that gathers whole bodies, a drop costs the whole request, so they grow only as they get through. */
const FIRST_REQUEST_BYTES = 4 * 1024 * 1024;
const SMALLEST_REQUEST_BYTES = 256 * 1024;
const MOST_CONFLICTS = 3;

export function uploadCall(uploadId: string): Pick<Call, "path" | "headers"> {
  return { path: `/uploads/${segment(uploadId)}`, headers: { "Tus-Resumable": "1.0.0" } };
}

export function uploadStateIn({ headers }: Response): UploadState {
  const [offset, size, fileId] = ["Upload-Offset", "Upload-Length", "File-Id"].map((name) =>
    /^\d+$/.test(headers.get(name) ?? "") ? Number(headers.get(name)) : undefined,
  );
  if (offset === undefined) throw unexpected("did not say how much of the upload it has");
  return { offset, size, fileId };
}

export class Transfer {
  readonly #connection: Connection;
  readonly #source: UploadSource;
  readonly #options: TransferOptions;
  readonly #backoff: Backoff;
  #uploadId: string | undefined;
  /** What the server last said. */
  #state: UploadState | undefined;
  #requestBytes = FIRST_REQUEST_BYTES;
  #ceilingBytes = LARGEST_REQUEST_BYTES;
  #growth = 2;
  #conflicts = 0;
  /** The size of the request under way, and after a failure of the one that failed. */
  #sendingBytes = 0;

  constructor(connection: Connection, source: UploadSource, options: TransferOptions) {
    this.#connection = connection;
    this.#source = source;
    this.#options = options;
    this.#backoff = connection.backoff(options.signal);
    this.#uploadId = options.uploadId;
  }

  /** Gives the file's id. */
  async run({ metadata, headers }: Creation): Promise<number> {
    // An upload created with a length of 0 is a file at once, so a lost answer would leave one behind.
    const length = this.#source.size || undefined;
    const slice = (start: number) => this.#slice(start);
    const send: TusRun["send"] = (call) =>
      this.#send(call.method === "POST" ? { ...call, headers: { ...call.headers, ...headers } } : call);
    for (;;) {
      try {
        await runTus({ uploadId: this.#uploadId, length, metadata, slice, send });
        if (this.#state?.fileId === undefined) throw unexpected("did not say which file the upload became");
        return this.#state.fileId;
      } catch (error) {
        await this.#recover(error);
      }
    }
  }

  async #recover(error: unknown): Promise<void> {
    if (hasCode(error, "not_found") && this.#uploadId !== undefined && !this.#state) {
      this.#uploadId = undefined;
    } else if (hasCode(error, "body_too_large") && this.#sendingBytes > SMALLEST_REQUEST_BYTES) {
      this.#shrink();
      this.#ceilingBytes = this.#requestBytes;
    } else if (this.#connection.mayPass(error) || hasCode(error, "offset_mismatch") || this.#mayBeRace(error)) {
      // A mismatch means that the server was still storing what a broken request had brought.
      await this.#backoff.wait(error);
    } else throw error;
  }

  /** A conflict that comes again is with the tree, such as a file where a folder must go, and will not pass. */
  #mayBeRace(error: unknown): error is SeekvaultError {
    return hasCode(error, "conflict") && this.#uploadId !== undefined && ++this.#conflicts <= MOST_CONFLICTS;
  }

  #shrink(): void {
    this.#requestBytes = Math.max(SMALLEST_REQUEST_BYTES, Math.floor(this.#sendingBytes / 4));
    this.#sendingBytes = 0;
    this.#growth = 1.5;
  }

  async #slice(start: number) {
    const payload = await this.#source.slice(start, this.#requestBytes);
    const value = { ...payload, onSent: (bytes: number) => this.#report(start + bytes) };
    return { value, done: start + payload.size === this.#source.size };
  }

  async #send(call: Pick<Call, "method" | "headers" | "payload">): Promise<Response> {
    const { secret, signal, onUploadId } = this.#options;
    const path = this.#uploadId === undefined ? "/uploads" : uploadCall(this.#uploadId).path;
    if (call.payload) this.#sendingBytes = call.payload.size;
    const { response } = await this.#connection.send({ ...call, path, secret, signal });
    discard(response);
    const state = uploadStateIn(response);
    const { size } = this.#source;
    if (size !== undefined && ((state.size ?? size) !== size || state.offset > size)) {
      throw new SeekvaultError("content_changed", "The upload to resume is of another size; start a new one");
    }
    if (state.offset > (this.#state?.offset ?? 0)) this.#backoff.reset();
    // Nothing of the last request arrived: a proxy that gathers whole bodies passes on only those that fit between drops.
    else if (this.#sendingBytes > 0) this.#shrink();
    if (call.payload) this.#requestBytes = Math.min(this.#ceilingBytes, Math.floor(this.#requestBytes * this.#growth));
    this.#sendingBytes = 0;
    this.#state = state;
    if (this.#uploadId === undefined) {
      this.#uploadId = response.headers.get("Location")?.match(/\/uploads\/([\w-]+)$/)?.[1];
      if (this.#uploadId === undefined) throw unexpected("did not say where the upload is");
      await onUploadId?.(this.#uploadId);
    }
    this.#report(state.offset);
    return response;
  }

  #report(doneBytes: number): void {
    this.#options.onProgress?.({ doneBytes, totalBytes: this.#source.size });
  }
}
