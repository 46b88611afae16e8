import { Identity, Ticket } from "../../api/access.ts";
import { createTicket, revokeTickets } from "../../store/access/link-tickets.ts";
import { usageOf } from "../../store/access/quotas.ts";
import { ownerOf } from "../../store/files/reach.ts";
import { rootOf } from "../address.ts";
import { json, SECRET_HEADERS, UNLOCK_ERRORS } from "../operation.ts";
import { API, fileIdOf, noContent, route } from "../route.ts";
import { secretOf } from "../secrets.ts";
import { SET_TICKET, ticketCookie, ticketTerms } from "./tickets.ts";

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
    answers: { 201: json("The ticket.", Ticket, SET_TICKET) },
    errors: [...UNLOCK_ERRORS, "conflict"],
    async handle({ c, settings, store, caller, reply }) {
      const terms = ticketTerms({ caller, settings }, TICKET_LIFE_MS);
      const secret = await createTicket(store, fileIdOf(c), terms, secretOf(c.req.raw));
      const url = `${rootOf(c)}${API}/file/${fileIdOf(c)}`;
      const ticket: Ticket = { url, expiresAt: new Date(terms.expiresAt).toISOString() };
      return reply(ticket, { status: 201, headers: ticketCookie(c, url, secret) });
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
