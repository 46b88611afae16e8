import { Buffer } from "node:buffer";
import { timingSafeEqual } from "node:crypto";
import type { Context } from "hono";
import { getCookie } from "hono/cookie";
import { label } from "../api/fields.ts";
import type { Scope } from "../api/index.ts";
import type { Settings } from "../settings.ts";
import { findGrant } from "../store/access/link-tickets.ts";
import { findToken, scopesOf, type TokenRow } from "../store/access/tokens.ts";
import { hashSecret } from "../store/encoding.ts";
import { unlessRefused, VaultError } from "../store/errors.ts";
import type { Reading } from "../store/files/layouts.ts";
import { folderGone, hasScope, lacksScope } from "../store/files/reach.ts";
import { ADMIN_OWNER, type Store } from "../store/store.ts";
import { readingOf } from "./download/download.ts";
import { queryOf, validate } from "./input.ts";
import type { Caller, Route } from "./route.ts";
import { madeByPage, siteOf } from "./sites.ts";

export const TICKET_COOKIE = "seekvault_ticket";
const LOOPBACK_HOST = /^(localhost|127(\.\d{1,3}){3}|\[::1\])(:\d+)?$/i;

/** No owner's name is empty, so this caller has no files. */
const NOBODY: Caller = { id: "", admin: false, open: false, owner: "", scopes: [], maxFileSize: 0, folder: null };
const EVERY_SCOPE: Scope[] = ["read", "write", "delete", "share"];

const unauthorized = (detail: string) => new VaultError("unauthorized", detail);

function admin({ maxFileBytes }: Settings, open: boolean): Caller {
  return {
    ...NOBODY,
    id: "admin",
    admin: true,
    open,
    owner: ADMIN_OWNER,
    scopes: EVERY_SCOPE,
    maxFileSize: maxFileBytes,
  };
}

function tokenIn(authorization: string, request: Request, settings: Settings): string {
  const [, scheme, value = ""] = /^(bearer|basic) +(\S+)$/i.exec(authorization) ?? [];
  if (!scheme) throw unauthorized('Authorization must be "Bearer TOKEN", or Basic with the token as the password');
  if (scheme.toLowerCase() === "bearer") return value;
  // A browser remembers Basic and sends it along with requests that any page makes.
  if (siteOf(request, settings.corsOrigins) === "unlisted") {
    throw unauthorized("Basic is refused from another site's page; use Bearer, or list the site in CORS_ORIGINS");
  }
  const pair = Buffer.from(value, "base64").toString();
  return pair.slice(pair.indexOf(":") + 1);
}

/** For a token whose secret has been checked. */
export function callerOf(token: TokenRow, settings: Settings): Caller {
  const { id, owner, folderId, folderPath } = token;
  const expiresAt = token.expiresAt ?? undefined;
  if (expiresAt !== undefined && expiresAt <= Date.now()) {
    throw unauthorized(`The token expired at ${new Date(expiresAt).toISOString()}; ask the admin for a new one`);
  }
  if (folderId !== null && folderPath === null) throw folderGone();
  const folder = folderId === null ? null : { id: folderId, path: folderPath ?? "" };
  const maxFileSize = Math.min(settings.maxFileBytes, token.maxFileSize ?? Number.POSITIVE_INFINITY);
  return { ...NOBODY, id, owner, scopes: scopesOf(token), maxFileSize, folder, expiresAt };
}

async function callerWithToken(token: string, settings: Settings, store: Store, reading?: Reading): Promise<Caller> {
  const [given, wanted] = [hashSecret(token), hashSecret(settings.adminToken)];
  if (timingSafeEqual(Buffer.from(given), Buffer.from(wanted))) return admin(settings, false);
  const found = await findToken(store, token, reading);
  if (!found) throw unauthorized("The token is wrong or was revoked");
  return callerOf(found, settings);
}

async function callerWithTicket(
  c: Context,
  settings: Settings,
  store: Store,
  reading?: Reading,
): Promise<Caller | undefined> {
  const secret = getCookie(c, TICKET_COOKIE);
  const grant = secret ? await findGrant(store, secret, settings.adminToken, reading) : undefined;
  return grant && String(grant.fileId) === c.req.param("fileId") ? { ...NOBODY, scopes: ["read"], grant } : undefined;
}

/** Who sent a request, by its token, or by a ticket where one will do. */
export async function identify(
  c: Context,
  settings: Settings,
  store: Store,
  { takesTicket, reads }: Pick<Route, "takesTicket" | "reads"> = {},
): Promise<Caller> {
  const request = c.req.raw;
  const reading = reads && unlessRefused(() => readingOf(request, reads(c)));
  const authorization = request.headers.get("Authorization");
  if (authorization !== null)
    return callerWithToken(tokenIn(authorization, request, settings), settings, store, reading);

  if (siteOf(request, settings.corsOrigins) === "own") {
    const ticketHolder = takesTicket && (await callerWithTicket(c, settings, store, reading));
    if (ticketHolder) return ticketHolder;
    // The Host check stops a site that has pointed its own name at this machine.
    const { host } = new URL(request.url);
    const loopback = LOOPBACK_HOST.test(host) && LOOPBACK_HOST.test(request.headers.get("Host") ?? host);
    if (settings.localOpen && loopback) return admin(settings, true);
  }
  throw unauthorized('This needs a token; send "Authorization: Bearer TOKEN"');
}

/** The store as the caller sees it. */
export function storeFor(caller: Caller, whole: Store): Store {
  const { id, scopes, folder, maxFileSize } = caller;
  const owner = caller.admin || caller.grant ? null : caller.owner;
  return { ...whole, owner, folder, actor: { id, scopes }, maxFileBytes: maxFileSize };
}

/** Holds a request to its route's `access`, and narrows the store to what the caller may see. No route goes round it. */
export async function admit(
  c: Context,
  route: Route,
  settings: Settings,
  store: Store,
): Promise<{ caller: Caller; store: Store }> {
  const { access } = route;
  const caller = access === "public" ? NOBODY : await identify(c, settings, store, route);
  if (access === "admin" && !caller.admin) throw new VaultError("forbidden", "Only ADMIN_TOKEN may do this");
  if (access !== "public" && access !== "token" && access !== "admin" && !hasScope(caller.scopes, access)) {
    throw lacksScope(access);
  }
  const narrowed = storeFor(caller, store);
  const chosen = hasOwnerChoice(route) ? queryOf(c.req.raw).owner : undefined;
  if (!chosen || caller.grant) return { caller, store: narrowed };
  const owner = validate(label, chosen, '"owner" in the query').normalize("NFC");
  if (!caller.admin && owner !== caller.owner)
    throw new VaultError("forbidden", "Only ADMIN_TOKEN may choose an owner");
  return { caller, store: { ...narrowed, owner } };
}

/** Whether `?owner=` puts the admin into that owner's place. */
export const hasOwnerChoice = ({ access }: Route) => access !== "public" && access !== "admin";

/** wget sends nothing until it has seen Basic, but to a page's request Basic would open the browser's dialog. */
export function challengesFor(request: Request, corsOrigins: readonly string[]): string {
  const bearer = 'Bearer realm="seekvault"';
  const basic = !madeByPage(request) && siteOf(request, corsOrigins) !== "unlisted";
  return basic ? `Basic realm="seekvault", ${bearer}` : bearer;
}
