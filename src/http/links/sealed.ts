/** The page of an end-to-end link. It is the same for every link: the browser asks for the ciphertext by itself. */
import { html } from "hono/html";
import { rootOf } from "../address.ts";
import { HTML_ANSWER } from "../operation.ts";
import { assetNamed, assetUrl, pageResponse } from "../page-frame.ts";
import { route } from "../route.ts";

export const sealedRoutes = [
  route({
    id: "getSealedWorker",
    method: "GET",
    // A service worker governs only the folder of its own address, so this one cannot reach the rest of the site.
    path: "/e/worker.js",
    access: "public",
    summary: "Get the service worker of end-to-end links",
    answers: { 200: { description: "The script.", content: { "text/javascript": {} } } },
    handle() {
      const headers = {
        "Content-Type": "text/javascript; charset=utf-8",
        "Content-Security-Policy": "default-src 'none'; connect-src 'self'",
      };
      return new Response(assetNamed("sealed-worker.js").text, { headers });
    },
  }),
  route({
    id: "getSealedPage",
    method: "GET",
    path: "/e/:secret",
    access: "public",
    summary: "Open an end-to-end link",
    description: "The key follows the `#`, which a browser does not send. The page takes none of the link's uses.",
    answers: HTML_ANSWER,
    handle({ c }) {
      const root = rootOf(c);
      const body = html`<div id="app" data-worker="${root}/e/worker.js"></div>
        <noscript><p class="notice">Without JavaScript, open this link with <code>seekvault receive</code>.</p></noscript>
        <script type="module" src="${assetUrl(root, "sealed.js")}"></script>`;
      const policy = { "worker-src": "'self'", "trusted-types": "sealed-worker" };
      return pageResponse(root, "An encrypted file", body, { policy });
    },
  }),
];
