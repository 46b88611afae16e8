/** What was replaced or deleted, and can still be brought back. */
import * as z from "zod";
import { FileInfo } from "../../api/files.ts";
import { Entry, TrashEntry, VersionInfo } from "../../api/tree.ts";
import { VaultError } from "../../store/errors.ts";
import { describeEntry } from "../../store/files/entries.ts";
import { describeFile } from "../../store/files/files.ts";
import { restoreFromTrash } from "../../store/files/move.ts";
import { listTrash, purgeTrash } from "../../store/files/trash.ts";
import { listVersions, restoreVersion } from "../../store/files/versions.ts";
import { conditionsOf } from "../download/conditions.ts";
import { CONDITION_HEADERS, json, NEXT_LINK, SECRET_HEADERS, UNLOCK_ERRORS } from "../operation.ts";
import { MAX_PAGE_ENTRIES, nextLink, unlessEmpty, wholeNumber } from "../query.ts";
import { API, fileIdOf, noContent, route } from "../route.ts";
import { secretOf } from "../secrets.ts";

const VERSIONS = `${API}/file/:fileId/versions`;
const TRASH = `${API}/trash`;

export const historyRoutes = [
  route({
    id: "listVersions",
    method: "GET",
    path: VERSIONS,
    access: "read",
    summary: "List a file's earlier versions",
    answers: { 200: json("Newest first, without the current one.", z.array(VersionInfo)) },
    handle: async ({ c, store, reply }) => reply(await listVersions(store, fileIdOf(c))),
  }),
  route({
    id: "restoreVersion",
    method: "POST",
    path: `${VERSIONS}/:version/restore`,
    access: "write",
    summary: "Make a version the current content",
    description: "The content that was current becomes a version. A protected file needs its secret.",
    headers: { ...CONDITION_HEADERS, ...SECRET_HEADERS },
    answers: { 200: json("The file.", FileInfo) },
    errors: [...UNLOCK_ERRORS, "precondition_failed", "locked", "busy"],
    async handle({ c, store, reply }) {
      const version = wholeNumber(1).safeParse(c.req.param("version")).data;
      if (version === undefined)
        throw new VaultError("not_found", "There is no such version: they are numbered from 1");
      const how = { secret: secretOf(c.req.raw), conditions: conditionsOf(c.req.raw.headers) };
      return reply(describeFile(await restoreVersion(store, fileIdOf(c), version, how)));
    },
  }),
  route({
    id: "listTrash",
    method: "GET",
    path: TRASH,
    access: "read",
    query: z.object({
      limit: unlessEmpty(wholeNumber(1, MAX_PAGE_ENTRIES)).describe("Entries in the page: 1 to 1,000, the default."),
      after: unlessEmpty(z.string().max(100)).describe("The page starts past the entry with this `id`."),
    }),
    summary: "List the trash",
    answers: { 200: json("Newest first.", z.array(TrashEntry), NEXT_LINK) },
    async handle({ c, store, query, reply }) {
      const { entries, next } = await listTrash(store, query.limit ?? MAX_PAGE_ENTRIES, query.after);
      return reply(entries, { headers: nextLink(c, next) });
    },
  }),
  route({
    id: "restoreFromTrash",
    method: "POST",
    path: `${TRASH}/:trashId/restore`,
    access: "write",
    json: z
      .strictObject({ to: z.string().optional().describe("The whole path. Where it was, by default.") })
      .default({}),
    summary: "Bring an entry of the trash back",
    answers: { 200: json("The file or folder, with its ids, versions and links as before.", Entry) },
    errors: ["invalid_name", "conflict", "path_taken", "locked", "busy"],
    async handle({ c, store, json, reply }) {
      return reply(describeEntry(await restoreFromTrash(store, c.req.param("trashId") ?? "", json.to)));
    },
  }),
  route({
    id: "purgeFromTrash",
    method: "DELETE",
    path: `${TRASH}/:trashId`,
    access: "delete",
    summary: "Delete an entry of the trash for good",
    answers: { 204: { description: "It is gone." } },
    async handle({ c, store }) {
      await purgeTrash(store, c.req.param("trashId") ?? "");
      return noContent();
    },
  }),
  route({
    id: "emptyTrash",
    method: "DELETE",
    path: TRASH,
    access: "delete",
    summary: "Empty the trash",
    answers: { 204: { description: "All that was in it is gone." } },
    async handle({ store }) {
      await purgeTrash(store);
      return noContent();
    },
  }),
];
