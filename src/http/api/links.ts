import type { NewLink } from "../../api.ts";
import { createLink, findGrant, listLinks, revokeLink } from "../../store/access/links.ts";
import { VaultError } from "../../store/errors.ts";
import { download } from "../download/download.ts";
import { API, fileIdOf, noContent, rootOf, route } from "../route.ts";
import { linkQuery, linkRequest } from "../schemas.ts";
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
    json: linkRequest,
    async handle({ c, store, json }) {
      const expiresAt = Date.now() + (json.expiresIn ?? DEFAULT_LIFE_SECONDS) * 1000;
      const { link, secret, file } = await createLink(store, fileIdOf(c), { expiresAt, secret: secretOf(c.req.raw) });
      const url = `${new URL(c.req.url).origin}${rootOf(c)}/s/${secret}/${lastSegment(file.name)}`;
      return Response.json({ ...link, url } satisfies NewLink, { status: 201 });
    },
  }),
  route({
    id: "listLinks",
    method: "GET",
    path: LINKS,
    access: "share",
    handle: async ({ c, store }) => Response.json(await listLinks(store, fileIdOf(c))),
  }),
  route({
    id: "revokeLink",
    method: "DELETE",
    path: `${LINKS}/:linkId`,
    access: "share",
    async handle({ c, store }) {
      await revokeLink(store, fileIdOf(c), c.req.param("linkId") ?? "");
      return noContent();
    },
  }),
  route({
    id: "followLink",
    method: "GET",
    path: "/s/:secret/:name",
    access: "public",
    query: linkQuery,
    async handle({ c, store, query }) {
      const grant = await findGrant(store, c.req.param("secret") ?? "");
      if (!grant) throw new VaultError("not_found", "The link has expired or was revoked; ask for a new one");
      const { fileId, protectionKey } = grant;
      const how = { credential: protectionKey && { protectionKey }, inline: query.download === undefined };
      // The link, not an owner, is what grants this one file.
      return download(c.req.raw, { ...store, owner: null }, fileId, how);
    },
  }),
];
