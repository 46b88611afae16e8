import { serialize } from "hono/utils/cookie";
import { Identity, Ticket } from "../../api/access.ts";
import { createLink, revokeTickets } from "../../store/access/links.ts";
import { usageOf } from "../../store/access/quotas.ts";
import { ownerOf } from "../../store/files/reach.ts";
import { originOf, rootOf } from "../address.ts";
import { TICKET_COOKIE } from "../auth.ts";
import { always, header, json, SECRET_HEADERS, UNLOCK_ERRORS } from "../operation.ts";
import { API, fileIdOf, noContent, route } from "../route.ts";
import { secretOf } from "../secrets.ts";

/** Long enough for a film with pauses. */
const TICKET_LIFE_MS = 6 * 3600_000;

export const sessionRoutes = [
  route({
    id: "whoami",
    method: "GET",
    path: `${API}/whoami`,
    access: "token",
    summary: "Ask what a token may do",
    answers: { 200: json("The caller.", Identity) },
    async handle({ settings, store, caller: { admin, open, scopes, maxFileSize }, reply }) {
      const usage = await usageOf(store, ownerOf(store));
      return reply({
        admin,
        open,
        scopes,
        maxFileSize,
        ...usage,
        folder: store.folder?.path ?? null,
        keepDays: settings.keepDays,
      });
    },
  }),
  route({
    id: "createTicket",
    method: "POST",
    path: `${API}/file/:fileId/ticket`,
    access: "read",
    summary: "Let this browser stream one file",
    description:
      "A `<video>`, an `<img>` or a download cannot send a header. This sets a cookie that scripts cannot read, " +
      "with which pages of this origin can fetch the file for six hours, or until the token ends.",
    headers: SECRET_HEADERS,
    answers: { 201: json("The ticket.", Ticket, { "Set-Cookie": always(header("The ticket's secret.")) }) },
    errors: [...UNLOCK_ERRORS, "conflict"],
    async handle({ c, settings, store, caller, reply }) {
      const { link, secret, file } = await createLink(store, fileIdOf(c), {
        expiresAt: Math.min(Date.now() + TICKET_LIFE_MS, caller.expiresAt ?? Number.POSITIVE_INFINITY),
        secret: secretOf(c.req.raw),
        // So that replacing ADMIN_TOKEN ends the tickets it issued.
        ticket: { issuer: caller.id, binding: settings.adminToken },
      });
      const url = `${rootOf(c)}${API}/file/${file.id}`;
      const secure = originOf(c).startsWith("https:");
      const cookie = serialize(TICKET_COOKIE, secret, { path: url, httpOnly: true, sameSite: "Strict", secure });
      const ticket: Ticket = { url, expiresAt: link.expiresAt };
      return reply(ticket, { status: 201, headers: { "Set-Cookie": cookie } });
    },
  }),
  route({
    id: "revokeTickets",
    method: "DELETE",
    path: `${API}/tickets`,
    access: "token",
    summary: "End this token's tickets",
    answers: { 204: { description: "They no longer work, in any browser." } },
    async handle({ store, caller }) {
      await revokeTickets(store, caller.id);
      return noContent();
    },
  }),
];
