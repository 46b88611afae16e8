import type { FileInfo } from "../api/index.ts";
import { asFile, encodePath, treePath } from "./addresses.ts";
import { describeAsWriter, holds } from "./append.ts";
import type { Connection } from "./connection.ts";
import { openFile } from "./download.ts";
import { hasCode, SeekvaultError, unlessMissing } from "./errors.ts";
import { protect } from "./protect.ts";
import { Transfer, type TransferOptions } from "./resumable.ts";
import { sourceOf, type UploadContent, type UploadSource } from "./upload-source.ts";

/** A date, milliseconds since 1970, or ISO 8601. */
export type Time = Date | number | string;

export interface UploadOptions extends TransferOptions {
  /** Where the file goes, with any missing folders. A file that is there is replaced, and becomes a version. */
  path?: string;
  /** With `path`: false fails with `precondition_failed` in place of replacing a file. */
  overwrite?: boolean;
  /** With `path`: replace the file only if it still has this ETag. */
  ifMatch?: string;
  /** Without `path` nothing is ever replaced. A `File`'s own name by default, else `file`. */
  name?: string;
  /** A `Blob`'s own type by default, else the one that the name suggests. */
  type?: string;
  /** The time of the upload by default. */
  modifiedAt?: Time;
  /** Gives the id of a new upload before any content is sent. A small file with a `path` needs none. */
  onUploadId?(uploadId: string): unknown;
}

/** Up to this size, a file with a path goes in one request. */
export const SINGLE_REQUEST_BYTES = 4 * 1024 * 1024;

export function timeText(time: Time | undefined): string | undefined {
  return time === undefined ? undefined : new Date(time).toISOString();
}

function conditionsOf({ overwrite, ifMatch }: UploadOptions): Record<string, string> {
  return { ...(overwrite === false && { "If-None-Match": "*" }), ...(ifMatch && { "If-Match": ifMatch }) };
}

export async function upload(connection: Connection, content: UploadContent, given: UploadOptions): Promise<FileInfo> {
  const own: Partial<File> = content instanceof Blob ? content : {};
  const options = { ...given, name: given.name ?? own.name, type: given.type ?? own.type };
  const { path, uploadId, secret, signal } = options;
  const source = sourceOf(content);
  try {
    const isSmall = path !== undefined && uploadId === undefined && (source.size ?? Infinity) <= SINGLE_REQUEST_BYTES;
    const sending = isSmall ? putWhole(connection, source, path, options) : sendByTus(connection, source, options);
    const file = await untilAborted(sending, signal);
    // A resumed upload keeps the protection it began with, and the server ignores a secret that it has no use for.
    return secret && !file.protected ? await protect(connection, file.fileId, secret, options) : file;
  } finally {
    source.close?.();
  }
}

async function sendByTus(connection: Connection, source: UploadSource, options: UploadOptions): Promise<FileInfo> {
  const { path, type } = options;
  const name = path?.split("/").at(-1) ?? options.name;
  const modifiedAt = timeText(options.modifiedAt);
  const fileId = await new Transfer(connection, source, options).run({
    metadata: { ...(name && { filename: name }), ...(type && { filetype: type }) },
    headers: {
      ...(path !== undefined && { "File-Path": encodePath(asFile(path)), ...conditionsOf(options) }),
      ...(modifiedAt && { "File-Modified-At": modifiedAt }),
    },
  });
  const file = await describeAsWriter(connection, fileId, options);
  if (path === undefined || file.path !== undefined) return file;
  throw new SeekvaultError(
    "unexpected_response",
    `The server has no paths, and stored file ${fileId} by name; upgrade it`,
  );
}

async function putWhole(
  connection: Connection,
  source: UploadSource,
  path: string,
  options: UploadOptions,
): Promise<FileInfo> {
  const { type, secret, signal, onProgress } = options;
  const totalBytes = source.size;
  const conditions = conditionsOf(options);
  const call = {
    method: "PUT",
    path: treePath(asFile(path)),
    query: { modifiedAt: timeText(options.modifiedAt) },
    secret,
    signal,
  };
  const headers = { "Content-Type": type || "application/octet-stream", ...conditions };
  const whole = () => source.slice(0, Infinity);

  async function send(isRepeat: boolean): Promise<FileInfo> {
    const payload = { ...(await whole()), onSent: (doneBytes: number) => onProgress?.({ doneBytes, totalBytes }) };
    try {
      return await connection.value<FileInfo>({ ...call, headers, payload });
    } catch (error) {
      // An earlier try, whose answer was lost, may be what is in the way. A token that may not read cannot find out.
      if (!isRepeat || !hasCode(error, "precondition_failed", "path_taken", "forbidden")) throw error;
      const file = await openFile(connection, path, { secret, signal }).catch((failure) =>
        hasCode(failure, "forbidden") ? undefined : unlessMissing(failure),
      );
      if (!file || file.size !== totalBytes) throw error;
      if (await holds(file.stream(), await new Response((await whole()).content).blob())) return file.info;
      throw error;
    }
  }

  try {
    const file = await connection.retrying(signal, send);
    onProgress?.({ doneBytes: file.size, totalBytes });
    return file;
  } catch (error) {
    if (hasCode(error, "body_too_large")) return sendByTus(connection, source, options);
    throw error;
  }
}

/** A stream that has nothing to give would otherwise hold up an abort. */
function untilAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal?.reason);
    signal?.addEventListener("abort", abort);
    work.then(resolve, reject).finally(() => signal?.removeEventListener("abort", abort));
  });
}
