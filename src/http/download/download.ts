import { type ByteRange, type Bytes, utf8 } from "../../crypto/bytes.ts";
import { ContentReader } from "../../store/content/reader.ts";
import type { Credential } from "../../store/content/unlock.ts";
import { randomHex } from "../../store/encoding.ts";
import { type Validators, validatorsOf } from "../../store/files/conditions.ts";
import type { Address, Reading } from "../../store/files/layouts.ts";
import { type OpenFile, openFile } from "../../store/files/opening.ts";
import type { Store } from "../../store/store.ts";
import { startBody, UNCOMPRESSED } from "../streaming.ts";
import { mendingCharset } from "./charset.ts";
import { isNotModified, rangeApplies, requirePreconditions } from "./conditions.ts";
import { presentationOf } from "./presentation.ts";
import { contentRange, likelyRange, rangesIn } from "./ranges.ts";

/** A response body in the making: bytes of our own, and ranges of the file. */
type Layout = (Bytes | ByteRange)[];

const NO_RANGE = { start: 0, end: 0 };

function multipart(ranges: ByteRange[], size: number, headers: Headers): Layout {
  const boundary = randomHex(16);
  const type = headers.get("Content-Type");
  headers.set("Content-Type", `multipart/byteranges; boundary=${boundary}`);
  const parts = ranges.flatMap((range, index) => {
    const head = `--${boundary}\r\nContent-Type: ${type}\r\nContent-Range: ${contentRange(range, size)}\r\n\r\n`;
    return [utf8(index === 0 ? head : `\r\n${head}`), range];
  });
  return [...parts, utf8(`\r\n--${boundary}--\r\n`)];
}

/** A part's head is held back until its first bytes are verified, so that damage there can still be a 500. */
async function* render(layout: Layout, reader: ContentReader): AsyncGenerator<Bytes[], void> {
  const held: Bytes[] = [];
  for (const part of layout) {
    if (part instanceof Uint8Array) held.push(part);
    // Emptied as it is passed on, so that a stalled download keeps none of it alive.
    else for await (const chunks of reader.read(part)) yield [...held.splice(0), ...chunks.splice(0)];
  }
  if (held.length > 0) yield held;
}

const rangeHeaderOf = (request: Request) => (request.method === "HEAD" ? null : request.headers.get("Range"));

/** Where the answer to a request will probably begin to read. */
export const rangeToOpen = (request: Request) =>
  request.method === "HEAD" ? NO_RANGE : likelyRange(rangeHeaderOf(request));

/** What a request will read if it is a download of this address, so that its credential's query can look ahead. */
export function readingOf(request: Request, address: Address): Reading | undefined {
  return request.method === "GET" ? { address, range: rangeToOpen(request) } : undefined;
}

/** Answers a GET or HEAD of a file's content. */
export async function download(
  request: Request,
  store: Store,
  address: Address,
  { credential, inline = false }: { credential: Credential | undefined; inline?: boolean },
): Promise<Response> {
  const opened = await openFile(store, address, { range: rangeToOpen(request), credential });
  return serve(request, store, opened, { presentation: presentationOf(opened.file, inline) });
}

export interface Serving {
  /** The type and the disposition, and any further headers. */
  presentation: Record<string, string>;
  /** For a front that has entity tags of its own. */
  validators?: Validators;
}

/** The second half of `download`, for a front that opens the file itself. */
export async function serve(
  request: Request,
  store: Store,
  { file, keys, extents, reads }: OpenFile,
  { presentation, validators = validatorsOf(file) }: Serving,
): Promise<Response> {
  const [head, rangeHeader, fileId] = [request.method === "HEAD", rangeHeaderOf(request), file.id];
  requirePreconditions(request.headers, validators);
  const headers = new Headers({
    ...presentation,
    "Accept-Ranges": "bytes",
    "Cache-Control": "private, no-cache, no-transform",
    ETag: validators.etag,
    "Last-Modified": new Date(validators.modifiedAt).toUTCString(),
    ...(request.headers.has("Accept-Encoding") && UNCOMPRESSED),
  });
  if (isNotModified(request.headers, validators)) return new Response(null, { status: 304, headers });

  const ranges = rangeApplies(request.headers, validators) ? rangesIn(rangeHeader, file.size) : undefined;
  let layout: Layout = ranges ?? [{ start: 0, end: file.size }];
  if (ranges && ranges.length > 1) layout = multipart(ranges, file.size, headers);
  else if (ranges?.[0]) headers.set("Content-Range", contentRange(ranges[0], file.size));
  const sizeBytes = layout.reduce((sum, part) => sum + ("end" in part ? part.end - part.start : part.length), 0);
  headers.set("Content-Length", String(sizeBytes));
  if (head) return new Response(null, { headers });

  const content = render(layout, new ContentReader(store, keys, extents, reads));
  const body = await startBody(ranges ? content : mendingCharset(content, headers), sizeBytes, { fileId });
  return new Response(body, { status: ranges ? 206 : 200, headers });
}
