import type { Context } from "hono";
import { VaultError } from "../store/errors.ts";
import type { Store } from "../store/store.ts";
import { joinUploads } from "../store/uploads/concatenation.ts";
import { createUpload, findUpload, terminateUpload, type Upload } from "../store/uploads/uploads.ts";
import { writeToUpload } from "../store/uploads/writing.ts";
import { addressOf } from "./address.ts";
import { bodyOf } from "./body.ts";
import {
  always,
  BYTES,
  CONDITION_HEADERS,
  COUNT,
  DIGEST_HEADER,
  type HeaderSet,
  header,
  LANDING_ERRORS,
  PLACING_HEADERS,
  SECRET_HEADERS,
} from "./operation.ts";
import { placingOf } from "./placing.ts";
import { API, noContent, type Route, route } from "./route.ts";
import { secretOf } from "./secrets.ts";
import * as tus from "./tus.ts";

const UPLOADS = `${API}/uploads`;
const UPLOAD = `${UPLOADS}/:uploadId`;

const content = { "application/offset+octet-stream": { schema: BYTES } };

const CHECKSUMS: HeaderSet = {
  "Upload-Checksum": header("`sha1` or `sha256`, a space, and the body's digest in base64."),
  ...DIGEST_HEADER,
};

const PARTICULARS: HeaderSet = {
  "Upload-Length": header("The size of the whole file.", COUNT),
  "Upload-Defer-Length": header("The size is not known yet.", { type: "integer", const: 1 }),
  "Upload-Metadata": header(
    "Pairs of a key and a base64 value, between commas: `filename` or `name`, and `filetype` or `type`.",
  ),
  "Upload-Concat": header("`partial` for a part, or `final;` and the URLs of up to 100 parts to join."),
};

const PROGRESS: HeaderSet = {
  "Upload-Offset": always(header("How many bytes are stored.", COUNT)),
  "Upload-Expires": always(header("Seven days after the last write.")),
  "File-Id": header("The file that the upload became, once it is complete.", { type: "integer", minimum: 1 }),
};

const uploadIdOf = (c: Context) => c.req.param("uploadId") ?? "";

async function create(request: Request, store: Store): Promise<Upload> {
  const secret = secretOf(request);
  const { concat, parts } = tus.concatOf(request);
  const placing = placingOf(request);
  const about = { ...tus.metadataOf(request, placing.path), ...placing, concat };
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
    return await writeToUpload(store, upload.id, body, { offset: 0, allOrNothing: body.checked, secret });
  } catch (error) {
    // The client never learns this upload's URL, so nobody could go on with it.
    await terminateUpload(store, upload.id).catch(() => {});
    throw error;
  }
}

const discovery = (id: string, path: string, summary: string) =>
  route({
    id,
    method: "OPTIONS",
    path,
    access: "public",
    summary,
    answers: {
      204: {
        description: "What the server supports.",
        headers: {
          "Tus-Version": always(header("Versions of the protocol.")),
          "Tus-Extension": always(header("Extensions, between commas.")),
          "Tus-Checksum-Algorithm": always(header("Algorithms for `Upload-Checksum`.")),
          "Tus-Max-Size": always(header("The largest file, in bytes.", COUNT)),
        },
      },
    },
    handle: ({ settings }) => noContent(tus.capabilities(settings.maxFileBytes)),
  });

export const uploadRoutes: Route[] = [
  discovery("describeUploads", UPLOADS, "Ask what is supported"),
  discovery("describeUpload", UPLOAD, "Ask the same at an upload's path"),
  route({
    id: "createUpload",
    method: "POST",
    path: UPLOADS,
    access: "add",
    summary: "Start an upload, or join parts",
    description: "A passphrase or key protects the file, and is then needed with every write.",
    headers: { ...PARTICULARS, ...PLACING_HEADERS, ...CONDITION_HEADERS, ...CHECKSUMS, ...SECRET_HEADERS },
    body: { description: "The first bytes.", required: false, content },
    answers: {
      201: { description: "Started.", headers: { Location: always(header("The upload's path.")), ...PROGRESS } },
    },
    errors: [...LANDING_ERRORS, "not_found", "checksum_mismatch"],
    async handle({ c, store }) {
      const upload = await create(c.req.raw, store);
      const location = `${addressOf(c).pathname.replace(/\/$/, "")}/${upload.id}`;
      return new Response(null, { status: 201, headers: { ...tus.progressOf(upload), Location: location } });
    },
  }),
  route({
    id: "getUpload",
    method: "HEAD",
    path: UPLOAD,
    access: "add",
    summary: "Find where to go on from",
    answers: { 200: { description: "The upload's state.", headers: { ...PROGRESS, ...PARTICULARS } } },
    async handle({ c, store }) {
      const upload = await findUpload(store, uploadIdOf(c));
      return new Response(null, { headers: { ...tus.progressOf(upload), ...tus.particularsOf(upload) } });
    },
  }),
  route({
    id: "writeToUpload",
    method: "PATCH",
    path: UPLOAD,
    access: "add",
    summary: "Send more of an upload",
    description: "If the connection drops, what arrived is kept, unless the request had a checksum.",
    headers: {
      "Upload-Offset": always(header("Where the body starts: the number of bytes stored so far.", COUNT)),
      "Upload-Length": header("The size of the whole file, if it was deferred.", COUNT),
      ...CHECKSUMS,
      ...SECRET_HEADERS,
    },
    body: { required: false, content },
    answers: { 204: { description: "Stored.", headers: PROGRESS } },
    errors: [...LANDING_ERRORS, "offset_mismatch", "checksum_mismatch"],
    async handle({ c, store }) {
      const request = c.req.raw;
      if (!tus.hasTusBody(request)) throw tus.notATusBody();
      const offset = tus.countIn(request, "Upload-Offset");
      if (offset === undefined) throw new VaultError("invalid_request", "Upload-Offset is missing; HEAD gives it");
      const body = bodyOf(request, tus.checksumOf(request));
      const length = tus.countIn(request, "Upload-Length");
      const onFound = (upload: Upload) => tus.noteExpiry(request, upload);
      const write = { offset, length, allOrNothing: body.checked, secret: secretOf(request), onFound };
      return noContent(tus.progressOf(await writeToUpload(store, uploadIdOf(c), body, write)));
    },
  }),
  route({
    id: "terminateUpload",
    method: "DELETE",
    path: UPLOAD,
    access: "add",
    summary: "Cancel an upload",
    answers: { 204: { description: "It has ended." } },
    async handle({ c, store }) {
      await terminateUpload(store, uploadIdOf(c));
      return noContent();
    },
  }),
].map((definition) => ({ ...definition, tus: true }));
