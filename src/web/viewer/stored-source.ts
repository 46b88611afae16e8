import type { FileInfo, OpenFile, Secret, SeekvaultClient, VersionInfo } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import { leafOf } from "../files/entries.ts";
import { type Bytes, type Source, urlInMemory } from "./source.ts";

const LARGEST_VERSION_BYTES = 256 * 1024 * 1024;

function bytesOf(file: OpenFile): Bytes {
  /** Not by way of a `Response`, which would replace the server's reason for a failure with its own. */
  async function read(start: number, end: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(end - start);
    let filled = 0;
    const write = (chunk: Uint8Array) => {
      bytes.set(chunk, filled);
      filled += chunk.length;
    };
    await file.stream({ start, end }).pipeTo(new WritableStream({ write }));
    return bytes;
  }
  return { size: file.size, read };
}

/** One of the caller's files. The browser's own elements fetch it with a ticket. */
export function storedSource(client: SeekvaultClient, file: FileInfo, secret?: Secret): Source {
  const { fileId, path, type, size } = file;
  return {
    name: leafOf(path),
    type,
    size,
    url: async (signal) => `${(await client.createTicket(fileId, { secret, signal })).url}?inline`,
    open: async (signal) => bytesOf(await client.open(fileId, { secret, signal })),
    latestSize: async (signal) => (await client.info(fileId, { signal })).size,
  };
}

/** No ticket serves an earlier version, so anything but text is fetched whole. */
export function versionSource(
  client: SeekvaultClient,
  file: FileInfo,
  { version, size }: VersionInfo,
  secret?: Secret,
) {
  const { fileId, path, type } = file;
  const open: Source["open"] = async (signal) => bytesOf(await client.open(fileId, { version, secret, signal }));
  async function url(signal: AbortSignal, asType = type): Promise<string> {
    if (size > LARGEST_VERSION_BYTES) {
      throw new Error(
        `The page takes versions of up to ${formatBytes(LARGEST_VERSION_BYTES)}. Restore this one to get it; the current one is kept`,
      );
    }
    const bytes = size > 0 ? await (await open(signal)).read(0, size) : new Uint8Array();
    return urlInMemory(new Blob([bytes as Uint8Array<ArrayBuffer>], { type: asType }), signal);
  }
  return { name: leafOf(path), type, size, url, open };
}
