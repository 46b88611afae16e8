/** How the service worker answers a request for a sealed file. Its type is the sender's word, and nothing may run. */
import type { SealedFile } from "../../client/sealed/receive.ts";

/** A player asks for all the rest and then stops reading, so it is given this much and has to ask again. */
const PLAYED_BYTES = 4 * 1024 * 1024;
/** Firefox takes in an answer as fast as it comes, whether or not anyone reads it. */
const FETCHED_BYTES = 16 * 1024 * 1024;

const HEADERS = {
  "Accept-Ranges": "bytes",
  "Cache-Control": "no-store",
  "X-Content-Type-Options": "nosniff",
};

export interface Asked {
  destination: string;
  range: string | null;
  /** It is for the disk, and not for the page. */
  toSave: boolean;
}

/** The sender's type is passed on only to an element that runs no script, or to the browser's viewer for PDF. */
function presentationOf({ name, type }: SealedFile, { destination, toSave }: Asked): Record<string, string> {
  const filename = encodeURIComponent(name).replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  if (!toSave && type === "application/pdf" && ["iframe", "document", "embed", "object"].includes(destination)) {
    return {
      "Content-Type": type,
      "Content-Disposition": `inline; filename*=UTF-8''${filename}`,
      "Content-Security-Policy": "default-src 'none'; object-src 'self'; style-src 'unsafe-inline'",
    };
  }
  const isShown = !toSave && ["video", "audio", "image"].includes(destination) && /^(video|audio|image)\//.test(type);
  return {
    "Content-Type": isShown ? type : "application/octet-stream",
    "Content-Disposition": `attachment; filename*=UTF-8''${filename}`,
    "Content-Security-Policy": "default-src 'none'; sandbox allow-downloads",
  };
}

function bodyOf(file: SealedFile, start: number, end: number, onFailure: (error: unknown) => void): ReadableStream {
  let position = start;
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    try {
      while (position < end) {
        reader ??= file.stream({ start: position, end: Math.min(end, position + FETCHED_BYTES) }).getReader();
        const { value } = await reader.read();
        if (value) {
          position += value.length;
          return controller.enqueue(value);
        }
        reader = undefined;
      }
      controller.close();
    } catch (error) {
      if (position < end) onFailure(error);
      throw error;
    }
  }
  function cancel(): Promise<void> | undefined {
    position = Infinity;
    return reader?.cancel();
  }
  return new ReadableStream({ pull, cancel });
}

export function answer(file: SealedFile, asked: Asked, onFailure: (error: unknown) => void): Response {
  const { size } = file;
  const headers = new Headers({ ...HEADERS, ...presentationOf(file, asked) });
  const [, first = "", last = ""] = /^bytes=(\d*)-(\d*)$/.exec(asked.range ?? "") ?? [];
  const isPartial = first !== "" || last !== "";
  const start = first === "" && isPartial ? Math.max(0, size - Number(last)) : Number(first);
  const isPlayed = isPartial && ["video", "audio"].includes(asked.destination);
  const end = Math.min(size, first && last ? Number(last) + 1 : size, isPlayed && !last ? start + PLAYED_BYTES : size);
  if (isPartial && start >= end)
    return new Response(null, { status: 416, headers: { "Content-Range": `bytes */${size}` } });
  if (isPartial) headers.set("Content-Range", `bytes ${start}-${end - 1}/${size}`);
  headers.set("Content-Length", String(end - start));
  return new Response(bodyOf(file, start, end, onFailure), { status: isPartial ? 206 : 200, headers });
}
