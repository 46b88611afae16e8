/** The headers of tus 1.0.0: https://tus.io/protocols/resumable-upload */

import { parseBase64 } from "../store/encoding.ts";
import { VaultError } from "../store/errors.ts";
import type { Label } from "../store/files/labels.ts";
import { essenceOf } from "../store/files/media-types.ts";
import { isPart, type Upload } from "../store/uploads/uploads.ts";
import { type Digest, parseDigest } from "./body.ts";
import { decodeText } from "./input.ts";
import { labelAt } from "./placing.ts";

const VERSION = "1.0.0";
const BODY_TYPE = "application/offset+octet-stream";
const MAX_KEPT_HEADER_LENGTH = 16 * 1024;

const refuse = (detail: string) => new VaultError("invalid_request", detail);

export function capabilities(maxFileBytes: number): HeadersInit {
  return {
    "Tus-Version": VERSION,
    "Tus-Extension":
      "creation,creation-with-upload,creation-defer-length,termination,expiration,checksum,concatenation",
    "Tus-Checksum-Algorithm": "sha1,sha256",
    "Tus-Max-Size": String(maxFileBytes),
  };
}

export function requireTusVersion({ headers }: Request): void {
  if (headers.get("Tus-Resumable") === VERSION) return;
  throw new VaultError("precondition_failed", `This route speaks tus; send "Tus-Resumable: ${VERSION}"`);
}

const expiries = new WeakMap<Request, string>();
const expiryOf = (upload: Upload) => new Date(upload.expiresAt).toUTCString();

/** tus wants the upload's expiry in every answer to a PATCH, a refusal too. */
export function noteExpiry(request: Request, upload: Upload): void {
  expiries.set(request, expiryOf(upload));
}

export function addTusHeaders({ headers, status }: Response, request: Request): void {
  const expiry = expiries.get(request);
  if (expiry && status >= 400 && status !== 404) headers.set("Upload-Expires", expiry);
  headers.set("Tus-Resumable", VERSION);
  if (status === 412) headers.set("Tus-Version", VERSION);
}

export function hasTusBody({ headers }: Request): boolean {
  return essenceOf(headers.get("Content-Type") ?? "") === BODY_TYPE;
}

export function notATusBody(): VaultError {
  return new VaultError("unsupported_media_type", `A tus body must be sent with "Content-Type: ${BODY_TYPE}"`);
}

export function countIn({ headers }: Request, name: "Upload-Length" | "Upload-Offset"): number | undefined {
  const text = headers.get(name);
  if (text === null) return undefined;
  if (!/^\d+$/.test(text)) throw refuse(`${name} must be a whole number of bytes`);
  return Math.min(Number(text), Number.MAX_SAFE_INTEGER);
}

/** The length a new upload declares, or null when it defers it. */
export function declaredLength(request: Request): number | null {
  const length = countIn(request, "Upload-Length");
  const defer = request.headers.get("Upload-Defer-Length");
  if (length === undefined ? defer === "1" : defer === null) return length ?? null;
  throw refuse('Send either Upload-Length or "Upload-Defer-Length: 1"');
}

/** A header that is stored and given back as it came. */
function keptHeader({ headers }: Request, name: string): string | null {
  const text = headers.get(name) || null;
  if (text === null || (text.length <= MAX_KEPT_HEADER_LENGTH && /^[ -~]*$/.test(text))) return text;
  throw refuse(`${name} must be ASCII, of at most ${MAX_KEPT_HEADER_LENGTH} characters`);
}

export function metadataOf(request: Request, path?: string): Label & { metadata: string | null } {
  const metadata = keptHeader(request, "Upload-Metadata");
  const values = new Map<string, Uint8Array>();
  for (const [index, pair] of (metadata?.split(",") ?? []).entries()) {
    const [key, base64 = "", ...extra] = pair.trim().split(" ");
    const value = parseBase64(base64);
    if (!key || !value || extra.length > 0) {
      throw refuse(`Pair ${index + 1} of Upload-Metadata must be a key, then a space and a value in base64`);
    }
    if (values.has(key)) throw refuse(`Pair ${index + 1} of Upload-Metadata repeats an earlier key`);
    values.set(key, value);
  }
  const text = (key: string) => decodeText(values.get(key) ?? new Uint8Array());
  // Uppy sends both keys of each pair, and fills one it has no value for with the word itself.
  const type = [text("filetype"), text("type")].find((value) => value && value !== "null" && value !== "undefined");
  return { ...labelAt(path, text("filename") || text("name"), type), metadata };
}

/** `parts` are the ids of the uploads to join, when the request asks for that. */
export function concatOf(request: Request): { concat: string | null; parts?: string[] } {
  const concat = keptHeader(request, "Upload-Concat");
  if (concat === null || concat === "partial") return { concat };
  const urls = concat.startsWith("final;") ? concat.slice("final;".length).match(/\S+/g) : null;
  if (!urls) throw refuse('Upload-Concat must be "partial", or "final;" and the URLs of the parts');
  if (request.headers.has("Upload-Length") || request.headers.has("Upload-Defer-Length")) {
    throw refuse("A final upload takes its length from its parts; leave out Upload-Length and Upload-Defer-Length");
  }
  const parts = urls.map((url, index) => {
    const id = /\/uploads\/([^/]+)\/?$/.exec(URL.parse(url, `${request.url.replace(/\/$/, "")}/`)?.pathname ?? "")?.[1];
    if (!id) throw refuse(`Part ${index + 1} of Upload-Concat is not the URL of an upload`);
    return id;
  });
  return { concat, parts };
}

export function checksumOf({ headers }: Request): Digest | undefined {
  const header = "Upload-Checksum";
  const [algorithm, base64 = ""] = headers.get(header)?.split(" ") ?? [];
  if (algorithm === undefined) return undefined;
  if (algorithm !== "sha1" && algorithm !== "sha256") throw refuse(`The algorithm of ${header} must be sha1 or sha256`);
  return parseDigest(base64, { algorithm, code: "checksum_mismatch", header });
}

/** What every answer about an upload says. */
export function progressOf(upload: Upload): Record<string, string> {
  return {
    "Upload-Offset": String(upload.offset),
    "Upload-Expires": expiryOf(upload),
    ...(upload.fileId !== null && !isPart(upload) && { "File-Id": String(upload.fileId) }),
  };
}

/** What HEAD adds. */
export function particularsOf({ length, metadata, concat }: Upload): Record<string, string> {
  return {
    ...(length === null ? { "Upload-Defer-Length": "1" } : { "Upload-Length": String(length) }),
    ...(metadata !== null && { "Upload-Metadata": metadata }),
    ...(concat !== null && { "Upload-Concat": concat }),
  };
}
