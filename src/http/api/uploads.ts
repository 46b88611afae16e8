import type { Context } from "hono";
import { VaultError } from "../../store/errors.ts";
import type { Store } from "../../store/store.ts";
import { joinUploads } from "../../store/uploads/join.ts";
import { createUpload, findUpload, terminateUpload, type Upload, writeToUpload } from "../../store/uploads/uploads.ts";
import { bodyOf } from "../body.ts";
import { API, noContent, type Route, route } from "../route.ts";
import { secretOf } from "../secrets.ts";
import * as tus from "../tus.ts";

const UPLOADS = `${API}/uploads`;
const UPLOAD = `${UPLOADS}/:uploadId`;

const uploadIdOf = (c: Context) => c.req.param("uploadId") ?? "";

async function create(request: Request, store: Store): Promise<Upload> {
  const secret = secretOf(request);
  const { concat, parts } = tus.concatOf(request);
  const about = { ...tus.metadataOf(request), concat };
  const body = bodyOf(request, tus.checksumOf(request));
  if (parts) {
    if (body.leastBytes > 0) throw new VaultError("invalid_request", "A final upload takes no body");
    return joinUploads(store, parts, about, secret);
  }

  const length = tus.declaredLength(request);
  if (body.leastBytes > 0 && !tus.hasTusBody(request)) throw tus.notATusBody();
  if (length !== null && body.leastBytes > length) {
    throw new VaultError("file_too_large", `The body runs past the upload's length of ${length} bytes`);
  }
  const upload = await createUpload(store, { ...about, length }, secret);
  if (!tus.hasTusBody(request) || length === 0) return upload;
  try {
    return await writeToUpload(store, upload, body, { offset: 0, allOrNothing: body.checked, secret });
  } catch (error) {
    // The client never learns this upload's URL, so nobody could go on with it.
    await terminateUpload(store, upload.id).catch(() => {});
    throw error;
  }
}

const discovery = (id: string, path: string) =>
  route({
    id,
    method: "OPTIONS",
    path,
    access: "public",
    handle: ({ settings }) => noContent(tus.capabilities(settings.maxFileBytes)),
  });

export const uploadRoutes: Route[] = [
  discovery("describeUploads", UPLOADS),
  discovery("describeUpload", UPLOAD),
  route({
    id: "createUpload",
    method: "POST",
    path: UPLOADS,
    access: "write",
    async handle({ c, store }) {
      const upload = await create(c.req.raw, store);
      const location = `${new URL(c.req.url).pathname.replace(/\/$/, "")}/${upload.id}`;
      return new Response(null, { status: 201, headers: { ...tus.progressOf(upload), Location: location } });
    },
  }),
  route({
    id: "getUpload",
    method: "HEAD",
    path: UPLOAD,
    access: "write",
    async handle({ c, store }) {
      const upload = await findUpload(store, uploadIdOf(c));
      return new Response(null, { headers: { ...tus.progressOf(upload), ...tus.particularsOf(upload) } });
    },
  }),
  route({
    id: "writeToUpload",
    method: "PATCH",
    path: UPLOAD,
    access: "write",
    async handle({ c, store }) {
      const request = c.req.raw;
      if (!tus.hasTusBody(request)) throw tus.notATusBody();
      const offset = tus.countIn(request, "Upload-Offset");
      if (offset === undefined) throw new VaultError("invalid_request", "Upload-Offset is missing; HEAD gives it");
      const body = bodyOf(request, tus.checksumOf(request));
      const length = tus.countIn(request, "Upload-Length");
      const write = { offset, length, allOrNothing: body.checked, secret: secretOf(request) };
      return noContent(tus.progressOf(await writeToUpload(store, await findUpload(store, uploadIdOf(c)), body, write)));
    },
  }),
  route({
    id: "terminateUpload",
    method: "DELETE",
    path: UPLOAD,
    access: "write",
    async handle({ c, store }) {
      await terminateUpload(store, uploadIdOf(c));
      return noContent();
    },
  }),
].map((definition) => ({ ...definition, tus: true }));
