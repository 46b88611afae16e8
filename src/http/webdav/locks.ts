/** LOCK and UNLOCK. */
import type { Context } from "hono";
import { VaultError } from "../../store/errors.ts";
import { type Lock, refreshLocks, releaseLock, takeLock } from "../../store/files/locking.ts";
import { sizeOf } from "../../store/files/paths.ts";
import { noContent } from "../route.ts";
import type { XmlNode } from "../xml/read.ts";
import type { Markup } from "../xml/write.ts";
import { choiceOf, type DavCall } from "./call.ts";
import { DavError } from "./errors.ts";
import { hrefOf, topOf } from "./hrefs.ts";
import { dav, davChild, davResponse, readBody, standalone } from "./xml.ts";

const MAX_HOLDER_BYTES = 1024;
const NO_SUCH_LOCK = { condition: "lock-token-matches-request-uri" };
/** Old versions of Office cannot read a lock that has a `lockroot`. */
const OLD_OFFICE = /^Microsoft (Data Access|Office\/1[0-2]\.)/;

export const lockKind = (scope: string) => [dav("lockscope", dav(scope)), dav("locktype", dav("write"))];

export function activeLock(c: Context, { token, path, deep, shared, holder, expiresAt }: Lock): Markup {
  return dav("activelock", [
    lockKind(shared ? "shared" : "exclusive"),
    dav("depth", deep ? "infinity" : "0"),
    holder && { xml: holder },
    dav("timeout", `Second-${Math.max(1, Math.round((expiresAt - Date.now()) / 1000))}`),
    dav("locktoken", dav("href", token)),
    !OLD_OFFICE.test(c.req.header("User-Agent") ?? "") && dav("lockroot", dav("href", hrefOf(topOf(c), path))),
  ]);
}

function lockResponse(c: Context, locks: Lock[], init: ResponseInit = {}): Response {
  return davResponse(
    "prop",
    dav(
      "lockdiscovery",
      locks.map((one) => activeLock(c, one)),
    ),
    init,
  );
}

/** The client's first choice that we know. Undefined asks for as long as possible. */
function secondsIn({ headers }: Request): number | undefined {
  const [, seconds] = /infinite|second-(\d+)/i.exec(headers.get("Timeout") ?? "") ?? [];
  return seconds === undefined ? undefined : Number(seconds);
}

function wishIn(info: XmlNode): { shared: boolean; holder: string | null } {
  const scope = davChild(info, "lockscope");
  const shared = davChild(scope, "shared") !== undefined;
  if (!davChild(davChild(info, "locktype"), "write") || (!shared && !davChild(scope, "exclusive"))) {
    throw new VaultError("invalid_request", "A lock must have the type write, and be exclusive or shared");
  }
  const owner = davChild(info, "owner");
  const holder = owner ? standalone(owner).xml : null;
  if (sizeOf(holder ?? "") <= MAX_HOLDER_BYTES) return { shared, holder };
  throw new VaultError("invalid_request", `A lock's owner element may have at most ${MAX_HOLDER_BYTES} bytes`);
}

async function refresh({ c, request, store, path }: DavCall): Promise<Response> {
  if (store.lockTokens.length === 0) {
    throw new VaultError("invalid_request", "A LOCK needs a lockinfo body, or a lock's token in If to refresh it");
  }
  const locks = await refreshLocks(store, path, secondsIn(request));
  if (locks.length > 0) return lockResponse(c, locks);
  throw new DavError("precondition_failed", "The If header names no lock that this token has here", NO_SUCH_LOCK);
}

export async function lock(call: DavCall): Promise<Response> {
  const { c, request, store, path, terms } = call;
  const info = await readBody(request, "lockinfo");
  if (!info) return refresh(call);
  const deep = choiceOf(request, "Depth", ["infinity", "0"]) === "infinity";
  const taken = await takeLock(store, path, { ...wishIn(info), ...terms, deep, seconds: secondsIn(request) });
  const headers = { "Lock-Token": `<${taken.lock.token}>` };
  return lockResponse(c, [taken.lock], { status: taken.created ? 201 : 200, headers });
}

export async function unlock({ request, store, path }: DavCall): Promise<Response> {
  // Old versions of Windows leave the brackets out.
  const token = request.headers.get("Lock-Token")?.replace(/^<|>$/g, "");
  if (!token) throw new VaultError("invalid_request", "An UNLOCK needs the header Lock-Token");
  if (await releaseLock(store, path, token)) return noContent();
  throw new DavError("conflict", "No lock with that token is held here; it may have expired", NO_SUCH_LOCK);
}
