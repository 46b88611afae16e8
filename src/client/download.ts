import type { FileInfo } from "../api/index.ts";
import type { ByteRange } from "../crypto/bytes.ts";
import type { RandomAccessSource } from "../crypto/sources/source.ts";
import { contentPath, type FileRef } from "./addresses.ts";
import type { Connection, SecretOptions } from "./connection.ts";
import { discard, hasCode, unexpected } from "./errors.ts";
import { checkRange, RangeReader, type ReadOptions } from "./range-reader.ts";
import { describeFile } from "./tree.ts";
import { describeVersion } from "./versions.ts";

export interface OpenOptions extends SecretOptions {
  /** One of the file's earlier versions, in place of its content. */
  version?: number;
}

export interface DownloadOptions extends OpenOptions, ReadOptions {
  /** From `start` up to but not including `end`. */
  range?: Partial<ByteRange>;
}

/** A file as it was when it was opened. What is appended later is not part of it. */
export interface OpenFile extends RandomAccessSource {
  readonly info: FileInfo;
  /** Changes when the content does, and only then. */
  readonly etag: string;
  /** The bytes from `start` up to but not including `end`, clipped to the file. It outlasts broken connections. */
  stream(range?: Partial<ByteRange>, options?: ReadOptions): ReadableStream<Uint8Array>;
}

function callFor(file: FileRef, { version, secret, signal }: OpenOptions) {
  return { method: "GET", path: contentPath(file), query: { version }, secret, signal };
}

export async function openFile(connection: Connection, file: FileRef, options: OpenOptions): Promise<OpenFile> {
  const { signal, version } = options;
  if (version !== undefined && typeof file === "string") {
    return openFile(connection, (await describeFile(connection, file, options)).fileId, options);
  }
  // Like HEAD this checks the secret and reads no content, but its refusals have a body that says why.
  const probe = () => connection.send({ ...callFor(file, options), headers: { "If-None-Match": "*" } });
  const { response } = await connection.retrying(signal, probe);
  discard(response);
  const etag = response.headers.get("ETag");
  if (!etag) throw unexpected("sent no ETag");
  // Asked for after the tag, so that a replacement in between shows as a changed tag and not as a wrong size.
  const current = await describeFile(connection, file, options);
  const info = version === undefined ? current : await describeVersion(connection, current, version, options);
  const stream: OpenFile["stream"] = (range, readOptions) => {
    const { start, end } = checkRange(range);
    const clipped = { start, end: Math.min(end, info.size) };
    return new RangeReader(connection, callFor(info.fileId, options), clipped, etag).stream(readOptions);
  };
  return { info, etag, size: info.size, stream };
}

/** In one request, unless the connection breaks. */
export async function download(
  connection: Connection,
  file: FileRef,
  options: DownloadOptions,
): Promise<ReadableStream<Uint8Array>> {
  const range = checkRange(options.range);
  if (range.start >= range.end || (options.version !== undefined && typeof file === "string")) {
    return (await openFile(connection, file, options)).stream(range, options);
  }
  const reader = new RangeReader(connection, callFor(file, options), range);
  try {
    await connection.retrying(options.signal, () => reader.connect());
  } catch (error) {
    if (hasCode(error, "range_not_satisfiable")) return new Blob().stream();
    throw error;
  }
  return reader.stream(options);
}
