import { html } from "hono/html";
import { rootOf } from "../address.ts";
import { HTML_ANSWER } from "../operation.ts";
import { ASSET_FOLDER, assetNamed, assetUrl, pageResponse } from "../page-frame.ts";
import { route } from "../route.ts";

const TYPES: Record<string, string> = { js: "text/javascript", css: "text/css", svg: "image/svg+xml" };

export const pageRoutes = [
  route({
    id: "getPage",
    method: "GET",
    path: "/",
    access: "public",
    summary: "Open the web page",
    answers: HTML_ANSWER,
    handle({ c, settings }) {
      const root = rootOf(c);
      // Told whether the server may be open, the page need not find out by being refused.
      const body = html`<div id="app" data-root="${root}" data-open="${String(settings.localOpen)}"></div>
        <noscript><p class="notice">This page needs JavaScript. The <a href="${root}/reference">API</a> does not.</p></noscript>
        <script type="module" src="${assetUrl(root, "page.js")}"></script>`;
      return pageResponse(root, "Seekvault", body);
    },
  }),
  route({
    id: "getPageAsset",
    method: "GET",
    path: `${ASSET_FOLDER}/:asset`,
    access: "public",
    summary: "Get the page's script, style or icon",
    answers: {
      200: { description: "The asset.", content: { "text/javascript": {}, "text/css": {}, "image/svg+xml": {} } },
    },
    handle({ c }) {
      const name = c.req.param("asset") ?? "";
      const { text, version } = assetNamed(name);
      const headers = {
        "Content-Type": `${TYPES[name.slice(name.lastIndexOf(".") + 1)]}; charset=utf-8`,
        "Cache-Control": c.req.query("v") === version ? "public, max-age=31536000, immutable" : "no-store",
      };
      return new Response(text, { headers });
    },
  }),
];
