/** WebDAV, classes 1 and 2 of RFC 4918, over the caller's tree. */

import type { Context } from "hono";
import type { Scope } from "../../api/index.ts";
import { VaultError } from "../../store/errors.ts";
import { requireScope } from "../../store/files/reach.ts";
import { addressOf, rootOf } from "../address.ts";
import { identify, storeFor } from "../auth.ts";
import type { Front } from "../front.ts";
import { pathAfter } from "../placing.ts";
import { isPreflight } from "../sites.ts";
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

export const webdavFront: Front = {
  name: "/dav/*",
  claims,
  async answer(c, settings, whole) {
    const { method } = c.req;
    // It tells nothing about any file, and clients send it before they have asked for a password.
    if (method === "OPTIONS")
      return new Response(null, { headers: { DAV: "1, 2", "MS-Author-Via": "DAV", Allow: ALLOW } });
    const [scope, handle] = METHODS.get(method) ?? [];
    if (!scope || !handle) throw new VaultError("method_not_allowed", `WebDAV takes ${ALLOW}`);
    const store = storeFor(
      await identify(c, settings, whole, { reads: () => ({ path: pathAfter(c, "/dav") }) }),
      whole,
    );
    requireScope(store, scope);
    return handle(await callOf(c, store));
  },
  async failure(c, error) {
    const response = await errorResponse(c.req.method, error);
    if (response.status === 405) response.headers.set("Allow", ALLOW);
    return response;
  },
};
