import * as z from "zod";
import { lifeSeconds } from "../../api/fields.ts";
import { LinkInfo, NewLink } from "../../api/links.ts";
import { createLink, listLinks, revokeLink } from "../../store/access/links.ts";
import { originOf, rootOf } from "../address.ts";
import { json, SECRET_HEADERS, UNLOCK_ERRORS } from "../operation.ts";
import { API, fileIdOf, noContent, route } from "../route.ts";
import { secretOf } from "../secrets.ts";

const LINKS = `${API}/file/:fileId/links`;
const DEFAULT_LIFE_SECONDS = 24 * 3600;

/** A name of dots alone would be read as a step up the path. Brackets and quotes would end the URL in a message. */
function lastSegment(name: string): string {
  if (/^\.{1,2}$/.test(name)) return "file";
  return encodeURIComponent(name).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}

export const linkRoutes = [
  route({
    id: "createLink",
    method: "POST",
    path: LINKS,
    access: "share",
    json: z.strictObject({ expiresIn: lifeSeconds.optional().describe("Seconds. A day by default.") }).default({}),
    summary: "Make a link",
    description: "A protected file needs its passphrase now, and then opens through the link without it.",
    headers: SECRET_HEADERS,
    answers: { 201: json("The link, with its URL.", NewLink) },
    errors: [...UNLOCK_ERRORS, "conflict"],
    async handle({ c, store, json, reply }) {
      const expiresAt = Date.now() + (json.expiresIn ?? DEFAULT_LIFE_SECONDS) * 1000;
      const { link, secret, file } = await createLink(store, fileIdOf(c), { expiresAt, secret: secretOf(c.req.raw) });
      const url = `${originOf(c)}${rootOf(c)}/s/${secret}/${lastSegment(file.name)}`;
      return reply({ ...link, url }, { status: 201 });
    },
  }),
  route({
    id: "listLinks",
    method: "GET",
    path: LINKS,
    access: "share",
    summary: "List a file's links",
    answers: { 200: json("Those that still work.", z.array(LinkInfo)) },
    handle: async ({ c, store, reply }) => reply(await listLinks(store, fileIdOf(c))),
  }),
  route({
    id: "revokeLink",
    method: "DELETE",
    path: `${LINKS}/:linkId`,
    access: "share",
    summary: "Revoke a link",
    answers: { 204: { description: "It no longer works." } },
    async handle({ c, store }) {
      await revokeLink(store, fileIdOf(c), c.req.param("linkId") ?? "");
      return noContent();
    },
  }),
];
