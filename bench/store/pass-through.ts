// The baseline: a Worker that answers the benchmark's requests by passing bodies to and from R2, with no encryption
// and no database.
import type { R2Bucket, Request as WorkerRequest } from "@cloudflare/workers-types";

const SEGMENT_BYTES = 65_536;
const TURN_BYTES = 16 * SEGMENT_BYTES;

let lastId = 0;

/**
 * With `?copy`, the least that any Worker which touches the bytes must add. With `?cipher`, also a tag and AES-CTR for
 * each segment, and no more.
 */
async function throughScript(body: ReadableStream, expectedLength: number, cipher: boolean): Promise<ReadableStream> {
  const { subtle } = crypto;
  const aes = await subtle.importKey("raw", new Uint8Array(32), "AES-CTR", false, ["encrypt"]);
  const hmac = await subtle.importKey("raw", new Uint8Array(32), { name: "HMAC", hash: "SHA-256" }, false, ["sign"]);
  const ctr = { name: "AES-CTR", counter: new Uint8Array(16), length: 128 };
  const reader = body.getReader({ mode: "byob" });
  let buffer = new ArrayBuffer(TURN_BYTES);
  async function pull(controller: ReadableStreamDefaultController): Promise<void> {
    const { done, value } = await reader.read(new Uint8Array(buffer), { min: TURN_BYTES });
    if (done) return controller.close();
    if (!cipher) {
      buffer = new ArrayBuffer(TURN_BYTES);
      return controller.enqueue(value);
    }
    buffer = value.buffer;
    for (let start = 0; start < value.length; start += SEGMENT_BYTES) {
      const segment = value.subarray(start, start + SEGMENT_BYTES);
      await subtle.sign("HMAC", hmac, segment);
      controller.enqueue(new Uint8Array(await subtle.encrypt(ctr, aes, segment)));
    }
  }
  const source = { expectedLength, pull };
  return new ReadableStream(source, { highWaterMark: 0 });
}

export default {
  async fetch(request: WorkerRequest, { BUCKET }: { BUCKET: R2Bucket }): Promise<Response> {
    const { pathname, search } = new URL(request.url);
    if (request.method === "PATCH") {
      await BUCKET.put(`${pathname}/${request.headers.get("Upload-Offset")}`, request.body);
      return new Response(null, { status: 204 });
    }
    if (pathname.endsWith("/uploads")) {
      return new Response(null, { status: 201, headers: { Location: `${pathname}/${++lastId}` } });
    }
    if (request.method === "POST") {
      const fileId = ++lastId;
      await BUCKET.put(`${pathname}/${fileId}`, request.body);
      return Response.json({ fileId });
    }
    const object = await BUCKET.get(pathname, { range: request.headers });
    if (!object) return new Response(null, { status: 404 });
    const body = object.body as unknown as ReadableStream;
    if (search) return new Response(await throughScript(body, object.size, search === "?cipher"));
    return new Response(body, { status: request.headers.has("Range") ? 206 : 200 });
  },
};
