import * as z from "zod";
import { FileInfo } from "../../api/files.ts";
import { Entry, FolderPage, TransferRequest } from "../../api/tree.ts";
import { VaultError } from "../../store/errors.ts";
import { validatorsOf } from "../../store/files/conditions.ts";
import { copy } from "../../store/files/copy.ts";
import { describeEntry, describeFolder, findEntry, isFile, nothingAt } from "../../store/files/entries.ts";
import { describeFile } from "../../store/files/files.ts";
import { listFolder } from "../../store/files/folder-listing.ts";
import { makeFolder } from "../../store/files/folders.ts";
import { move } from "../../store/files/move.ts";
import { isFolderPath } from "../../store/files/paths.ts";
import { trashPath } from "../../store/files/trash.ts";
import { putFile } from "../../store/files/writes.ts";
import { bodyOf } from "../body.ts";
import { conditionsOf } from "../download/conditions.ts";
import { DOWNLOAD_ANSWERS, DOWNLOAD_HEADERS } from "../download/description.ts";
import { download } from "../download/download.ts";
import {
  always,
  BARE_BYTES,
  CONDITION_HEADERS,
  DIGEST_HEADER,
  header,
  json,
  LANDING_ERRORS,
  PLACING_HEADERS,
  SECRET_HEADERS,
  UNLOCK_ERRORS,
} from "../operation.ts";
import { labelAt, modifiedAtOf, pathAfter, timeIn } from "../placing.ts";
import { flag, INLINE, MAX_PAGE_ENTRIES, unlessEmpty, wholeNumber } from "../query.ts";
import { API, noContent, route } from "../route.ts";
import { secretOf } from "../secrets.ts";
import { downloadZip, selectionIn, ZIP_CONTENT, ZIP_QUERY } from "../zip/zip.ts";

const PATH = `${API}/path`;

const transferRoute = {
  method: "POST",
  access: "write",
  json: TransferRequest,
  answers: { 200: json("What now stands at `to`.", Entry) },
} as const;

