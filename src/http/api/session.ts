/**
 * What a page needs beyond the API proper. A `<video>` or a download cannot send a header, and a URL that opened a
 * file would let a token that may only read share it. So a ticket is a cookie that scripts cannot see, for one file.
 */
import { serialize } from "hono/utils/cookie";
import type { Identity, Ticket } from "../../api.ts";
import { createLink, revokeTickets } from "../../store/access/links.ts";
import { TICKET_COOKIE } from "../auth.ts";
import { API, fileIdOf, noContent, rootOf, route } from "../route.ts";
import { secretOf } from "../secrets.ts";

/** Long enough for a film with pauses. */
const TICKET_LIFE_MS = 6 * 3600_000;

export const sessionRoutes = [
  route({
    id: "whoami",
    method: "GET",
    path: `${API}/whoami`,
    access: "token",
    handle: ({ caller: { admin, open, owner, scopes, maxFileSize } }) =>
      Response.json({ admin, open, owner, scopes, maxFileSize } satisfies Identity),
  }),
  route({
    id: "createTicket",
    method: "POST",
    path: `${API}/file/:fileId/ticket`,
    access: "read",
    async handle({ c, settings, store, caller }) {
      const { link, secret, file } = await createLink(store, fileIdOf(c), {
        expiresAt: Math.min(Date.now() + TICKET_LIFE_MS, caller.expiresAt ?? Number.POSITIVE_INFINITY),
        secret: secretOf(c.req.raw),
        // So that replacing ADMIN_TOKEN ends the tickets it issued.
        ticket: { issuer: caller.id, binding: settings.adminToken },
      });
      const url = `${rootOf(c)}${API}/file/${file.id}`;
      const secure = c.req.url.startsWith("https:");
      const cookie = serialize(TICKET_COOKIE, secret, { path: url, httpOnly: true, sameSite: "Strict", secure });
      const ticket: Ticket = { url, expiresAt: link.expiresAt };
      return Response.json(ticket, { status: 201, headers: { "Set-Cookie": cookie } });
    },
  }),
  route({
    id: "revokeTickets",
    method: "DELETE",
    path: `${API}/tickets`,
    access: "token",
    async handle({ store, caller }) {
      await revokeTickets(store, caller.id);
      return noContent();
    },
  }),
];
