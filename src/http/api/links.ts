import * as z from "zod";
import { LinkInfo, LinkRequest, LinkTerms, NewLink } from "../../api/links.ts";
import { listLinks, listLinksTo, revokeLink } from "../../store/access/link-listing.ts";
import { createLink, findLinkable } from "../../store/access/links.ts";
import { isFile } from "../../store/files/entries.ts";
import { linkUrls } from "../link-address.ts";
import { json, NEXT_LINK, SECRET_HEADERS, UNLOCK_ERRORS } from "../operation.ts";
import { MAX_PAGE_ENTRIES, nextLink, unlessEmpty, wholeNumber } from "../query.ts";
import { API, type Call, fileIdOf, noContent, route } from "../route.ts";
import { secretOf } from "../secrets.ts";

const LINKS = `${API}/links`;
const FILE_LINKS = `${API}/file/:fileId/links`;
const DEFAULT_LIFE_SECONDS = 24 * 3600;

async function make(
  { c, store, reply }: Call<unknown, unknown, NewLink>,
  target: number | string,
  { expiresIn = DEFAULT_LIFE_SECONDS, ...terms }: Omit<LinkRequest, "path">,
): Promise<Response> {
  const given = { ...terms, expiresAt: Date.now() + expiresIn * 1000, fileSecret: secretOf(c.req.raw) };
  const { link, secret, entry } = await createLink(store, target, given);
  // Not even a name shows before the password.
  const fileName = isFile(entry) ? (link.hasPassword ? "file" : entry.name) : undefined;
  return reply({ ...link, ...linkUrls(c, secret, fileName) }, { status: 201 });
}

const making = {
  method: "POST",
  access: "share",
  headers: SECRET_HEADERS,
  answers: { 201: json("The link, with its URLs.", NewLink) },
} as const;

const revoking = {
  method: "DELETE",
  access: "share",
  answers: { 204: { description: "It no longer works." } },
} as const;

export const linkRoutes = [
  route({
    ...making,
    id: "createPathLink",
    path: LINKS,
    json: LinkRequest,
    summary: "Make a link to a file or a folder",
    description:
      "The link follows its file or folder when that is moved. A protected file needs its passphrase now, and then " +
      "opens through the link without it. An upload link also needs the scope `add`.",
    errors: [...UNLOCK_ERRORS, "not_found", "invalid_name", "conflict", "busy"],
    handle: (call) => make(call, call.json.path, call.json),
  }),
  route({
    id: "listAllLinks",
    method: "GET",
    path: LINKS,
    access: "share",
    query: z.object({
      path: unlessEmpty(z.string()).describe("List only the links to this file or folder."),
      limit: unlessEmpty(wholeNumber(1, MAX_PAGE_ENTRIES)).describe("Links in the page: 1 to 1,000, the default."),
      after: unlessEmpty(z.string().max(100)).describe("As the `Link` header of the page before has it."),
    }),
    summary: "List the caller's links",
    answers: { 200: json("Those that have not expired, newest first.", z.array(LinkInfo), NEXT_LINK) },
    errors: ["not_found", "invalid_name", "busy"],
    async handle({ c, store, query: { path, limit = MAX_PAGE_ENTRIES, after }, reply }) {
      const entry = path === undefined ? undefined : await findLinkable(store, path);
      const { links, next } = await listLinks(store, { entry, limit, after });
      return reply(links, { headers: nextLink(c, next) });
    },
  }),
  route({
    ...revoking,
    id: "endLink",
    path: `${LINKS}/:linkId`,
    summary: "Revoke a link of any kind",
    async handle({ c, store }) {
      await revokeLink(store, c.req.param("linkId") ?? "");
      return noContent();
    },
  }),
  route({
    ...making,
    id: "createLink",
    path: FILE_LINKS,
    json: LinkTerms.default({}),
    summary: "Make a link to a file, by its id",
    errors: [...UNLOCK_ERRORS, "conflict", "busy"],
    handle: (call) => make(call, fileIdOf(call.c), call.json),
  }),
  route({
    id: "listLinks",
    method: "GET",
    path: FILE_LINKS,
    access: "share",
    summary: "List a file's links",
    answers: { 200: json("Those that have not expired, oldest first.", z.array(LinkInfo)) },
    handle: async ({ c, store, reply }) => reply(await listLinksTo(store, await findLinkable(store, fileIdOf(c)))),
  }),
  route({
    ...revoking,
    id: "revokeLink",
    path: `${FILE_LINKS}/:linkId`,
    summary: "Revoke a file's link",
    async handle({ c, store }) {
      await revokeLink(store, c.req.param("linkId") ?? "", await findLinkable(store, fileIdOf(c)));
      return noContent();
    },
  }),
];
