import type { ByteRange } from "../bytes.ts";
import { CryptoError } from "../errors.ts";
import type { RandomAccessSource } from "./source.ts";

export interface HttpSourceOptions extends Omit<RequestInit, "method" | "body"> {
  /** In place of the global `fetch`. */
  fetch?: (url: string | URL, init: RequestInit) => Promise<Response>;
}

/**
 * A URL whose server honours `Range`. Each answer's size, `ETag` and `Last-Modified` are compared with the first's.
 * It opens with a GET of one byte, since a signed URL is often not valid for HEAD. Errors never quote the URL, which
 * may hold a secret.
 */
export async function httpSource(url: string | URL, options: HttpSourceOptions = {}): Promise<RandomAccessSource> {
  const { fetch: send = fetch, ...init } = options;

  async function get({ start, end }: ByteRange): Promise<Response> {
    const headers = new Headers(init.headers);
    headers.set("Range", `bytes=${start}-${end - 1}`);
    try {
      return await send(url, { cache: "no-store", ...init, headers });
    } catch (cause) {
      init.signal?.throwIfAborted();
      throw new CryptoError("source_unavailable", "the request got no answer from the server", { cause });
    }
  }

  const probe = { start: 0, end: 1 };
  const first = await get(probe);
  discard(first);
  const size = isEmpty(first) ? 0 : checkPartial(first, probe);

  return {
    size,
    async stream(range) {
      const response = await get(range);
      try {
        if (hasChanged(first, response) || checkPartial(response, range) !== size) {
          throw new CryptoError("source_changed", "the file on the server has changed since it was opened");
        }
        return response.body ?? new Blob([]).stream();
      } catch (error) {
        discard(response);
        throw error;
      }
    },
  };
}

function discard(response: Response): void {
  response.body?.cancel().catch(() => {});
}

/** An empty file has no first byte, and servers differ in how they say so. */
function isEmpty({ status, headers }: Response): boolean {
  if (status === 416) return (headers.get("Content-Range") ?? "bytes */0") === "bytes */0";
  return status === 200 && headers.get("Content-Length") === "0";
}

function hasChanged(first: Response, later: Response): boolean {
  if (later.status === 416) return true;
  const name = first.headers.has("ETag") ? "ETag" : "Last-Modified";
  return later.ok && later.headers.get(name) !== first.headers.get(name);
}

/** The size of the whole file, from an answer that holds the range asked for, or as much of it as the file has. */
function checkPartial({ ok, status, headers }: Response, { start, end }: ByteRange): number {
  if (!ok) throw new CryptoError("source_unavailable", `the server answered with status ${status}`);
  if (status !== 206)
    throw new CryptoError("range_ignored", `the server ignores Range: it answered ${status}, not 206`);
  if ((headers.get("Content-Encoding") ?? "identity") !== "identity") {
    throw new CryptoError("range_ignored", "the server compresses its answer, so its ranges are not those of the file");
  }
  const [, from, to, size] = /^bytes (\d+)-(\d+)\/(\d+)$/i.exec(headers.get("Content-Range") ?? "")?.map(Number) ?? [];
  if (size === undefined || !Number.isSafeInteger(size)) {
    throw new CryptoError(
      "range_ignored",
      "the answer has no Content-Range with a size; across origins, expose it by CORS",
    );
  }
  if (from !== start || to !== Math.min(end, size) - 1) {
    throw new CryptoError("range_ignored", `the server sent bytes ${from}-${to}, not ${start}-${end - 1}`);
  }
  return size;
}
