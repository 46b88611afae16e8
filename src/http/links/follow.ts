import * as z from "zod";
import { findGrant } from "../../store/access/links.ts";
import { VaultError } from "../../store/errors.ts";
import { DOWNLOAD_ANSWERS, DOWNLOAD_HEADERS } from "../download/description.ts";
import { download } from "../download/download.ts";
import { route } from "../route.ts";

export const followRoutes = [
  route({
    id: "followLink",
    method: "GET",
    path: "/s/:secret/:name",
    access: "public",
    query: z.object({
      download: z.string().optional().describe("Save it, even if the browser could display it."),
    }),
    summary: "Download through a link",
    description: "The browser displays it where that is safe.",
    headers: DOWNLOAD_HEADERS,
    answers: DOWNLOAD_ANSWERS,
    errors: ["precondition_failed", "range_not_satisfiable", "file_corrupt", "master_key_unavailable"],
    head: { id: "headLink", summary: "Get a link's headers" },
    async handle({ c, store, query }) {
      const grant = await findGrant(store, c.req.param("secret") ?? "");
      if (!grant) throw new VaultError("not_found", "The link has expired or was revoked; ask for a new one");
      const { fileId, protectionKey } = grant;
      const how = { credential: protectionKey && { protectionKey }, inline: query.download === undefined };
      // The link, not an owner, is what grants this one file.
      return download(c.req.raw, { ...store, owner: null }, { id: fileId }, how);
    },
  }),
];
