import type { Shared, Visit } from "../../api/index.ts";
import type { ByteRange, Bytes } from "../../crypto/bytes.ts";
import { CryptoError } from "../../crypto/errors.ts";
import { openSealed, type SealedLabel } from "../../crypto/formats/sealed.ts";
import { bytesSource } from "../../crypto/sources/memory.ts";
import { gather } from "../../crypto/sources/read.ts";
import type { RandomAccessSource } from "../../crypto/sources/source.ts";
import type { CallOptions } from "../connection.ts";
import { SeekvaultError } from "../errors.ts";
import { RangeReader } from "../range-reader.ts";
import { LinkConnection, type SharedLinkOptions } from "../shared-link.ts";
import { parseSealedLink, sealedLink } from "./link.ts";

export interface ReceiveSealedOptions extends SharedLinkOptions, CallOptions {
  /** Given a link that opens the file for six hours with no password, and takes none of the first link's uses. */
  onVisit?(url: string): unknown;
}

/** A sealed file, opened. Its name and type are the sender's word. */
export interface SealedFile extends SealedLabel, RandomAccessSource {
  /** Each byte is checked before it is given. It outlasts broken connections. */
  stream(range?: Partial<ByteRange>): ReadableStream<Bytes>;
  /** The same, in one piece. */
  bytes(range?: Partial<ByteRange>): Promise<Bytes>;
}

/** Both headers, and the segment that holds the label. */
const HEAD_BYTES = 65 * 1024;

function explain(error: unknown): unknown {
  if (!(error instanceof CryptoError)) return error;
  const refuse = (code: SeekvaultError["code"], message: string) => new SeekvaultError(code, message, { cause: error });
  if (error.code === "wrong_key") {
    return refuse("passphrase_wrong", "The key at the end of the link is not this file's; ask its sender for it again");
  }
  if (error.code === "unsupported") return refuse("file_corrupt", `The file cannot be opened: ${error.message}`);
  return refuse("file_corrupt", "The file was changed or cut short after it was sent; ask its sender to send it again");
}

async function ciphertextOf(
  connection: LinkConnection,
  size: number,
  signal?: AbortSignal,
): Promise<RandomAccessSource> {
  const call = { method: "GET", path: "/sealed", atRoot: true, signal };
  const stream = (range: ByteRange) => new RangeReader(connection, call, range).stream();
  // Opening reads the start three times.
  const head = bytesSource(await gather(stream({ start: 0, end: Math.min(size, HEAD_BYTES) })));
  return { size, stream: (range) => (range.end <= head.size ? head.stream(range) : stream(range)) };
}

/** Opens an end-to-end link, which takes one of its uses if they are counted. It needs no token. */
export async function receiveSealed(link: string | URL, options: ReceiveSealedOptions = {}): Promise<SealedFile> {
  const { signal, onVisit, ...how } = options;
  const { url, key } = parseSealedLink(String(link));
  let connection = new LinkConnection(url, how);
  const { file, usesLeft } = await connection.json<Shared>({ method: "GET", path: "", signal });
  if (!file) throw new SeekvaultError("invalid_request", "The link is to a folder, and not to a sealed file");
  if (usesLeft !== null || how.password) {
    const visit = await connection.value<Visit>({ method: "POST", path: "/visits", signal });
    // Only the secret is taken from it, since a server behind a proxy may not know its own address.
    const again = sealedLink(url.replace(/\w+$/, new LinkConnection(visit.url, {}).secret), key);
    await onVisit?.(again);
    connection = new LinkConnection(parseSealedLink(again).url, { ...how, password: undefined });
  }
  const source = await ciphertextOf(connection, file.size, signal);
  const { content, ...label } = await openSealed(source, { key }).catch((error) => Promise.reject(explain(error)));

  function stream(range?: Partial<ByteRange>): ReadableStream<Bytes> {
    const reader = content.stream(range).getReader();
    async function pull(controller: ReadableStreamDefaultController<Bytes>): Promise<void> {
      const { value } = await reader.read().catch((error) => Promise.reject(explain(error)));
      if (value) controller.enqueue(value);
      else controller.close();
    }
    return new ReadableStream({ pull, cancel: (reason) => reader.cancel(reason) }, { highWaterMark: 0 });
  }
  return { ...label, size: content.size, stream, bytes: (range) => gather(stream(range)) };
}
