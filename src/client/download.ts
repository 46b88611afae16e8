import type { FileInfo } from "../api/index.ts";
import type { ByteRange } from "../crypto/bytes.ts";
import type { RandomAccessSource } from "../crypto/sources/source.ts";
import { contentPath, type FileRef, filePath } from "./addresses.ts";
import type { Connection, SecretOptions } from "./connection.ts";
import { discard, SeekvaultError, unexpected } from "./errors.ts";
import { describeFile } from "./tree.ts";
import { describeVersion } from "./versions.ts";

export interface Progress {
  doneBytes: number;
  /** Unknown for a stream that has not ended. */
  totalBytes: number | undefined;
}

export interface ReadOptions {
  onProgress?(progress: Progress): void;
}

export interface OpenOptions extends SecretOptions {
  /** One of the file's earlier versions, in place of its content. */
  version?: number;
}

/** A file as it was when it was opened. What is appended later is not part of it. */
export interface OpenFile extends RandomAccessSource {
  readonly info: FileInfo;
  /** Changes when the content does, and only then. */
  readonly etag: string;
  /** The bytes from `start` up to but not including `end`, clipped to the file. It outlasts broken connections. */
  stream(range?: Partial<ByteRange>, options?: ReadOptions): ReadableStream<Uint8Array>;
}

/** An ETag starts with the id of the content, which an append keeps and a replacement does not. */
export const contentIdIn = (etag: string) => etag.slice(1, 13);

export async function openFile(connection: Connection, file: FileRef, options: OpenOptions): Promise<OpenFile> {
  const { signal, secret, version } = options;
  const how = { method: "GET", query: { version }, signal, secret };
  // Like HEAD this checks the secret and reads no content, but its refusals have a body that says why.
  const probe = () => connection.send({ ...how, path: contentPath(file), headers: { "If-None-Match": "*" } });
  if (version !== undefined && typeof file === "string") {
    return openFile(connection, (await describeFile(connection, file, options)).fileId, options);
  }
  const { response } = await connection.retrying(signal, probe);
  discard(response);
  const etag = response.headers.get("ETag") ?? "";
  if (!etag) throw unexpected("sent no ETag");
  // Asked for after the tag, so that a replacement in between shows as a changed tag and not as a wrong size.
  const current = await describeFile(connection, file, options);
  const info = version === undefined ? current : await describeVersion(connection, current, version, options);

  async function request({ start, end }: ByteRange) {
    const headers = { Range: `bytes=${start}-${end - 1}` };
    const answer = await connection.send({ ...how, path: filePath(info.fileId), headers });
    if (contentIdIn(answer.response.headers.get("ETag") ?? etag) !== contentIdIn(etag)) {
      answer.exchange.close();
      throw new SeekvaultError("content_changed", "The file was replaced while it was being read; start again");
    }
    if (!answer.response.headers.get("Content-Range")?.startsWith(`bytes ${start}-${end - 1}/`)) {
      answer.exchange.close();
      throw unexpected("did not send the range that was asked for");
    }
    return answer;
  }

  function stream({ start = 0, end = info.size }: Partial<ByteRange> = {}, { onProgress }: ReadOptions = {}) {
    if (!Number.isSafeInteger(start) || start < 0 || !(Number.isInteger(end) || end === Infinity) || end < 0) {
      throw new RangeError("A range's start and end must be whole numbers, from 0");
    }
    const stop = Math.min(end, info.size);
    const cancelled = new AbortController();
    const backoff = connection.backoff(signal ? AbortSignal.any([signal, cancelled.signal]) : cancelled.signal);
    let position = start;
    let current: Awaited<ReturnType<typeof request>> | undefined;
    let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;

    async function next(): Promise<Uint8Array> {
      if (!current) {
        current = await request({ start: position, end: stop });
        reader = current.response.body?.getReader();
      }
      cancelled.signal.throwIfAborted();
      const chunk = await current.exchange.watch(async () => {
        const chunk = (await reader?.read())?.value;
        if (!chunk) throw new Error("the answer ended early");
        return chunk;
      });
      if (position + chunk.length > stop) throw unexpected("sent more than the range that was asked for");
      // Reading the end frees the connection for the next request.
      if (position + chunk.length === stop) await current.exchange.watch(async () => reader?.read()).catch(() => {});
      return chunk;
    }

    async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
      while (position < stop) {
        try {
          const chunk = await next();
          position += chunk.length;
          backoff.reset();
          onProgress?.({ doneBytes: position - start, totalBytes: stop - start });
          return controller.enqueue(chunk);
        } catch (error) {
          current?.exchange.close();
          current = undefined;
          if (!connection.mayPass(error)) throw error;
          await backoff.wait(error);
        }
      }
      controller.close();
    }

    function cancel(): void {
      cancelled.abort();
      current?.exchange.close();
    }
    return new ReadableStream<Uint8Array>({ pull, cancel }, { highWaterMark: 0 });
  }

  return { info, etag, size: info.size, stream };
}
