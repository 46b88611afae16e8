/** A download cannot send a token, and a selection may not fit in a URL. A ticket holds both. */
import { getCookie } from "hono/cookie";
import { ZipRequest, ZipTicket } from "../../api/links.ts";
import { createZipTicket, openZipTicket } from "../../store/access/link-tickets.ts";
import { VaultError } from "../../store/errors.ts";
import { planZip } from "../../store/files/zip-plan.ts";
import { rootOf } from "../address.ts";
import { TICKET_COOKIE } from "../auth.ts";
import { json } from "../operation.ts";
import { API, route } from "../route.ts";
import { siteOf } from "../sites.ts";
import { downloadZip, layOut, ZIP_CONTENT, ZIP_HEADERS } from "../zip/zip.ts";
import { SET_TICKET, ticketCookie, ticketTerms } from "./tickets.ts";

const ZIPS = `${API}/zips`;
/** Only to begin: a download that has begun runs to its end. */
const LIFE_MS = 3600_000;

export const zipRoutes = [
  route({
    id: "createZipTicket",
    method: "POST",
    path: ZIPS,
    access: "read",
    json: ZipRequest,
    summary: "Let this browser download a zip",
    description:
      "This sets a cookie that scripts cannot read, with which pages of this origin can fetch the zip of a folder, or " +
      "of some of its entries, for an hour. A zip that is too large is refused now.",
    answers: { 201: json("The ticket.", ZipTicket, SET_TICKET) },
    errors: ["not_found", "invalid_name", "operation_too_large", "busy"],
    async handle(call) {
      const { c, store, json, reply } = call;
      const selection = { folder: json.path, only: json.only };
      const plan = await planZip(store, selection, { disclose: true });
      const terms = ticketTerms(call, LIFE_MS);
      const { id, secret } = await createZipTicket(store, selection, terms);
      const url = `${rootOf(c)}${ZIPS}/${id}`;
      const facts = { size: layOut(plan).sizeBytes, protectedFiles: plan.protectedFiles };
      const ticket = { url, expiresAt: new Date(terms.expiresAt).toISOString(), ...facts };
      return reply(ticket, { status: 201, headers: ticketCookie(c, url, secret, LIFE_MS / 1000) });
    },
  }),
  route({
    id: "downloadZip",
    method: "GET",
    path: `${ZIPS}/:ticketId`,
    access: "public",
    summary: "Download a zip by its ticket",
    description: "It needs the ticket's cookie, and no token.",
    answers: { 200: { description: "The zip.", headers: ZIP_HEADERS, content: ZIP_CONTENT } },
    errors: ["operation_too_large", "file_corrupt", "master_key_unavailable", "conflict", "busy"],
    async handle({ c, settings, store }) {
      const secret = siteOf(c.req.raw, settings.corsOrigins) === "own" && getCookie(c, TICKET_COOKIE);
      const id = c.req.param("ticketId") ?? "";
      const ticket = secret && (await openZipTicket(store, { id, secret, binding: settings.adminToken }));
      if (!ticket) throw new VaultError("not_found", "This download has expired; start it again from the page");
      return downloadZip(c.req.raw, ticket.store, ticket.selection, { disclose: true });
    },
  }),
];
