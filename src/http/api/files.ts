import * as z from "zod";
import { FileInfo } from "../../api/files.ts";
import type { Body } from "../../store/content/incoming.ts";
import { tooLarge, VaultError } from "../../store/errors.ts";
import { deleteFile, protectFile, relabelFile } from "../../store/files/changes.ts";
import { describeFile, findPlacedFile } from "../../store/files/files.ts";
import type { Label } from "../../store/files/labels.ts";
import { essenceOf } from "../../store/files/media-types.ts";
import { appendToFile, putFile } from "../../store/files/writes.ts";
import type { Store } from "../../store/store.ts";
import { bodyOf } from "../body.ts";
import { conditionsOf } from "../download/conditions.ts";
import { DOWNLOAD_ANSWERS, DOWNLOAD_HEADERS } from "../download/description.ts";
import { download } from "../download/download.ts";
import {
  BARE_BYTES,
  BYTES,
  CONDITION_HEADERS,
  DIGEST_HEADER,
  json,
  LANDING_ERRORS,
  PLACING_HEADERS,
  SECRET_HEADERS,
  UNLOCK_ERRORS,
  WRITE_ERRORS,
} from "../operation.ts";
import { labelAt, modifiedAtOf, placingOf, timeIn } from "../placing.ts";
import { INLINE, unlessEmpty, wholeNumber } from "../query.ts";
import { API, fileIdOf, noContent, route } from "../route.ts";
import { parseSecret, secretOf } from "../secrets.ts";
import { leastFileBytes, readForm } from "./form/form.ts";

const FILE = `${API}/file/:fileId`;

const theFile = { 200: json("The file.", FileInfo) };
const CHANGE_ERRORS = ["precondition_failed", "locked", "busy"] as const;

const isForm = (request: Request) => essenceOf(request.headers.get("Content-Type") ?? "") === "multipart/form-data";

/** The file in a request, whether that is a form or the bare bytes. */
async function fileIn(
  request: Request,
  store: Store,
  path?: string,
  name?: string,
): Promise<{ label: Label; body: Body }> {
  const body = bodyOf(request);
  const contentType = request.headers.get("Content-Type") ?? "";
  if (!isForm(request)) return { label: labelAt(path, name, contentType), body };
  if (leastFileBytes(body) > store.maxFileBytes) throw tooLarge(store.maxFileBytes);
  const part = await readForm(body, contentType);
  return { label: labelAt(path, part.filename || name, part.type), body: part.body };
}

