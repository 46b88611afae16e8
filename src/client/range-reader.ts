import type { ByteRange } from "../crypto/bytes.ts";
import type { Call, Connection } from "./connection.ts";
import { hasCode, SeekvaultError, unexpected } from "./errors.ts";
import type { Exchange } from "./exchange.ts";

export interface Progress {
  doneBytes: number;
  /** Unknown for a stream that has not ended. */
  totalBytes: number | undefined;
}

export interface ReadOptions {
  onProgress?(progress: Progress): void;
}

/** An ETag starts with the id of the content, which an append keeps and a replacement does not. */
export const contentIdIn = (etag: string) => etag.replace(/^W\//, "").slice(1, 13);

export function checkRange({ start = 0, end = Infinity }: Partial<ByteRange> = {}): ByteRange {
  if (Number.isSafeInteger(start) && start >= 0 && (Number.isInteger(end) || end === Infinity) && end >= 0) {
    return { start, end };
  }
  throw new RangeError("A range's start and end must be whole numbers, from 0");
}

/** One range of one content, asked for again from where it had got to whenever the connection breaks. */
export class RangeReader {
  readonly #connection: Connection;
  readonly #call: Call;
  readonly #start: number;
  #position: number;
  #end: number;
  #etag: string | undefined;
  #current: { exchange: Exchange; body: ReadableStreamDefaultReader<Uint8Array> | undefined } | undefined;

  /** Without an `etag`, the first answer decides which content is read, and clips the range to it. */
  constructor(connection: Connection, call: Call, { start, end }: ByteRange, etag?: string) {
    this.#connection = connection;
    this.#call = call;
    this.#start = start;
    this.#position = start;
    this.#end = end;
    this.#etag = etag;
  }

  async connect() {
    const headers = { Range: `bytes=${this.#position}-${Number.isSafeInteger(this.#end) ? this.#end - 1 : ""}` };
    const replaced = () =>
      new SeekvaultError("content_changed", "The file was replaced while it was being read; start again");
    const { response, exchange } = await this.#connection.send({ ...this.#call, headers }).catch((error) => {
      throw this.#etag && hasCode(error, "range_not_satisfiable") ? replaced() : error;
    });
    const etag = response.headers.get("ETag") ?? this.#etag ?? "";
    const isEmpty = response.status === 200 && response.headers.get("Content-Length") === "0";
    const sent = response.headers.get("Content-Range") ?? "";
    const size = isEmpty ? 0 : Number(/\/(\d+)$/.exec(sent)?.[1]);
    const end = this.#etag ? this.#end : Math.min(this.#end, size);
    try {
      if (contentIdIn(etag) !== contentIdIn(this.#etag ?? etag)) throw replaced();
      if (!etag || !(end === 0 || sent.startsWith(`bytes ${this.#position}-${end - 1}/`))) {
        throw unexpected("did not send the range that was asked for");
      }
    } catch (error) {
      exchange.close();
      throw error;
    }
    this.#etag = etag;
    this.#end = end;
    this.#current = { exchange, body: response.body?.getReader() };
    return this.#current;
  }

  stream({ onProgress }: ReadOptions = {}): ReadableStream<Uint8Array> {
    const { signal } = this.#call;
    const cancelled = new AbortController();
    const backoff = this.#connection.backoff(signal ? AbortSignal.any([signal, cancelled.signal]) : cancelled.signal);
    const pull = async (controller: ReadableStreamDefaultController<Uint8Array>) => {
      while (this.#position < this.#end) {
        try {
          const chunk = await this.#next(cancelled.signal);
          this.#position += chunk.length;
          backoff.reset();
          onProgress?.({ doneBytes: this.#position - this.#start, totalBytes: this.#end - this.#start });
          return controller.enqueue(chunk);
        } catch (error) {
          this.#current?.exchange.close();
          this.#current = undefined;
          if (!this.#connection.mayPass(error)) throw error;
          await backoff.wait(error);
        }
      }
      controller.close();
    };
    const cancel = () => {
      cancelled.abort();
      this.#current?.exchange.close();
    };
    return new ReadableStream<Uint8Array>({ pull, cancel }, { highWaterMark: 0 });
  }

  async #next(cancelled: AbortSignal): Promise<Uint8Array> {
    const { exchange, body } = this.#current ?? (await this.connect());
    cancelled.throwIfAborted();
    const chunk = await exchange.watch(async () => {
      const chunk = (await body?.read())?.value;
      if (!chunk) throw new Error("the answer ended early");
      return chunk;
    });
    const reached = this.#position + chunk.length;
    if (reached > this.#end) throw unexpected("sent more than the range that was asked for");
    // Reading the end frees the connection for the next request.
    if (reached === this.#end) await exchange.watch(async () => body?.read()).catch(() => {});
    return chunk;
  }
}
