import type { Context } from "hono";
import { html } from "hono/html";
import { rootOf } from "../address.ts";
import { linkPath } from "../link-address.ts";
import { assetUrl, pageResponse } from "../page-frame.ts";

const WITHOUT_SCRIPT = {
  200: "This page needs JavaScript.",
  401: "This link has a password, and its page needs JavaScript.",
  404: "This link has ended. Ask the person who sent it for a new one.",
};

/**
 * The recipient's page. It is the same for every link, and its script asks for the rest, so a chat's preview learns
 * nothing. A link that has ended gets it too, since the tab may hold a visit that has not.
 */
export async function recipientPage(c: Context, status: keyof typeof WITHOUT_SCRIPT, folder = ""): Promise<Response> {
  const root = rootOf(c);
  const url = linkPath(c, encodeURIComponent(c.req.param("secret") ?? ""));
  const body = html`<div id="app" data-url="${url}" data-folder="${folder}"></div>
    <noscript><p class="notice">${WITHOUT_SCRIPT[status]}</p></noscript>
    <script type="module" src="${assetUrl(root, "recipient.js")}"></script>`;
  const response = await pageResponse(root, "Shared with you", body, { status });
  // Basic would open the browser's own dialog over the page's.
  if (status === 401) response.headers.set("WWW-Authenticate", 'Bearer realm="seekvault"');
  return response;
}
