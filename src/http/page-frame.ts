/** The HTML document around each of our own pages, and the policy that they run under. */
import { html } from "hono/html";
import { ASSETS } from "./page-bundle.js";
import { API } from "./route.ts";

export type Markup = ReturnType<typeof html>;
export type AssetName = keyof typeof ASSETS;

export const ASSET_FOLDER = `${API}/page`;

/**
 * `script-src 'self'` would also admit a stored file of a script's type. With Trusted Types required and no policy
 * allowed, no string can become markup or a script's address, so a page loads the one script it names and no other.
 */
const POLICY = [
  "default-src 'none'",
  ...["script", "style", "img", "media", "frame", "connect"].map((kind) => `${kind}-src 'self'`),
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join("; ");

export function assetUrl(root: string, name: AssetName): string {
  return `${root}${ASSET_FOLDER}/${name}?v=${ASSETS[name].version}`;
}

export async function pageResponse(root: string, title: string, body: Markup): Promise<Response> {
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
  </head>
  <body>${body}</body>
</html>`;
  const headers = {
    // In lower case `wrangler dev` would rewrite it.
    "Content-Type": "text/HTML; charset=utf-8",
    "Content-Security-Policy": POLICY,
    "Cross-Origin-Opener-Policy": "same-origin",
  };
  return new Response(document.toString(), { headers });
}
