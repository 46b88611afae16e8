/** The HTML document around each of our own pages, and the policy that they run under. */
import { html } from "hono/html";
import { VaultError } from "../store/errors.ts";
import { ASSETS } from "./page-bundle.js";
import { API } from "./route.ts";

export type Markup = ReturnType<typeof html>;

export const ASSET_FOLDER = `${API}/page`;

/**
 * `script-src 'self'` would also admit a stored file of a script's type. With Trusted Types required and no policy
 * allowed, no string can become markup or a script's address, so a page loads the one script it names and no other.
 */
const POLICY = {
  "default-src": "'none'",
  "script-src": "'self'",
  "style-src": "'self'",
  // Subtitles and earlier versions are fetched with the token, and then shown from memory.
  "img-src": "'self' blob: data:",
  "media-src": "'self' blob:",
  "frame-src": "'self' blob:",
  "connect-src": "'self'",
  "base-uri": "'none'",
  "form-action": "'none'",
  "frame-ancestors": "'none'",
  "require-trusted-types-for": "'script'",
  "trusted-types": "'none'",
};

export function assetNamed(name: string) {
  const asset = Object.hasOwn(ASSETS, name) && ASSETS[name];
  if (!asset) throw new VaultError("not_found", "The page has no such asset");
  return asset;
}

export function assetUrl(root: string, name: string): string {
  return `${root}${ASSET_FOLDER}/${name}?v=${assetNamed(name).version}`;
}

interface PageOptions {
  status?: number;
  /** More for the document's head. */
  head?: Markup;
  /** Directives that join or replace those of the usual policy. */
  policy?: Record<string, string>;
}

export async function pageResponse(
  root: string,
  title: string,
  body: Markup,
  { status, head, policy }: PageOptions = {},
): Promise<Response> {
  const document = await html`<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <meta name="color-scheme" content="light dark">
    <meta name="robots" content="noindex">
    <title>${title}</title>
    <link rel="icon" href="${assetUrl(root, "icon.svg")}">
    <link rel="stylesheet" href="${assetUrl(root, "style.css")}">
    ${head}
  </head>
  <body>${body}</body>
</html>`;
  const headers = {
    // In lower case `wrangler dev` would rewrite it.
    "Content-Type": "text/HTML; charset=utf-8",
    "Content-Security-Policy": Object.entries({ ...POLICY, ...policy })
      .map((directive) => directive.join(" "))
      .join("; "),
    "Cross-Origin-Opener-Policy": "same-origin",
  };
  return new Response(document.toString(), { status, headers });
}
