import type { FileInfo, OpenFile, Secret, SeekvaultClient } from "../../client/index.ts";
import type { Bytes, Source } from "./source.ts";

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
  const { fileId, name, type, size } = file;
  return {
    name,
    type,
    size,
    url: async (signal) => `${(await client.createTicket(fileId, { secret, signal })).url}?inline`,
    open: async (signal) => bytesOf(await client.open(fileId, { secret, signal })),
    latestSize: async (signal) => (await client.info(fileId, { signal })).size,
  };
}
