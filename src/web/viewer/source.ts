/** Where a preview gets a file's bytes, so that one preview serves the owner, a link's recipient and an old version. */
import { errorIn } from "../../client/errors.ts";

/** A file's bytes, to be read by half-open ranges that lie within it and are not empty. */
export interface Bytes {
  size: number;
  read(start: number, end: number): Promise<Uint8Array>;
}

export interface Source {
  name: string;
  type: string;
  size: number;
  /** An address that the browser's own elements can fetch, with no header. It is needed until `signal` aborts. */
  url(signal: AbortSignal): Promise<string>;
  open(signal: AbortSignal): Promise<Bytes>;
  /** Its size by now. A source that has this can be followed as it grows. */
  latestSize?(signal: AbortSignal): Promise<number>;
}

/** For a file that `url` serves by range. */
export function sourceAt(url: string, { name, type, size }: Pick<Source, "name" | "type" | "size">): Source {
  const open: Source["open"] = async (signal) => ({
    size,
    async read(start, end) {
      const response = await fetch(url, { headers: { Range: `bytes=${start}-${end - 1}` }, signal });
      if (!response.ok) throw await errorIn(response);
      return new Uint8Array(await response.arrayBuffer());
    },
  });
  return { name, type, size, url: async () => url, open };
}

/**
 * An address for `blob`, which lasts until `signal` aborts. Opened in a tab of its own, a blob: address has this page's
 * origin, so only a type that can hold no script keeps its name there, and an SVG gets a data: address.
 */
export async function urlInMemory(blob: Blob, signal: AbortSignal): Promise<string> {
  if (blob.type.startsWith("image/svg")) return `data:image/svg+xml,${encodeURIComponent(await blob.text())}`;
  const type = /^((image|audio|video)\/[\w.-]+|application\/pdf|text\/vtt)(?=;|$)/.exec(blob.type)?.[0];
  signal.throwIfAborted();
  const url = URL.createObjectURL(blob.slice(0, blob.size, type ?? "application/octet-stream"));
  signal.addEventListener("abort", () => URL.revokeObjectURL(url));
  return url;
}
