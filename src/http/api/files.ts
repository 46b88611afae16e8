import * as z from "zod";
import { FileInfo } from "../../api/files.ts";
import type { Body } from "../../store/content/incoming.ts";
import { tooLarge, VaultError } from "../../store/errors.ts";
import { deleteFile, describeFile, findFile, protectFile, relabelFile } from "../../store/files/files.ts";
import { essenceOf, type Label, labelOf } from "../../store/files/labels.ts";
import { appendToFile, createFile } from "../../store/files/writes.ts";
import type { Store } from "../../store/store.ts";
import { bodyOf } from "../body.ts";
import { DOWNLOAD_ANSWERS, DOWNLOAD_HEADERS } from "../download/description.ts";
import { download } from "../download/download.ts";
import { BYTES, DIGEST_HEADER, json, SECRET_HEADERS, UNLOCK_ERRORS, WRITE_ERRORS } from "../operation.ts";
import { wholeNumber } from "../query.ts";
import { API, fileIdOf, noContent, route } from "../route.ts";
import { parseSecret, secretOf } from "../secrets.ts";
import { leastFileBytes, readForm } from "./form/form.ts";

const FILE = `${API}/file/:fileId`;

const theFile = { 200: json("The file.", FileInfo) };
const bareBytes = { "application/octet-stream": { schema: BYTES }, "*/*": { schema: BYTES } };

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
    query: z.object({
      name: z
        .string()
        .optional()
        .describe('The name of a raw body, or of a form part with no filename. "file" by default.'),
    }),
    summary: "Upload a file",
    description:
      "Send a form with the part `file`, or the bare bytes with `name` in the query. A passphrase or key protects " +
      "the file. Cloudflare refuses bodies over 100 MB on most plans, so send larger files as resumable uploads.",
    headers: { ...SECRET_HEADERS, ...DIGEST_HEADER },
    body: {
      required: false,
      content: {
        "multipart/form-data": { schema: { type: "object", properties: { file: BYTES }, required: ["file"] } },
        ...bareBytes,
      },
    },
    answers: theFile,
    errors: [...WRITE_ERRORS, "invalid_name", "invalid_form", "body_too_large"],
    async handle({ c, store, query, reply }) {
      const secret = secretOf(c.req.raw);
      const { label, body } = await fileIn(c.req.raw, store, query.name);
      return reply(describeFile(await createFile(store, label, body, secret)));
    },
  }),
  route({
    id: "downloadFile",
    method: "GET",
    path: FILE,
    access: "read",
    takesTicket: true,
    query: z.object({
      inline: z.string().optional().describe("Display it in the browser, if it is of a type that cannot run."),
    }),
    summary: "Download a file, or ranges of it",
    description:
      "Only the segments under a range are fetched and decrypted, so a range costs the same anywhere in the file. " +
      "`inline` applies to audio, video, raster images, PDF and plain text; all else stays an attachment.",
    headers: { ...DOWNLOAD_HEADERS, ...SECRET_HEADERS },
    answers: DOWNLOAD_ANSWERS,
    errors: [...UNLOCK_ERRORS, "precondition_failed", "range_not_satisfiable"],
    head: { id: "headFile", summary: "Get a download's headers" },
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
    summary: "Get a file's metadata",
    answers: theFile,
    handle: async ({ c, store, reply }) => reply(describeFile(await findFile(store, fileIdOf(c)))),
  }),
  route({
    id: "updateFile",
    method: "PATCH",
    path: FILE,
    access: "write",
    json: z.strictObject({ name: z.string().optional(), type: z.string().optional() }),
    summary: "Rename a file, or change its type",
    answers: theFile,
    errors: ["invalid_name"],
    handle: async ({ c, store, json, reply }) => reply(describeFile(await relabelFile(store, fileIdOf(c), json))),
  }),
  route({
    id: "deleteFile",
    method: "DELETE",
    path: FILE,
    access: "delete",
    summary: "Delete a file",
    answers: { 204: { description: "It is gone, and so are its links." } },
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
    query: z.object({
      offset: wholeNumber(0).optional().describe("Append only if this is the file's size."),
    }),
    summary: "Append to a file",
    description: "All or nothing. With `offset`, it is safe to send again: a repeat gets 409 with the current `size`.",
    headers: { ...SECRET_HEADERS, ...DIGEST_HEADER },
    body: { required: false, content: bareBytes },
    answers: theFile,
    errors: [...WRITE_ERRORS, ...UNLOCK_ERRORS, "offset_mismatch", "conflict"],
    async handle({ c, store, query, reply }) {
      const request = c.req.raw;
      // An append cannot be taken back, and nobody means to add a form's boundaries to a file.
      if (isForm(request)) throw new VaultError("unsupported_media_type", "An append takes bare bytes, not a form");
      const how = { at: query.offset, secret: secretOf(request) };
      return reply(describeFile(await appendToFile(store, fileIdOf(c), bodyOf(request), how)));
    },
  }),
  route({
    id: "protectFile",
    method: "PUT",
    path: `${FILE}/protection`,
    access: "write",
    json: z
      .strictObject({
        passphrase: z.string().optional(),
        key: z.string().optional().describe("32 bytes, in base64."),
      })
      .refine((body) => body.passphrase === undefined || body.key === undefined, {
        error: 'give "passphrase" or "key", not both',
      }),
    summary: "Set, change or remove a file's passphrase",
    description:
      "The body has the new passphrase or key, or is `{}` for none. The current one goes in its header. " +
      "The file's links end.",
    headers: SECRET_HEADERS,
    answers: theFile,
    errors: [...UNLOCK_ERRORS, "conflict"],
    async handle({ c, store, json, reply }) {
      const secrets = { current: secretOf(c.req.raw), next: parseSecret(json) };
      return reply(describeFile(await protectFile(store, fileIdOf(c), secrets)));
    },
  }),
];
