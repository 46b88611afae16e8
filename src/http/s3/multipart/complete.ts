import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import {
  type Checksum,
  type ContentHashes,
  openAttributes,
  type PartList,
  parseTags,
} from "../../../store/content/attributes.ts";
import type { Content } from "../../../store/content/content.ts";
import { completeMultipart, type OpenPart, openParts } from "../../../store/uploads/parts.ts";
import type { Multipart } from "../../../store/uploads/parts-upload.ts";
import { childrenOf, type XmlNode } from "../../xml/read.ts";
import { type Call, fields, type Operation, reply } from "../call.ts";
import { S3Error } from "../errors.ts";
import { customerKeyOf, encryptionHeaders, unlockWith } from "../objects/customer-key.ts";
import { checksumFields, etagOf, quoted, requirementOf, unquoted } from "../objects/object.ts";
import { ALGORITHM_NAMES, checksumOf, headerOf, isCrc, joinCrcs } from "../payload/checksums.ts";
import { fieldOf, malformedXml, readDocument } from "../payload/document.ts";
import { MAX_PARTS, wholeNumberIn } from "../request.ts";
import { type ChecksumPlan, noSuchUpload, partEtag, planOf, uploadOf } from "./uploads.ts";

const LEAST_PART_BYTES = 5 * 1024 * 1024;
/** 10,000 parts, each with a checksum and some indentation. */
const MAX_LIST_BYTES = 3 * 1024 * 1024;

interface ListedPart {
  number: number;
  etag: string;
  node: XmlNode;
}

async function listedParts(call: Call): Promise<ListedPart[]> {
  const nodes = childrenOf(await readDocument(call, "CompleteMultipartUpload", MAX_LIST_BYTES), "Part");
  if (nodes.length === 0 || nodes.length > MAX_PARTS) throw malformedXml(`The body must list 1 to ${MAX_PARTS} parts`);
  let previous = 0;
  return nodes.map((node) => {
    const [digits = "", etag] = [fieldOf(node, "PartNumber")?.trim(), fieldOf(node, "ETag")];
    if (!/^\d{1,9}$/.test(digits) || !etag) throw malformedXml("Each Part must have a PartNumber and an ETag");
    if (Number(digits) <= previous) throw new S3Error("InvalidPartOrder", "The parts must be listed by rising number");
    previous = Number(digits);
    return { number: previous, etag: unquoted(etag), node };
  });
}

const invalidPart = (which: string) =>
  new S3Error("InvalidPart", `${which} is missing, or is not as it is listed; it may have been sent again`);

/** The stored parts that the list names. */
function matchParts(listed: readonly ListedPart[], stored: ReadonlyMap<number, OpenPart>): OpenPart[] {
  const parts = listed.map(({ number, etag, node }) => {
    const part = stored.get(number);
    const checksum = part?.hashes?.checksum;
    const listedChecksum = checksum && fieldOf(node, `Checksum${checksum.algorithm}`);
    const agrees =
      part && etag === partEtag(part, part.hashes) && (!listedChecksum || listedChecksum === checksum.value);
    if (!agrees) throw invalidPart(`Part ${number}`);
    return part;
  });
  const small = parts.slice(0, -1).find((part) => part.size < LEAST_PART_BYTES);
  if (small) throw new S3Error("EntityTooSmall", `Part ${small.number} is under 5 MiB, which only the last may be`);
  return parts;
}

function joinedEtag(listed: readonly ListedPart[]): string {
  const md5 = createHash("md5");
  for (const { etag } of listed) md5.update(etag.slice(0, 32), "hex");
  return `${md5.digest("hex")}-${listed.length}`;
}

async function joinedChecksum({ algorithm, type }: ChecksumPlan, parts: readonly OpenPart[]): Promise<Checksum> {
  const summed = parts.map(({ number, size, hashes }) => {
    if (hashes?.checksum?.algorithm !== algorithm) throw invalidPart(`The ${algorithm} of part ${number}`);
    return { size, checksum: hashes.checksum.value };
  });
  if (type === "FULL_OBJECT") return { algorithm, value: joinCrcs(algorithm, summed) };
  const checksums = Buffer.concat(summed.map(({ checksum }) => Buffer.from(checksum, "base64")));
  return { algorithm, value: `${await checksumOf(algorithm, checksums)}-${parts.length}` };
}

