/** Between the paths of the store and the addresses under /dav/. */
import type { Context } from "hono";
import { VaultError } from "../../store/errors.ts";
import { addressOf, rootOf } from "../address.ts";
import { decodePath } from "../placing.ts";
import { DavError } from "./errors.ts";

/** S3 can make such segments, and a client would resolve them into the address of something else. */
const UNADDRESSABLE = /(^|\/)\.{0,2}\/|(^|\/)\.{1,2}$/;

export const topOf = (c: Context) => `${rootOf(c)}/dav/`;

export function hrefOf(top: string, path: string): string {
  const encoded = encodeURIComponent(path);
  return top + (UNADDRESSABLE.test(path) ? encoded : encoded.replaceAll("%2F", "/"));
}

/** The path that a URL in a header names, or undefined if that lies on another server or outside /dav/. */
export function pathIn(c: Context, reference: string, header: string): string | undefined {
  const own = addressOf(c);
  const url = URL.parse(reference, own.href);
  // What follows an unencoded ? or # would be dropped, and the rest may be another file's name.
  if (!url || /[?#]/.test(reference)) {
    throw new VaultError("invalid_request", `${header} must have a percent-encoded URL, with no query or fragment`);
  }
  const top = topOf(c);
  // Not the scheme, which a proxy may have changed without a word.
  if (![own.host, c.req.header("Host")].includes(url.host) || !`${url.pathname}/`.startsWith(top)) return undefined;
  return decodePath(url.pathname.slice(top.length), header);
}

export function destinationOf(c: Context): string {
  const reference = c.req.header("Destination");
  if (!reference) throw new VaultError("invalid_request", `A ${c.req.method} needs the header Destination`);
  const path = pathIn(c, reference, "Destination");
  if (path !== undefined) return path;
  throw new DavError("invalid_request", `Destination must lie under ${topOf(c)} on this server`, { status: 502 });
}
