import type { Body } from "../../store/content/incoming.ts";
import { tooLarge, VaultError } from "../../store/errors.ts";
import { deleteFile, describeFile, findFile, protectFile, relabelFile } from "../../store/files/files.ts";
import { essenceOf, type Label, labelOf } from "../../store/files/labels.ts";
import { appendToFile, createFile } from "../../store/files/writes.ts";
import type { Store } from "../../store/store.ts";
import { bodyOf } from "../body.ts";
import { download } from "../download/download.ts";
import { API, fileIdOf, noContent, route } from "../route.ts";
import { appendQuery, downloadQuery, protectionRequest, relabelRequest, uploadQuery } from "../schemas.ts";
import { parseSecret, secretOf } from "../secrets.ts";
import { leastFileBytes, readForm } from "./form/form.ts";

const FILE = `${API}/file/:fileId`;

const isForm = (request: Request) => essenceOf(request.headers.get("Content-Type") ?? "") === "multipart/form-data";

/** The file in a request, whether that is a form or the bare bytes. */
async function fileIn(request: Request, store: Store, name?: string): Promise<{ label: Label; body: Body }> {
  const body = bodyOf(request);
  const contentType = request.headers.get("Content-Type") ?? "";
  if (!isForm(request)) return { label: labelOf(name, contentType), body };
  if (leastFileBytes(body) > store.maxFileBytes) throw tooLarge(store.maxFileBytes);
  const part = await readForm(body, contentType);
  return { label: labelOf(part.filename || name, part.type), body: part.body };
}

export const fileRoutes = [
  route({
    id: "uploadFile",
    method: "POST",
    path: `${API}/file`,
    access: "write",
    query: uploadQuery,
    async handle({ c, store, query }) {
      const secret = secretOf(c.req.raw);
      const { label, body } = await fileIn(c.req.raw, store, query.name);
      return Response.json(describeFile(await createFile(store, label, body, secret)));
    },
  }),
  route({
    id: "downloadFile",
    method: "GET",
    path: FILE,
    access: "read",
    takesTicket: true,
    query: downloadQuery,
    handle({ c, store, caller, query }) {
      const protectionKey = caller.grant?.protectionKey;
      const credential = protectionKey ? { protectionKey } : secretOf(c.req.raw);
      const inline = query.inline !== undefined && !["false", "0"].includes(query.inline);
      return download(c.req.raw, store, fileIdOf(c), { credential, inline });
    },
  }),
  route({
    id: "getFile",
    method: "GET",
    path: `${FILE}/metadata`,
    access: "read",
    handle: async ({ c, store }) => Response.json(describeFile(await findFile(store, fileIdOf(c)))),
  }),
  route({
    id: "updateFile",
    method: "PATCH",
    path: FILE,
    access: "write",
    json: relabelRequest,
    handle: async ({ c, store, json }) => Response.json(describeFile(await relabelFile(store, fileIdOf(c), json))),
  }),
  route({
    id: "deleteFile",
    method: "DELETE",
    path: FILE,
    access: "delete",
    async handle({ c, store }) {
      await deleteFile(store, fileIdOf(c));
      return noContent();
    },
  }),
  route({
    id: "appendToFile",
    method: "POST",
    path: `${FILE}/append`,
    access: "write",
    query: appendQuery,
    async handle({ c, store, query }) {
      const request = c.req.raw;
      // An append cannot be taken back, and nobody means to add a form's boundaries to a file.
      if (isForm(request)) throw new VaultError("unsupported_media_type", "An append takes bare bytes, not a form");
      const how = { at: query.offset, secret: secretOf(request) };
      return Response.json(describeFile(await appendToFile(store, fileIdOf(c), bodyOf(request), how)));
    },
  }),
  route({
    id: "protectFile",
    method: "PUT",
    path: `${FILE}/protection`,
    access: "write",
    json: protectionRequest,
    async handle({ c, store, json }) {
      const secrets = { current: secretOf(c.req.raw), next: parseSecret(json) };
      return Response.json(describeFile(await protectFile(store, fileIdOf(c), secrets)));
    },
  }),
];
