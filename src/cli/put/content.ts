import { createHash } from "node:crypto";
import { open, stat } from "node:fs/promises";
import type { UploadContent } from "../../client/index.ts";
import { ByteQueue } from "../../crypto/byte-queue.ts";
import { viewOf } from "../../crypto/bytes.ts";
import type { FormatName } from "../crypt/formats.ts";
import { Input } from "../crypt/input.ts";
import type { FormatOptions } from "../crypt/options.ts";
import { decryptingStream, explainDecryptError } from "../crypt/streams.ts";
import { fileError } from "../terminal/file-error.ts";
import { onDisk } from "../terminal/spelling.ts";
import { snapshotOf } from "./snapshot.ts";

export interface ContentOptions extends FormatOptions {
  from?: FormatName;
}

export interface OpenContent {
  content: UploadContent;
  /** Differs whenever the content may. A pipe has none, and cannot be resumed. */
  version: string | undefined;
  modifiedAt: Date | undefined;
  close(): Promise<void>;
}

const HEAD_BYTES = 4096;

export async function openContent(path: string, options: ContentOptions): Promise<OpenContent> {
  const cannotRead = (error: unknown) => Promise.reject(fileError("read", path, error));
  const stats = path === "-" ? undefined : await stat(onDisk(path), { bigint: true }).catch(cannotRead);
  const version = stats?.isFile() ? [stats.ino, stats.size, stats.mtimeNs, stats.ctimeNs].join() : undefined;
  // Taken before the content, so that a change in between makes the stored file look old and not current.
  const modifiedAt = stats?.isFile() ? new Date(Number(stats.mtimeMs)) : undefined;
  if (stats?.isDirectory()) throw new Error(`${JSON.stringify(path)} is a folder; give -r to send all that is in it`);
  // The files in /proc have content but a size of 0.
  if (stats?.isFile() && stats.size > 0 && !options.from) {
    const handle = await open(onDisk(path)).catch(cannotRead);
    return { content: await snapshotOf(path, handle), version, modifiedAt, close: () => handle.close() };
  }

  const input = await Input.open(path);
  const close = () => input.close();
  if (!options.from && stats?.isFile() && (await input.peek(1)).length === 0) {
    return { content: "", version, modifiedAt, close };
  }
  const bytes = input.stream(() => {});
  if (!options.from) return { content: bytes, version, modifiedAt, close };
  try {
    const { head, chunks } = await decrypted(bytes, options.from, options);
    // A wrong key gives other bytes from the first on, and in some formats no error.
    return {
      content: chunks,
      version: version && `${version},${createHash("sha256").update(head).digest("hex")}`,
      modifiedAt,
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}

async function decrypted(ciphertext: ReadableStream<Uint8Array>, format: FormatName, options: FormatOptions) {
  const reader = ciphertext.pipeThrough(await decryptingStream(format, options)).getReader();
  const read = () => reader.read().catch((error) => Promise.reject(explainDecryptError(error, format)));
  const early = new ByteQueue();
  while (early.length < HEAD_BYTES) {
    const { value } = await read();
    if (!value) break;
    early.push(viewOf(value));
  }
  const start = early.take(early.length);
  async function* chunks(): AsyncGenerator<Uint8Array> {
    for (let chunk: Uint8Array | undefined = start; chunk; chunk = (await read()).value) yield chunk;
  }
  return { head: start.subarray(0, HEAD_BYTES), chunks: chunks() };
}
