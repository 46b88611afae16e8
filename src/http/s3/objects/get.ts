import type { ByteRange } from "../../../crypto/bytes.ts";
import {
  type Checksum,
  type ContentHashes,
  loadPartList,
  openAttributes,
  parseTags,
} from "../../../store/content/attributes.ts";
import { ContentReader } from "../../../store/content/reader.ts";
import { hasCode, VaultError } from "../../../store/errors.ts";
import type { Validators } from "../../../store/files/conditions.ts";
import { type OpenFile, openFile } from "../../../store/files/opening.ts";
import { OBJECT_COLUMNS, type StoredObject } from "../../../store/files/s3-objects.ts";
import { isNotModified, rangeApplies, requirePreconditions } from "../../download/conditions.ts";
import { rangeToOpen } from "../../download/download.ts";
import { contentRange, rangesIn } from "../../download/ranges.ts";
import { startBody } from "../../streaming.ts";
import type { Call, Operation } from "../call.ts";
import { S3Error } from "../errors.ts";
import { headerOf } from "../payload/checksums.ts";
import { partNumberOf } from "../request.ts";
import { customerKeyOf, encryptionHeaders, refuseNeedlessKey } from "./customer-key.ts";
import { checksumHeaders, conditionsOf, requireMarker, validatorsFor } from "./object.ts";
import { OVERRIDES, presentationFor } from "./presentation.ts";

/** Which bytes a request wants, if not all, and the headers that say so. */
interface Selection {
  range?: ByteRange;
  headers: Record<string, string>;
}

function validatorHeaders({ etag, modifiedAt }: Validators) {
  return { ETag: etag, "Last-Modified": new Date(modifiedAt).toUTCString() };
}

async function partOf(
  { request, store }: Call,
  { keys }: OpenFile,
  hashes: ContentHashes | undefined,
  number: number,
): Promise<Selection> {
  if (request.headers.has("range")) throw new S3Error("InvalidRequest", "Give Range or partNumber, not both");
  const parts = hashes?.etag.includes("-") ? await loadPartList(store, keys) : undefined;
  if (number > (parts?.length ?? 1)) throw new S3Error("InvalidPart", `The object has no part ${number}`);
  const [size = 0, checksum] = parts?.[number - 1] ?? [];
  if (!parts) return { headers: checksumHeaders(hashes?.checksum) };
  const start = parts.slice(0, number - 1).reduce((sum, [earlier]) => sum + earlier, 0);
  const own = (whole: Checksum) => ({ ...checksumHeaders(whole), [headerOf(whole.algorithm)]: checksum ?? "" });
  const headers = { "x-amz-mp-parts-count": String(parts.length), ...(hashes?.checksum && own(hashes.checksum)) };
  return { range: { start, end: start + size }, headers };
}

/** S3 serves one range or everything. SDKs check any checksum that they are given, so a range has none. */
function rangeOf({ request }: Call, size: number, hashes: ContentHashes | undefined): Selection {
  const header = request.headers.get("range") ?? null;
  if (size === 0 && /^bytes=\d+-\d*$/.test(header ?? "")) {
    throw new VaultError("range_not_satisfiable", "The range lies outside the object, which is empty", { size });
  }
  const [range] = (header?.includes(",") ? undefined : rangesIn(header, size)) ?? [];
  if (range) return { range, headers: {} };
  return { headers: request.headers.get("x-amz-checksum-mode") === "ENABLED" ? checksumHeaders(hashes?.checksum) : {} };
}

async function markerAt(call: Call): Promise<Response> {
  const validators = validatorsFor(await requireMarker(call.store, call.path), undefined);
  const conditions = conditionsOf(call);
  requirePreconditions(conditions, validators);
  const headers = { "Content-Length": "0", "Content-Type": "application/x-directory", ...validatorHeaders(validators) };
  return new Response(null, { status: isNotModified(conditions, validators) ? 304 : 200, headers });
}

async function getObject(call: Call): Promise<Response> {
  const { request, store, path } = call;
  const { raw } = request;
  const [secret, number] = [customerKeyOf(request), partNumberOf(request)];
  const wanted = { range: rangeToOpen(raw), credential: secret, moreColumns: OBJECT_COLUMNS };
  const opened = await openFile<StoredObject>(store, { path, exact: true }, wanted).catch((error) =>
    hasCode(error, "not_found") ? undefined : Promise.reject(error),
  );
  if (!opened) return markerAt(call);
  const { file, keys } = opened;
  refuseNeedlessKey(file, secret);
  const attributes = await openAttributes(keys, file);
  const { hashes } = attributes ?? {};

  const validators = validatorsFor(file, hashes);
  const asked = conditionsOf(call);
  requirePreconditions(asked, validators);
  const described = presentationFor(call, file, attributes);
  if (isNotModified(asked, validators)) {
    // No more than this: a browser would show the type that it has cached under a new disposition.
    const kept = [...described].filter(([name]) => name === "cache-control" || name === "expires");
    return new Response(null, { status: 304, headers: [...kept, ...Object.entries(validatorHeaders(validators))] });
  }

  const selection = number ? await partOf(call, opened, hashes, number) : rangeOf(call, file.size, hashes);
  const range = number || rangeApplies(raw.headers, validators) ? selection.range : undefined;
  const { start, end } = range ?? { start: 0, end: file.size };
  const tagCount = parseTags(file.tags).length;
  const headers = new Headers({
    ...Object.fromEntries(described),
    ...selection.headers,
    ...encryptionHeaders(secret),
    ...(tagCount > 0 && { "x-amz-tagging-count": String(tagCount) }),
    ...(range && end > start && { "Content-Range": contentRange(range, file.size) }),
    "Accept-Ranges": "bytes",
    "Content-Length": String(end - start),
    ...validatorHeaders(validators),
  });
  const content = () => new ContentReader(store, keys, opened.extents, opened.reads).read({ start, end });
  const body = raw.method === "HEAD" ? null : await startBody(content(), end - start, { fileId: file.id });
  // Without `encodeBody`, the runtime would compress an object that has a stored Content-Encoding once more.
  const init = { status: headers.has("Content-Range") ? 206 : 200, headers, encodeBody: "manual" };
  return new Response(body, init);
}

const READ = {
  on: "object",
  takes: ["partNumber", "versionId", ...OVERRIDES],
  scopes: ["read"],
  handle: getObject,
} satisfies Partial<Operation>;

export const readOperations: Operation[] = [
  { ...READ, name: "GetObject", method: "GET" },
  { ...READ, name: "HeadObject", method: "HEAD" },
];
