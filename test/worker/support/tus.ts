// tus requests, one at a time.
import { ok, vault } from "./vault.ts";

export const TUS_BODY = { "Content-Type": "application/offset+octet-stream" };

export const tus = (method, path, options = {}) =>
  vault.fetch(method, path, { ...options, headers: { "Tus-Resumable": "1.0.0", ...options.headers } });

const withHeaders = (headers, options = {}) => ({ ...options, headers: { ...headers, ...options.headers } });

/** A null length is deferred. */
export const create = (length, options) =>
  tus(
    "POST",
    "/uploads",
    withHeaders(length === null ? { "Upload-Defer-Length": "1" } : { "Upload-Length": String(length) }, options),
  );

export const begin = async (length, options) => (await ok(create(length, options), 201)).headers.get("Location");

export const patch = (url, offset, body, options) =>
  tus("PATCH", url, withHeaders({ ...TUS_BODY, "Upload-Offset": String(offset) }, { body, ...options }));

export const join = (urls, options) =>
  tus("POST", "/uploads", withHeaders({ "Upload-Concat": `final;${urls.join(" ")}` }, options));

export const fileIdIn = ({ headers }) => (headers.has("File-Id") ? Number(headers.get("File-Id")) : undefined);

export async function stateOf(url, options) {
  const response = await ok(tus("HEAD", url, options));
  return { offset: Number(response.headers.get("Upload-Offset")), fileId: fileIdIn(response) };
}

/** A whole upload in pieces. Gives its URL, and its file's id unless it is a part. */
export async function send(bytes, pieceBytes, options) {
  const url = await begin(bytes.length, options);
  let last = await tus("HEAD", url, options);
  for (let offset = 0; offset < bytes.length; offset += pieceBytes) {
    last = await ok(patch(url, offset, bytes.slice(offset, offset + pieceBytes), options), 204);
  }
  return { url, fileId: fileIdIn(last) };
}

export async function sendPart(bytes, pieceBytes = bytes.length, options = {}) {
  return (await send(bytes, pieceBytes, withHeaders({ "Upload-Concat": "partial" }, options))).url;
}
