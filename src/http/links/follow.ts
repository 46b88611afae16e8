/** A link's own address, and those below it. */

import type { Context } from "hono";
import { SharedFolderPage } from "../../api/links.ts";
import { beginVisit } from "../../store/access/link-access.ts";
import { linkEnded } from "../../store/access/link-allowance.ts";
import { unlessRefused, VaultError } from "../../store/errors.ts";
import { cachingFor } from "../../store/files/layouts.ts";
import { isFolderPath } from "../../store/files/paths.ts";
import { addressOf, originOf } from "../address.ts";
import { DOWNLOAD_ANSWERS, DOWNLOAD_HEADERS } from "../download/description.ts";
import { rangeToOpen } from "../download/download.ts";
import { linkPath } from "../link-address.ts";
import { always, HTML_ANSWER, header, json } from "../operation.ts";
import { decodePath } from "../placing.ts";
import { wantsPage } from "../problem-page.ts";
import { type Call, route } from "../route.ts";
import { ZIP_CONTENT } from "../zip/zip.ts";
import { ADMISSION_ERRORS, admit, linkIn, PASSWORD_HEADER, passwordIn, reworded } from "./admit.ts";
import { CONTENT_QUERY, type ContentQuery, contentAt, noteIfUse } from "./content.ts";
import { recipientPage } from "./page.ts";

/** What follows the link's secret and its slash, still encoded. Undefined if not even the slash does. */
export function restOf(c: Context): string | undefined {
  const rest = addressOf(c).pathname.split("/").slice(linkPath(c, "").split("/").length);
  return rest.length > 0 ? rest.join("/") : undefined;
}

async function follow(call: Call<ContentQuery>): Promise<Response> {
  const { c, query } = call;
  const request = c.req.raw;
  const [rest, trustMs] = [restOf(c), call.settings.linkCacheSeconds * 1000];
  const guess = unlessRefused(() => decodePath(rest ?? "")) ?? "";
  const link = await linkIn(call, { path: guess, range: rangeToOpen(request), trustMs });
  const browsing = wantsPage(request) && !query.zip;
  if (!link || link.usesLeft === 0) {
    if (rest === undefined || (rest === "" && browsing)) return recipientPage(c, 404);
    throw linkEnded();
  }
  if (rest === undefined || (rest === "" && link.kind === "file")) return recipientPage(c, 200);
  if (link.kind === "file" && /\/./.test(rest))
    throw new VaultError("not_found", "The link is to one file, not a folder");
  const path = link.kind === "folder" ? decodePath(rest) : "";
  if (browsing && link.kind !== "file" && isFolderPath(path)) return recipientPage(c, 200, path);
  if (wantsPage(request) && link.password && !passwordIn(request)) return recipientPage(c, 401, path);

  const store = cachingFor(await admit(call, link, "read"), trustMs, originOf(c));
  const wanted = { link, path, query };
  if (link.usesLeft === null) {
    const response = await reworded(link, () => contentAt(request, store, wanted));
    noteIfUse(request, store, wanted, response);
    return response;
  }
  // A request that would fail takes no use.
  const head = new Request(request.url, { method: "HEAD" });
  const headers = await reworded(link, () => contentAt(request.method === "HEAD" ? request : head, store, wanted));
  if (request.method === "HEAD") return headers;
  const { secret } = await beginVisit(store, link);
  return new Response(null, {
    status: 302,
    headers: { Location: `${linkPath(c, secret)}/${rest}${addressOf(c).search}` },
  });
}

const following = {
  method: "GET",
  access: "public",
  query: CONTENT_QUERY,
  headers: { ...DOWNLOAD_HEADERS, ...PASSWORD_HEADER },
  answers: {
    ...DOWNLOAD_ANSWERS,
    200: {
      ...json("The file, a page of the folder, its zip, or the recipient's page.", SharedFolderPage),
      content: { ...DOWNLOAD_ANSWERS[200]?.content, ...ZIP_CONTENT, ...HTML_ANSWER[200].content },
    },
    302: {
      description: "The link has `maxUses`, and this took one.",
      headers: { Location: always(header("The same under an address that works for six hours.")) },
    },
  },
  errors: [
    ...ADMISSION_ERRORS,
    ...(["invalid_name", "precondition_failed", "range_not_satisfiable", "operation_too_large"] as const),
    ...(["file_corrupt", "master_key_unavailable", "busy"] as const),
  ],
  handle: follow,
} satisfies Partial<Parameters<typeof route<ContentQuery, unknown, SharedFolderPage>>[0]>;

export const followRoutes = [
  route({
    ...following,
    id: "openLink",
    path: "/s/:secret",
    summary: "Open a link's page, or list its folder",
    description:
      "With no slash at its end this is the recipient's page. With one it is a linked folder: its listing, its page " +
      "to a browser, or with `zip` its zip. Protected files are left out.",
  }),
  route({
    ...following,
    id: "followLink",
    path: "/s/:secret/:name",
    summary: "Download through a link",
    description: "The linked file, or an entry of the linked folder. The browser displays it where that is safe.",
    head: { id: "headLink", summary: "Get a link's headers" },
  }),
  route({
    ...following,
    id: "followLinkBelow",
    path: "/s/:secret/:name/*",
    summary: "Download from deeper in a linked folder",
  }),
];