export const fileRoutes = [
  route({
    id: "uploadFile",
    method: "POST",
    path: `${API}/file`,
    access: "add",
    query: z.object({
      name: z
        .string()
        .optional()
        .describe('The name of a raw body, or of a form part with no filename. "file" by default.'),
    }),
    summary: "Upload a file",
    description:
      "Send a form with the part `file`, or the bare bytes with `name` in the query. A passphrase or key protects " +
      "the file. Cloudflare refuses bodies over 100 MB on most plans, so send larger files as resumable uploads. " +
      "Without `File-Path` it replaces nothing: its path is its name, or the nearest one that is free.",
    headers: { ...PLACING_HEADERS, ...CONDITION_HEADERS, ...SECRET_HEADERS, ...DIGEST_HEADER },
    body: {
      required: false,
      content: {
        "multipart/form-data": { schema: { type: "object", properties: { file: BYTES }, required: ["file"] } },
        ...BARE_BYTES,
      },
    },
    answers: { ...theFile, 201: json("The file, when `File-Path` made a new one.", FileInfo) },
    errors: [...LANDING_ERRORS, "invalid_form", "body_too_large"],
    async handle({ c, store, query, reply }) {
      const secret = secretOf(c.req.raw);
      const placing = placingOf(c.req.raw);
      const { label, body } = await fileIn(c.req.raw, store, placing.path, query.name);
      const { file, replaced } = await putFile(store, { ...label, ...placing }, body, secret);
      return reply(describeFile(file), { status: placing.path === undefined || replaced ? 200 : 201 });
    },
  }),
  route({
    id: "downloadFile",
    method: "GET",
    path: FILE,
    access: "read",
    takesTicket: true,
    reads: (c) => ({ id: fileIdOf(c) }),
    query: z.object({
      inline: INLINE,
      version: unlessEmpty(wholeNumber(1)).describe("Send this earlier version. A ticket cannot ask for one."),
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
      const { version, inline } = query;
      if (caller.grant && version !== undefined) throw new VaultError("forbidden", "A ticket opens no earlier version");
      return download(c.req.raw, store, { id: fileIdOf(c), version }, { credential, inline });
    },
  }),
  route({
    id: "getFile",
    method: "GET",
    path: `${FILE}/metadata`,
    access: "read",
    summary: "Get a file's metadata",
    answers: theFile,
    handle: async ({ c, store, reply }) => reply(describeFile(await findPlacedFile(store, fileIdOf(c)))),
  }),
  route({
    id: "updateFile",
    method: "PATCH",
    path: FILE,
    access: "write",
    json: z.strictObject({
      name: z.string().optional(),
      type: z.string().optional(),
      modifiedAt: z.string().optional().describe("In ISO 8601."),
    }),
    summary: "Rename a file, or change its type or time",
    description:
      "A name with no slash stays in its folder. If it is taken, the file gets the nearest path that is free.",
    headers: CONDITION_HEADERS,
    answers: theFile,
    errors: [...CHANGE_ERRORS, "invalid_name"],
    async handle({ c, store, json, reply }) {
      const change = { ...json, modifiedAt: timeIn(json.modifiedAt, '"modifiedAt"') };
      return reply(describeFile(await relabelFile(store, fileIdOf(c), change, conditionsOf(c.req.raw.headers))));
    },
  }),
  route({
    id: "deleteFile",
    method: "DELETE",
    path: FILE,
    access: "delete",
    summary: "Delete a file for good",
    headers: CONDITION_HEADERS,
    errors: [...CHANGE_ERRORS],
    answers: { 204: { description: "It is gone, and so are its versions and links." } },
    async handle({ c, store }) {
      await deleteFile(store, fileIdOf(c), conditionsOf(c.req.raw.headers));
      return noContent();
    },
  }),
  route({
    id: "appendToFile",
    method: "POST",
    path: `${FILE}/append`,
    access: "add",
    query: z.object({
      offset: wholeNumber(0).optional().describe("Append only if this is the file's size."),
    }),
    summary: "Append to a file",
    description:
      "All or nothing. With `offset`, it is safe to send again: a repeat gets 409 with the current `size`. " +
      "With only the scope `add`, a token can append only to files that it made.",
    headers: {
      ...CONDITION_HEADERS,
      "File-Modified-At": PLACING_HEADERS["File-Modified-At"],
      ...SECRET_HEADERS,
      ...DIGEST_HEADER,
    },
    body: { required: false, content: BARE_BYTES },
    answers: theFile,
    errors: [...WRITE_ERRORS, ...UNLOCK_ERRORS, ...CHANGE_ERRORS, "offset_mismatch", "conflict"],
    async handle({ c, store, query, reply }) {
      const request = c.req.raw;
      // An append cannot be taken back, and nobody means to add a form's boundaries to a file.
      if (isForm(request)) throw new VaultError("unsupported_media_type", "An append takes bare bytes, not a form");
      const how = {
        at: query.offset,
        secret: secretOf(request),
        conditions: conditionsOf(request.headers),
        modifiedAt: modifiedAtOf(request),
      };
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
      "It applies to the file's versions too, and the file's links end.",
    headers: { ...CONDITION_HEADERS, ...SECRET_HEADERS },
    answers: theFile,
    errors: [...UNLOCK_ERRORS, ...CHANGE_ERRORS],
    async handle({ c, store, json, reply }) {
      const secrets = { current: secretOf(c.req.raw), next: parseSecret(json) };
      return reply(describeFile(await protectFile(store, fileIdOf(c), secrets, conditionsOf(c.req.raw.headers))));
    },
  }),
];
