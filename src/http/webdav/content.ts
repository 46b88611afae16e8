/** GET, HEAD and PUT. */
import { Buffer } from "node:buffer";
import type { Body } from "../../store/content/incoming.ts";
import { hasCode, VaultError } from "../../store/errors.ts";
import { validatorsOf } from "../../store/files/conditions.ts";
import { isFile, lookUp } from "../../store/files/entries.ts";
import type { StoredFile } from "../../store/files/files.ts";
import { inFolder } from "../../store/files/folders.ts";
import { typeOf } from "../../store/files/media-types.ts";
import { isFolderPath, nameOf } from "../../store/files/paths.ts";
import { isDisposable } from "../../store/files/scratch.ts";
import { putFile } from "../../store/files/writes.ts";
import { bodyOf, type Digest } from "../body.ts";
import { download } from "../download/download.ts";
import { secretOf } from "../secrets.ts";
import type { DavCall } from "./call.ts";
import { timeOf } from "./live-properties.ts";

const FOLDER_NOTE = "This is a WebDAV folder. Mount its address as a drive, or open it in a WebDAV program.\n";

/** Office sends HEAD to folders, and gives up unless that succeeds. */
export async function get({ request, store, path }: DavCall): Promise<Response> {
  try {
    return await download(request, store, { path }, { credential: secretOf(request) });
  } catch (error) {
    const entry = hasCode(error, "not_found") && (await lookUp(store, path));
    if (!entry || isFile(entry)) throw error;
    return new Response(request.method === "HEAD" ? null : FOLDER_NOTE);
  }
}

/** ownCloud's header, which rclone sends. Its other algorithms are passed over, as ownCloud's servers may do. */
function checksumOf({ headers }: Request): Digest | undefined {
  const header = "OC-Checksum";
  const [, bits, hex = ""] = /(?:^|\s)SHA(1|256):(\S*)/i.exec(headers.get(header) ?? "") ?? [];
  if (!bits) return undefined;
  return {
    algorithm: bits === "1" ? "sha1" : "sha256",
    expected: Buffer.from(hex, "hex"),
    code: "digest_mismatch",
    header,
  };
}

/** Finder streams its bodies and gives their size apart. Some proxies drop such a body, which must not empty a file. */
function announced(body: Body, header: string | null): Body {
  if (header === null || !/^\d{1,15}$/.test(header)) return body;
  const sizeBytes = Number(header);
  async function* chunks() {
    let receivedBytes = 0;
    for await (const chunk of body.chunks) {
      receivedBytes += chunk.length;
      if (receivedBytes > sizeBytes) break;
      yield chunk;
    }
    if (receivedBytes === sizeBytes) return;
    throw new VaultError(
      "body_incomplete",
      `The body does not have the ${sizeBytes} bytes that X-Expected-Entity-Length says`,
    );
  }
  return { chunks: chunks(), leastBytes: sizeBytes };
}

function modifiedAtOf({ headers }: Request): number | undefined {
  const header = headers.get("X-OC-Mtime");
  const time = header === null ? undefined : timeOf(header);
  if (Number.isNaN(time)) throw new VaultError("invalid_request", "X-OC-Mtime must be a time in seconds since 1970");
  return time;
}

export async function put({ request, store, path, terms }: DavCall): Promise<Response> {
  const { headers } = request;
  if (isFolderPath(path)) throw new VaultError("method_not_allowed", "A folder takes no PUT; make one with MKCOL");
  if (headers.has("Content-Range")) {
    throw new VaultError("invalid_request", "A PUT cannot have Content-Range; send the whole file");
  }
  const name = nameOf(path);
  // The name says more than the header, since Joplin and others label everything as text.
  const typeByName = typeOf(name, "");
  const destination = {
    path,
    name,
    type: typeByName === typeOf("", "") ? typeOf(name, headers.get("Content-Type") ?? "") : typeByName,
    modifiedAt: modifiedAtOf(request),
    conditions: terms.conditions,
    demands: [inFolder(store, path), ...terms.demands],
    discards: (file: StoredFile) => isDisposable(store, file),
  };
  const body = announced(bodyOf(request, checksumOf(request)), headers.get("X-Expected-Entity-Length"));
  const { file, replaced } = await putFile(store, destination, body, secretOf(request));
  return new Response(null, {
    status: replaced ? 204 : 201,
    headers: { ETag: validatorsOf(file).etag, ...(headers.has("X-OC-Mtime") && { "X-OC-Mtime": "accepted" }) },
  });
}
