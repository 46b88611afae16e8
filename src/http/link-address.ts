/** The addresses of a link, for the route that makes it and for those that serve it. */
import type { Context } from "hono";
import { originOf, rootOf } from "./address.ts";

/** The path of a link's page. Its content lies below that. */
export const linkPath = (c: Context, secret: string) => `${rootOf(c)}/s/${secret}`;

/** A name of dots alone would be read as a step up the path. Brackets and quotes would end the URL in a message. */
function lastSegment(name: string): string {
  if (/^\.{1,2}$/.test(name)) return "file";
  return encodeURIComponent(name).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}

/** A folder's link has no `fileName`. */
export function linkUrls(c: Context, secret: string, fileName = ""): { url: string; pageUrl: string } {
  const pageUrl = originOf(c) + linkPath(c, secret);
  return { url: `${pageUrl}/${lastSegment(fileName)}`, pageUrl };
}
