/** The headers that describe an object. Programs get back what was stored; a browser gets what is safe on our origin. */
import type { Attributes } from "../../../store/content/attributes.ts";
import type { StoredFile } from "../../../store/files/files.ts";
import { typeOf } from "../../../store/files/media-types.ts";
import { presentationOf } from "../../download/presentation.ts";
import { UNCOMPRESSED } from "../../streaming.ts";
import type { Call } from "../call.ts";
import { checkHeader, STORED_HEADERS, storedHeaders } from "./metadata.ts";

const OVERRIDDEN = ["content-type", ...STORED_HEADERS];
export const OVERRIDES = OVERRIDDEN.map((name) => `response-${name}`);

/** A browser can open only a presigned URL. It may show a harmless type, and must download any other. */
function holdToHarmless(headers: Headers, name: string): void {
  const asked = headers.get("Content-Disposition");
  const label = { name, type: typeOf(name, headers.get("Content-Type") ?? "") };
  const safe = new Headers(presentationOf(label, asked === null || /^inline\s*(;|$)/i.test(asked)));
  for (const [header, value] of safe) headers.set(header, value);
  const [kind] = safe.get("Content-Disposition")?.split(";", 1) ?? [];
  if (asked?.includes(";")) headers.set("Content-Disposition", kind + asked.slice(asked.indexOf(";")));
}

/** Cloudflare and `wrangler dev` would otherwise compress the bytes, or expand those that were stored compressed. */
function keepBytes(headers: Headers, { request }: Call): void {
  const encoding = headers.get("Content-Encoding");
  if (!/gzip|br|zstd|\*/i.test(encoding ?? request.acceptEncoding)) return;
  const caching = headers.get("Cache-Control");
  if (!caching?.includes("no-transform")) headers.set("Cache-Control", `${caching}, no-transform`);
  if (encoding === null) headers.set("Content-Encoding", UNCOMPRESSED["Content-Encoding"]);
  // `wrangler dev` knows a coding only in lower case, and HTTP knows it in any.
  else if (/^(gzip|br)$/.test(encoding) && request.raw.method === "GET")
    headers.set("Content-Encoding", encoding.toUpperCase());
}

export function presentationFor(call: Call, file: StoredFile, attributes: Attributes | undefined): Headers {
  const headers = new Headers({
    "cache-control": "private, no-cache, no-transform",
    ...storedHeaders(file, attributes),
  });
  for (const name of OVERRIDDEN) {
    const value = call.request.query.get(`response-${name}`);
    if (value) headers.set(name, checkHeader(name, value));
  }
  if (call.presigned) holdToHarmless(headers, file.name);
  else if (call.request.raw.method === "GET") {
    // The type as every download spells it, so that no proxy rewrites the body.
    const label = { name: file.name, type: headers.get("Content-Type") ?? "" };
    headers.set("Content-Type", presentationOf(label, false)["Content-Type"] ?? label.type);
  }
  keepBytes(headers, call);
  return headers;
}