export const pathRoutes = [
  route({
    id: "readPath",
    method: "GET",
    path: `${PATH}/*`,
    access: "read",
    reads: (c) => ({ path: pathAfter(c, PATH) }),
    query: z.object({
      metadata: flag("Answer with the file's metadata, not its content."),
      inline: INLINE,
      limit: unlessEmpty(wholeNumber(1, MAX_PAGE_ENTRIES)).describe("Entries in a page: 1 to 1,000, the default."),
      after: unlessEmpty(z.string().max(8192)).describe("The `next` of the page before."),
      recursive: flag("List everything beneath the folder."),
      sort: unlessEmpty(z.enum(["name", "size", "time"])).describe("List folders first, then files in this order."),
      order: unlessEmpty(z.enum(["asc", "desc"])).describe("With `sort`."),
      ...ZIP_QUERY,
    }),
    summary: "Download a file by its path, or list a folder",
    description:
      "A file is sent as by its id. A path that is empty or ends in `/` is a folder, of which this gives one page, " +
      "in the order of the paths' bytes.",
    headers: { ...DOWNLOAD_HEADERS, ...SECRET_HEADERS },
    answers: {
      ...DOWNLOAD_ANSWERS,
      200: {
        ...json("The content, the file, a page of the folder, or its zip.", z.union([FileInfo, FolderPage])),
        content: { ...DOWNLOAD_ANSWERS[200]?.content, ...ZIP_CONTENT },
      },
    },
    errors: [
      ...UNLOCK_ERRORS,
      "invalid_name",
      "busy",
      "precondition_failed",
      "range_not_satisfiable",
      "operation_too_large",
    ],
    head: { id: "headPath", summary: "Get a download's headers, by its path" },
    async handle({ c, store, query, reply }) {
      const path = pathAfter(c, PATH);
      if (query.zip) return downloadZip(c.req.raw, store, selectionIn(c.req.raw, path), { disclose: true });
      if (isFolderPath(path)) {
        const asked = { ...query, limit: query.limit ?? MAX_PAGE_ENTRIES, descending: query.order === "desc" };
        const { folders, files, next } = await listFolder(store, path, asked);
        return reply({ folders: folders.map(describeFolder), files: files.map(describeFile), next });
      }
      if (!query.metadata)
        return download(c.req.raw, store, { path }, { credential: secretOf(c.req.raw), inline: query.inline });
      const entry = await findEntry(store, path);
      if (!isFile(entry)) throw nothingAt(path);
      return reply(describeFile(entry));
    },
  }),
  route({
    id: "writePath",
    method: "PUT",
    path: `${PATH}/*`,
    access: "add",
    query: z.object({ modifiedAt: z.string().optional().describe("The file's time, in ISO 8601.") }),
    summary: "Make or replace a file, or make a folder",
    description:
      "Missing folders are made. A file that is there keeps its id and its protection, and its content becomes a " +
      "version; that needs the scope `write`. A path that ends in `/` is a folder, and takes no body.",
    headers: {
      ...CONDITION_HEADERS,
      "File-Modified-At": PLACING_HEADERS["File-Modified-At"],
      ...SECRET_HEADERS,
      ...DIGEST_HEADER,
    },
    body: { required: false, content: BARE_BYTES },
    answers: { 200: json("The file was replaced, or the folder was there.", Entry), 201: json("It is new.", Entry) },
    errors: LANDING_ERRORS,
    async handle({ c, store, query, reply }) {
      const request = c.req.raw;
      const [path, conditions, body] = [pathAfter(c, PATH), conditionsOf(request.headers), bodyOf(request)];
      if (isFolderPath(path)) {
        for await (const _ of body.chunks) {
          throw new VaultError("invalid_request", "A path that ends in a slash is a folder, and takes no body");
        }
        const { folder, created } = await makeFolder(store, path, { conditions });
        return reply(describeFolder(folder), { status: created ? 201 : 200 });
      }
      const modifiedAt = timeIn(query.modifiedAt, '"modifiedAt"') ?? modifiedAtOf(request);
      const destination = { ...labelAt(path, undefined, c.req.header("Content-Type")), path, modifiedAt, conditions };
      const { file, replaced } = await putFile(store, destination, body, secretOf(request));
      return reply(describeFile(file), { status: replaced ? 200 : 201, headers: { ETag: validatorsOf(file).etag } });
    },
  }),
  route({
    id: "trashPath",
    method: "DELETE",
    path: `${PATH}/*`,
    access: "delete",
    summary: "Move a file or a folder to the trash",
    headers: CONDITION_HEADERS,
    answers: {
      204: { description: "It has left the tree.", headers: { "Trash-Id": always(header("Its entry's `id`.")) } },
    },
    errors: ["invalid_name", "precondition_failed", "locked", "operation_too_large", "busy"],
    async handle({ c, store }) {
      const options = { conditions: conditionsOf(c.req.raw.headers), kindAsSent: true };
      return noContent({ "Trash-Id": await trashPath(store, pathAfter(c, PATH), options) });
    },
  }),
  route({
    ...transferRoute,
    id: "move",
    path: `${API}/move`,
    summary: "Move a file or a folder",
    description: "Ids, versions and links stay. What is overwritten goes to the trash. Conditions are on `from`.",
    headers: CONDITION_HEADERS,
    errors: [
      "not_found",
      "invalid_name",
      "conflict",
      "path_taken",
      "precondition_failed",
      "locked",
      "operation_too_large",
      "busy",
    ],
    async handle({ c, store, json, reply }) {
      return reply(describeEntry((await move(store, { ...json, conditions: conditionsOf(c.req.raw.headers) })).entry));
    },
  }),
  route({
    ...transferRoute,
    id: "copy",
    path: `${API}/copy`,
    summary: "Copy a file or a folder",
    description:
      "It also needs the scope `read`, and the secret of any protected file. A file that is copied onto a file " +
      "becomes its next version. A copy that is too large for one request is refused before anything is written.",
    headers: { ...CONDITION_HEADERS, ...SECRET_HEADERS },
    errors: [...LANDING_ERRORS, "not_found", "operation_too_large"],
    async handle({ c, store, json, reply }) {
      const request = { ...json, conditions: conditionsOf(c.req.raw.headers), secret: secretOf(c.req.raw) };
      return reply(describeEntry((await copy(store, request)).entry));
    },
  }),
];
