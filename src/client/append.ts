// Every append names its offset, so the server takes it at most once however often it is sent.
import type { FileInfo } from "../api/index.ts";
import { filePath } from "./addresses.ts";
import type { Connection, SecretOptions } from "./connection.ts";
import { openFile } from "./download.ts";
import { hasCode } from "./errors.ts";

export interface AppendOptions extends SecretOptions {
  /** Append only if this is the file's size. Without it the bytes go at the end, wherever that is by then. */
  offset?: number;
}

/** Appending nothing describes a file and checks its secret, and needs no right to read. */
export function describeAsWriter(connection: Connection, fileId: number, { secret, signal }: SecretOptions) {
  return connection.json<FileInfo>({ method: "POST", path: `${filePath(fileId)}/append`, secret, signal });
}

export async function append(
  connection: Connection,
  fileId: number,
  content: Blob,
  { offset: wanted, secret, signal }: AppendOptions,
): Promise<FileInfo> {
  const call = { method: "POST", path: `${filePath(fileId)}/append`, secret, signal };
  const headers = { "Content-Type": "application/octet-stream" };
  const backoff = connection.backoff(signal);
  let offset = wanted ?? (await describeAsWriter(connection, fileId, call)).size;
  let mayHaveLanded = false;
  for (;;) {
    try {
      const payload = { content, size: content.size };
      return await connection.value<FileInfo>({ ...call, headers, query: { offset }, payload });
    } catch (error) {
      if (hasCode(error, "offset_mismatch") && error.size !== undefined) {
        if (mayHaveLanded && error.size >= offset + content.size) {
          // A token that may not read cannot find out whose bytes those are, and must not send its own again.
          const file = await openFile(connection, fileId, call).catch((failure) => {
            throw hasCode(failure, "forbidden") ? error : failure;
          });
          if (await holds(file.stream({ start: offset, end: offset + content.size }), content)) return file.info;
        }
        if (wanted !== undefined) throw error;
        mayHaveLanded = false;
        await backoff.wait(error);
        offset = (await describeAsWriter(connection, fileId, call)).size;
      } else if (connection.mayPass(error)) {
        mayHaveLanded ||= error.code !== "unreachable";
        await backoff.wait(error);
      } else throw error;
    }
  }
}

export async function holds(stored: ReadableStream<Uint8Array>, content: Blob): Promise<boolean> {
  const theirs = new Uint8Array(await new Response(stored).arrayBuffer());
  const ours = new Uint8Array(await content.arrayBuffer());
  return ours.length === theirs.length && ours.every((byte, index) => byte === theirs[index]);
}
