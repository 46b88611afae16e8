// The baseline: a Worker that answers the benchmark's requests by passing bodies to and from R2, with no encryption
// and no database.
import type { R2Bucket, Request as WorkerRequest } from "@cloudflare/workers-types";

let lastId = 0;

export default {
  async fetch(request: WorkerRequest, { BUCKET }: { BUCKET: R2Bucket }): Promise<Response> {
    const { pathname } = new URL(request.url);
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
    const status = object ? (request.headers.has("Range") ? 206 : 200) : 404;
    return new Response(object?.body as BodyInit | undefined, { status });
  },
};
