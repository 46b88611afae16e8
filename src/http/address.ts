/**
 * The store's address as its users see it, which a proxy may have changed on the way. PUBLIC_URL says what it is.
 * Without that, the proxy's own headers do. A client that makes them up changes only the answer to itself.
 */
import type { Context } from "hono";
import { basePath } from "hono/route";
import { parametersOf } from "./parameters.ts";

const HOST = /^([\w.-]+|\[[\da-f:.]+\])(:\d{1,5})?$/i;
/** No empty segment, since a path that starts with `//` names another host. */
const PREFIX = /^(\/(?!\.\.?(\/|$))[\w.~%@+=:-]+)+$/;

const configured = new WeakMap<Context, URL>();

export function setPublicUrl(c: Context, publicUrl: URL | undefined): void {
  if (publicUrl) configured.set(c, publicUrl);
}

/** Each proxy adds its value to a list, so the first is that of the one nearest to the user. */
const firstOf = (c: Context, header: string) => c.req.header(header)?.split(",", 1)[0]?.trim() ?? "";

function forwarded(c: Context, name: "proto" | "host"): string {
  return parametersOf(`;${firstOf(c, "Forwarded")}`).get(name) ?? firstOf(c, `X-Forwarded-${name}`);
}

const withoutLastSlash = (path: string) => path.replace(/\/+$/, "");

/** The scheme, host and port, such as `https://files.example.com`. */
export function originOf(c: Context): string {
  const own = new URL(c.req.url);
  // The last hop's https is never given up: Cloudflare itself sets X-Forwarded-Proto.
  const protocol = forwarded(c, "proto").toLowerCase() === "https" ? "https:" : own.protocol;
  const host = forwarded(c, "host");
  const proxied = HOST.test(host) ? URL.parse(`${protocol}//${host}`) : null;
  return (configured.get(c) ?? proxied ?? new URL(`${protocol}//${own.host}`)).origin;
}

/** The path that the routes lie under: empty, unless another app mounts them or a proxy strips a prefix. */
export function rootOf(c: Context): string {
  const publicUrl = configured.get(c);
  if (publicUrl) return withoutLastSlash(publicUrl.pathname);
  const prefix = withoutLastSlash(firstOf(c, "X-Forwarded-Prefix"));
  return (PREFIX.test(prefix) ? prefix : "") + withoutLastSlash(basePath(c));
}

/** The request's own URL, as its sender wrote it. */
export function addressOf(c: Context): URL {
  const { pathname, search } = new URL(c.req.url);
  const mountSegments = withoutLastSlash(basePath(c)).split("/").length;
  const path = ["", ...pathname.split("/").slice(mountSegments)].join("/");
  return new URL(`${originOf(c)}${rootOf(c)}${path}${search}`);
}