/** The object's checksum, held to any that the request gives. An upload that planned none may still be given one. */
async function checksumFor(
  { request }: Call,
  upload: Multipart,
  parts: readonly OpenPart[],
): Promise<Checksum | undefined> {
  const named = ALGORITHM_NAMES.filter((algorithm) => request.headers.has(headerOf(algorithm)));
  const sent = named[0] && request.headers.get(headerOf(named[0]));
  const whole = named[0] && isCrc(named[0]) && !sent?.includes("-");
  const plan = planOf(upload) ?? (named[0] && { algorithm: named[0], type: whole ? "FULL_OBJECT" : "COMPOSITE" });
  if (!plan) return undefined;
  const checksum = await joinedChecksum(plan, parts);
  const agrees = sent === undefined || sent === checksum.value || `${sent}-${parts.length}` === checksum.value;
  if (agrees && named.every((algorithm) => algorithm === plan.algorithm)) return checksum;
  throw new S3Error("BadDigest", `The checksum that is given is not the parts' ${plan.algorithm}`);
}

/** The object that an upload became, if these are the parts that it was made of. A completion may be sent again. */
async function completed(call: Call, upload: Multipart, listed: readonly ListedPart[]) {
  const keys = await unlockWith(call.store, upload, customerKeyOf(call.request));
  const hashes = (await openAttributes(keys, upload))?.hashes;
  if (hashes?.etag !== joinedEtag(listed)) throw noSuchUpload();
  return { content: upload, hashes };
}

/** Undefined if a part was sent again, or the upload ended, while this ran. */
async function complete(
  call: Call,
  upload: Multipart,
  listed: readonly ListedPart[],
): Promise<{ content: Content; hashes: ContentHashes } | undefined> {
  const { request, store } = call;
  const secret = customerKeyOf(request);
  const metadata = (await openAttributes(await unlockWith(store, upload, secret), upload)) ?? { headers: {} };
  const parts = matchParts(listed, await openParts(store, upload, secret));
  const size = parts.reduce((sum, part) => sum + part.size, 0);
  if ((wholeNumberIn(request.headers.get("x-amz-mp-object-size"), "x-amz-mp-object-size") ?? size) !== size) {
    throw new S3Error("InvalidRequest", `The parts have ${size} bytes, which is not x-amz-mp-object-size`);
  }
  const hashes = { size, etag: joinedEtag(listed), checksum: await checksumFor(call, upload, parts) };
  const describe = () => ({
    attributes: { ...metadata, hashes },
    tags: parseTags(upload.tags),
    parts: parts.map((part): PartList[number] =>
      hashes.checksum ? [part.size, part.hashes?.checksum?.value] : [part.size],
    ),
  });
  const content = await completeMultipart(store, upload, parts, { secret, require: requirementOf(call), describe });
  return content && { content, hashes };
}

async function completeMultipartUpload(call: Call): Promise<Response> {
  const { request, bucket, key } = call;
  const listed = await listedParts(call);
  const attempt = async () => {
    const upload = await uploadOf(call);
    return (upload.fileId === null ? complete : completed)(call, upload, listed);
  };
  const joined = (await attempt()) ?? (await attempt());
  if (!joined) throw new S3Error("SlowDown", "Parts are still arriving; try again");
  const { content, hashes } = joined;
  const result = {
    Location: request.origin + request.sentPath,
    Bucket: bucket,
    Key: key,
    ETag: quoted(etagOf(content, hashes)),
  };
  const headers = encryptionHeaders(customerKeyOf(request));
  return reply("CompleteMultipartUploadResult", fields({ ...result, ...checksumFields(hashes.checksum) }), headers);
}

export const completeOperation: Operation = {
  name: "CompleteMultipartUpload",
  method: "POST",
  on: "object",
  pickedBy: ["uploadId"],
  scopes: ["add"],
  handle: completeMultipartUpload,
};
