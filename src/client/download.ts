import type { FileInfo } from "../api/index.ts";
import type { ByteRange } from "../crypto/bytes.ts";
import type { RandomAccessSource } from "../crypto/sources/source.ts";
import { type Connection, filePath, type SecretOptions } from "./connection.ts";
import { discard, SeekvaultError, unexpected } from "./errors.ts";

export interface Progress {
  doneBytes: number;
  /** Unknown for a stream that has not ended. */
  totalBytes: number | undefined;
}

export interface ReadOptions {
  onProgress?(progress: Progress): void;
}

/** A file as it was when it was opened. What is appended later is not part of it. */
export interface OpenFile extends RandomAccessSource {
  readonly info: FileInfo;
  /** Changes when the content does, and only then. */
  readonly etag: string;
  /** The bytes from `start` up to but not including `end`, clipped to the file. It outlasts broken connections. */
  stream(range?: Partial<ByteRange>, options?: ReadOptions): ReadableStream<Uint8Array>;
}

export async function openFile(connection: Connection, fileId: number, options: SecretOptions): Promise<OpenFile> {
  const { signal, secret } = options;
  const call = { method: "GET", path: filePath(fileId), signal, secret };
  const describe = () => connection.json<FileInfo>({ method: "GET", path: `${call.path}/metadata`, signal });
  // Like HEAD this checks the secret and reads no content, but its refusals have a body that says why.
  const probe = () => connection.send({ ...call, headers: { "If-None-Match": "*" } });
  const [info, { response }] = await Promise.all([describe(), connection.retrying(signal, probe)]);
  discard(response);
  const etag = response.headers.get("ETag");
  if (!etag) throw unexpected("sent no ETag");
  let latestEtag = etag;

  async function request({ start, end }: ByteRange) {
    const headers = { Range: `bytes=${start}-${end - 1}` };
    let answer = await connection.send({ ...call, headers: { ...headers, "If-Range": latestEtag } });
    if (answer.response.status === 200) {
      answer.exchange.close();
      // An append changes the tag but none of the bytes before it, so the same file can be read on.
      const now = await describe();
      if (now.createdAt !== info.createdAt || now.size < info.size) {
        throw new SeekvaultError("content_changed", `File ${fileId} was replaced while it was being read; start again`);
      }
      answer = await connection.send({ ...call, headers });
    }
    if (!answer.response.headers.get("Content-Range")?.startsWith(`bytes ${start}-${end - 1}/`)) {
      answer.exchange.close();
      throw unexpected("did not send the range that was asked for");
    }
    latestEtag = answer.response.headers.get("ETag") ?? latestEtag;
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
