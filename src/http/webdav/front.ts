/** WebDAV, classes 1 and 2 of RFC 4918, over the caller's tree. */

import type { Context } from "hono";
import type { Scope } from "../../api/index.ts";
import type { Settings } from "../../settings.ts";
import { VaultError } from "../../store/errors.ts";
import { requireScope } from "../../store/files/reach.ts";
import type { Store } from "../../store/store.ts";
import { addressOf, rootOf } from "../address.ts";
import { identify, storeFor } from "../auth.ts";
import type { Front } from "../front.ts";
import { pathAfter } from "../placing.ts";
import { isPreflight } from "../sites.ts";
import { UNCOMPRESSED } from "../streaming.ts";
import { callOf, type DavCall } from "./call.ts";
import { get, put } from "./content.ts";
import { errorResponse } from "./errors.ts";
import { lock, unlock } from "./locks.ts";
import { propfind } from "./propfind.ts";
import { proppatch } from "./proppatch.ts";
import { copy, mkcol, move, remove } from "./tree.ts";

/** Each method but OPTIONS, with the least scope that it takes. The store asks for more where a request does more. */
export const METHODS = new Map<string, [Scope, (call: DavCall) => Promise<Response>]>([
  ["GET", ["read", get]],
  ["HEAD", ["read", get]],
  ["PUT", ["add", put]],
  ["DELETE", ["delete", remove]],
  ["MKCOL", ["add", mkcol]],
  ["COPY", ["write", copy]],
  ["MOVE", ["write", move]],
  ["PROPFIND", ["read", propfind]],
  ["PROPPATCH", ["write", proppatch]],
  ["LOCK", ["write", lock]],
  ["UNLOCK", ["write", unlock]],
]);

const ALLOW = ["OPTIONS", ...METHODS.keys()].join(", ");

function claims(c: Context): boolean {
  const path = addressOf(c).pathname.slice(rootOf(c).length);
  // Windows asks the root what the server can do, however deep the share lies.
  if (path === "" || path === "/") return c.req.method === "OPTIONS" && !isPreflight(c.req.raw);
  return path === "/dav" || path.startsWith("/dav/");
}

async function answer(c: Context, settings: Settings, whole: Store): Promise<Response> {
  const { method } = c.req;
  // It tells nothing about any file, and clients send it before they have asked for a password.
  if (method === "OPTIONS") return new Response(null, { headers: { DAV: "1, 2", "MS-Author-Via": "DAV" } });
  const [scope, handle] = METHODS.get(method) ?? [];
  if (!scope || !handle) throw new VaultError("method_not_allowed", `WebDAV takes ${ALLOW}`);
  const caller = await identify(c, settings, whole, { reads: () => ({ path: pathAfter(c, "/dav") }) });
  const store = storeFor(caller, whole);
  requireScope(store, scope);
  return handle(await callOf(c, store));
}

function finished({ req }: Context, response: Response): Response {
  const { headers, status } = response;
  if (req.method === "OPTIONS" || status === 405) headers.set("Allow", ALLOW);
  // Compression would send even an empty body in chunks, and GNOME's client crashes on skipping such a body.
  if (req.method !== "PROPFIND" || status !== 207) {
    if (!headers.has("Cache-Control")) headers.set("Cache-Control", "no-store, no-transform");
    if (req.header("Accept-Encoding")) headers.set("Content-Encoding", UNCOMPRESSED["Content-Encoding"]);
  }
  return response;
}

export const webdavFront: Front = {
  name: "/dav/*",
  claims,
  answer: async (c, settings, whole) => finished(c, await answer(c, settings, whole)),
  failure: async (c, error) => finished(c, await errorResponse(c.req.method, error)),
};
