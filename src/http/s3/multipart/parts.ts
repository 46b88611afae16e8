import type { ByteRange } from "../../../crypto/bytes.ts";
import { hashesOf } from "../../../store/content/attributes.ts";
import { listParts as list, putPart } from "../../../store/uploads/parts.ts";
import type { Multipart } from "../../../store/uploads/parts-upload.ts";
import { element } from "../../xml/write.ts";
import { type Call, done, fields, isoTime, type Operation, reply } from "../call.ts";
import { S3Error } from "../errors.ts";
import { MAX_PAGE_ENTRIES } from "../listing.ts";
import { customerKeyOf, encryptionHeaders, unlockWith } from "../objects/customer-key.ts";
import { quoted } from "../objects/object.ts";
import { bytesOf, sourceOf } from "../objects/source.ts";
import { headerOf } from "../payload/checksums.ts";
import { announcedChecksum, type HashedBody, hashed, payloadOf } from "../payload/payload.ts";
import { partNumberOf } from "../request.ts";
import { noSuchUpload, openUploadOf, partEtag, planOf, uploadFields } from "./uploads.ts";

/** Stores the call's part, in place of any of its number. */
async function storePart(call: Call, bodyFor: (upload: Multipart) => Promise<HashedBody>) {
  const number = partNumberOf(call.request) ?? 0;
  const upload = await openUploadOf(call);
  const secret = customerKeyOf(call.request);
  const uploadKeys = await unlockWith(call.store, upload, secret);
  const body = await bodyFor(upload);
  const part = await putPart(call.store, upload, { number, secret, uploadKeys, hashes: body.hashes }, body);
  if (!part) throw noSuchUpload();
  return {
    checksum: body.hashes().checksum,
    ETag: quoted(partEtag(part, body.hashes())),
    part,
    headers: encryptionHeaders(secret),
  };
}

async function uploadPart(call: Call): Promise<Response> {
  const { ETag, checksum, headers } = await storePart(call, async (upload) => {
    const [announced, plan] = [await announcedChecksum(call.request), planOf(upload)];
    if (announced && plan && announced.algorithm !== plan.algorithm) {
      throw new S3Error(
        "InvalidRequest",
        `The upload was begun with ${plan.algorithm}, so its parts must use that checksum`,
      );
    }
    return payloadOf(call.request, call.envelope, announced ?? plan);
  });
  return done({ ETag, ...(checksum && { [headerOf(checksum.algorithm)]: checksum.value }), ...headers });
}

function sourceRangeOf({ request }: Call, size: number): ByteRange | undefined {
  const header = request.headers.get("x-amz-copy-source-range");
  if (header === undefined) return undefined;
  const [, first = Number.NaN, last = Number.NaN] = /^bytes=(\d{1,15})-(\d{1,15})$/.exec(header)?.map(Number) ?? [];
  if (!(first <= last))
    throw new S3Error("InvalidArgument", "x-amz-copy-source-range must have the form bytes=FIRST-LAST");
  if (last >= size) throw new S3Error("InvalidRange", `The range lies outside the source's ${size} bytes`);
  return { start: first, end: last + 1 };
}

async function uploadPartCopy(call: Call): Promise<Response> {
  const { ETag, checksum, part, headers } = await storePart(call, async (upload) => {
    const source = await sourceOf(call);
    return hashed(bytesOf(call, source, sourceRangeOf(call, source?.file.size ?? 0)), planOf(upload)?.algorithm);
  });
  const result = { ETag, LastModified: isoTime(part.changedAt), [`Checksum${checksum?.algorithm}`]: checksum?.value };
  return reply("CopyPartResult", fields(result), headers);
}

async function listParts(call: Call): Promise<Response> {
  const { request, store } = call;
  const upload = await openUploadOf(call);
  const after = request.number("part-number-marker") ?? 0;
  const limit = Math.min(request.number("max-parts") ?? MAX_PAGE_ENTRIES, MAX_PAGE_ENTRIES);
  const found = await list(store, upload, after, limit + 1);
  const page = found.slice(0, limit);
  const entries = page.map(async (part) => {
    const hashes = await hashesOf(store.keyring, part);
    return element(
      "Part",
      fields({
        PartNumber: part.number,
        LastModified: isoTime(part.changedAt),
        ETag: quoted(partEtag(part, hashes)),
        Size: part.size,
        [`Checksum${hashes?.checksum?.algorithm}`]: hashes?.checksum?.value,
      }),
    );
  });
  const paging = { PartNumberMarker: after, NextPartNumberMarker: page.at(-1)?.number ?? after, MaxParts: limit };
  return reply("ListPartsResult", [
    fields({ Bucket: call.bucket, Key: call.key, ...paging, IsTruncated: limit > 0 && found.length > limit }),
    uploadFields(call, upload),
    await Promise.all(entries),
  ]);
}

const PART = { method: "PUT", on: "object", pickedBy: ["uploadId", "partNumber"] } satisfies Partial<Operation>;

export const partOperations: Operation[] = [
  { ...PART, name: "UploadPart", scopes: ["add"], handle: uploadPart },
  { ...PART, name: "UploadPartCopy", copies: true, scopes: ["read", "add"], handle: uploadPartCopy },
  {
    name: "ListParts",
    method: "GET",
    on: "object",
    pickedBy: ["uploadId"],
    takes: ["max-parts", "part-number-marker"],
    scopes: ["add"],
    handle: listParts,
  },
];
