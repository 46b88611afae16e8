/** Which site's page a request comes from, and what other sites' pages may read. */

const EXPOSED_HEADERS = [
  "Accept-Ranges, Allow, Content-Disposition, Content-Length, Content-Range, ETag, File-Id, Link, Location, Retry-After",
  "DAV, Lock-Token, Trash-Id",
  "Tus-Checksum-Algorithm, Tus-Extension, Tus-Max-Size, Tus-Resumable, Tus-Version, Upload-Concat",
  "Upload-Defer-Length, Upload-Expires, Upload-Length, Upload-Metadata, Upload-Offset, WWW-Authenticate",
].join(", ");

/** "own" also covers programs, which say nothing of a page. */
export function siteOf(request: Request, corsOrigins: readonly string[]): "own" | "listed" | "unlisted" {
  const origin = request.headers.get("Origin");
  const site = request.headers.get("Sec-Fetch-Site");
  // Hosts are compared, not origins: behind a TLS proxy the request's own scheme is not the page's.
  const ownOrigin = origin === null || URL.parse(origin)?.host === new URL(request.url).host;
  if (site === null ? ownOrigin : site === "same-origin" || (site === "none" && ownOrigin)) return "own";
  return origin !== null && corsOrigins.includes(origin) ? "listed" : "unlisted";
}

/** Whether a page's script or element made the request, rather than a person's navigation or a program. */
export function madeByPage({ headers }: Request): boolean {
  if (headers.get("Sec-Fetch-Mode") === "navigate") return false;
  // Not Sec-Fetch-Mode, which Node's fetch sends too.
  return ["Sec-Fetch-Site", "Sec-Fetch-Dest", "Origin"].some((name) => headers.has(name));
}

export function isPreflight({ method, headers }: Request): boolean {
  return method === "OPTIONS" && headers.has("Origin") && headers.has("Access-Control-Request-Method");
}

export function addCorsHeaders(headers: Headers, request: Request, corsOrigins: readonly string[]): void {
  if (corsOrigins.length === 0) return;
  headers.append("Vary", "Origin");
  const origin = request.headers.get("Origin");
  if (origin === null) return;
  if (origin !== "*" && corsOrigins.includes(origin)) {
    headers.set("Access-Control-Allow-Origin", origin);
    headers.set("Access-Control-Allow-Credentials", "true");
  } else if (corsOrigins.includes("*")) {
    headers.set("Access-Control-Allow-Origin", "*");
  } else return;

  if (isPreflight(request)) {
    headers.set("Access-Control-Allow-Methods", headers.get("Allow") ?? "GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS");
    headers.set("Access-Control-Allow-Headers", request.headers.get("Access-Control-Request-Headers") ?? "");
    headers.set("Access-Control-Max-Age", "7200");
    headers.append("Vary", "Access-Control-Request-Headers");
  } else headers.set("Access-Control-Expose-Headers", EXPOSED_HEADERS);
}
