/** Beginning, listing and aborting multipart uploads. */

import type { ContentHashes } from "../../../store/content/attributes.ts";
import type { StoredPart } from "../../../store/uploads/parts.ts";
import {
  abortMultipart,
  beginMultipart,
  findMultipart,
  listMultiparts,
  type Multipart,
} from "../../../store/uploads/parts-upload.ts";
import { noContent } from "../../route.ts";
import { element } from "../../xml/write.ts";
import { type Call, fields, isoTime, type Operation, ownerFields, reply } from "../call.ts";
import { S3Error } from "../errors.ts";
import { LISTING_PARAMETERS, listingOf } from "../listing.ts";
import { customerKeyOf, encryptionHeaders } from "../objects/customer-key.ts";
import { descriptionOf, tagsOf } from "../objects/metadata.ts";
import { etagOf } from "../objects/object.ts";
import { type Algorithm, algorithmNamed, isCrc } from "../payload/checksums.ts";
import type { S3Request } from "../request.ts";

/** How the checksums of an upload's parts become its object's. */
export interface ChecksumPlan {
  algorithm: Algorithm;
  type: "COMPOSITE" | "FULL_OBJECT";
}

export const planOf = ({ metadata }: Multipart): ChecksumPlan | undefined =>
  metadata ? JSON.parse(metadata) : undefined;

export const partEtag = (part: StoredPart, hashes: ContentHashes | undefined) =>
  part.blindedEtag ?? etagOf(part, hashes);

export function noSuchUpload(): S3Error {
  return new S3Error("NoSuchUpload", "There is no such upload: it may have been completed or aborted, or have expired");
}

/** The upload that the call names, which may already be complete. */
export async function uploadOf({ request, store, path }: Call): Promise<Multipart> {
  const upload = await findMultipart(store, request.query.get("uploadId") ?? "", path);
  if (!upload) throw noSuchUpload();
  return upload;
}

export async function openUploadOf(call: Call): Promise<Multipart> {
  const upload = await uploadOf(call);
  if (upload.fileId !== null) throw noSuchUpload();
  return upload;
}

function planIn({ headers }: S3Request): ChecksumPlan | undefined {
  const [named, asked] = [headers.get("x-amz-checksum-algorithm"), headers.get("x-amz-checksum-type")];
  if (!named && !asked) return undefined;
  const algorithm = algorithmNamed(named ?? "");
  const types: ChecksumPlan["type"][] = algorithm === "CRC64NVME" ? [] : ["COMPOSITE"];
  if (isCrc(algorithm)) types.push("FULL_OBJECT");
  const type = types.find((possible) => possible === (asked ?? possible));
  if (!type)
    throw new S3Error("InvalidRequest", `With ${algorithm}, x-amz-checksum-type must be ${types.join(" or ")}`);
  return { algorithm, type };
}

async function createMultipartUpload({ request, store, bucket, key, path }: Call): Promise<Response> {
  const [plan, secret] = [planIn(request), customerKeyOf(request)];
  const note = plan ? JSON.stringify(plan) : null;
  const id = await beginMultipart(store, { ...descriptionOf(request, key), path, tags: tagsOf(request), note, secret });
  return reply("InitiateMultipartUploadResult", fields({ Bucket: bucket, Key: key, UploadId: id }), {
    ...(plan && { "x-amz-checksum-algorithm": plan.algorithm, "x-amz-checksum-type": plan.type }),
    ...encryptionHeaders(secret),
  });
}

async function abortMultipartUpload(call: Call): Promise<Response> {
  await abortMultipart(call.store, await openUploadOf(call));
  return noContent();
}

/** What both listings say of an upload. */
export function uploadFields({ caller }: Call, upload: Multipart) {
  const [owner, plan] = [ownerFields(caller), planOf(upload)];
  return fields({
    UploadId: upload.multipartId,
    Initiator: owner,
    Owner: owner,
    StorageClass: "STANDARD",
    ChecksumAlgorithm: plan?.algorithm,
    ChecksumType: plan?.type,
  });
}

async function listMultipartUploads(call: Call): Promise<Response> {
  const { query } = call.request;
  const { range, limit, echo, written, keyOf, groups } = listingOf(call, "max-uploads");
  const [keyMarker, idMarker] = [query.get("key-marker") ?? "", query.get("upload-id-marker") ?? ""];
  const page = await listMultiparts(call.store, range(keyMarker), idMarker);
  return reply("ListMultipartUploadsResult", [
    fields({
      Bucket: call.bucket,
      KeyMarker: written(keyMarker),
      UploadIdMarker: idMarker,
      NextKeyMarker: page.next && written(keyOf(page.next.path)),
      NextUploadIdMarker: page.next?.multipartId,
      ...echo,
      MaxUploads: limit,
      IsTruncated: page.next !== undefined,
    }),
    page.uploads.map((upload) =>
      element("Upload", [
        fields({ Key: written(keyOf(upload.path)) }),
        uploadFields(call, upload),
        fields({ Initiated: isoTime(upload.begunAt) }),
      ]),
    ),
    groups(page.groups),
  ]);
}

export const uploadOperations: Operation[] = [
  {
    name: "CreateMultipartUpload",
    method: "POST",
    on: "object",
    pickedBy: ["uploads"],
    scopes: ["add"],
    handle: createMultipartUpload,
  },
  {
    name: "AbortMultipartUpload",
    method: "DELETE",
    on: "object",
    pickedBy: ["uploadId"],
    scopes: ["add"],
    handle: abortMultipartUpload,
  },
  {
    name: "ListMultipartUploads",
    method: "GET",
    on: "bucket",
    pickedBy: ["uploads"],
    takes: [...LISTING_PARAMETERS, "max-uploads", "key-marker", "upload-id-marker"],
    scopes: ["read"],
    handle: listMultipartUploads,
  },
];
