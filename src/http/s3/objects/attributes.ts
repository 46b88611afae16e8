import { loadPartList, openAttributes, type PartList } from "../../../store/content/attributes.ts";
import { isFile } from "../../../store/files/entries.ts";
import type { StoredObject } from "../../../store/files/s3-objects.ts";
import { type Content, element } from "../../xml/write.ts";
import { type Call, fields, type Operation, reply } from "../call.ts";
import { S3Error } from "../errors.ts";
import { MAX_PAGE_ENTRIES } from "../listing.ts";
import { wholeNumberIn } from "../request.ts";
import { customerKeyOf, unlockWith } from "./customer-key.ts";
import { checksumFields, etagOf, requireObject, timeOf } from "./object.ts";

const ATTRIBUTES = ["ETag", "Checksum", "ObjectParts", "StorageClass", "ObjectSize"];

function partsPage({ request }: Call, parts: PartList, algorithm: string | undefined): Content {
  const number = (name: string) => wholeNumberIn(request.headers.get(name), name);
  const after = number("x-amz-part-number-marker") ?? 0;
  const limit = Math.min(number("x-amz-max-parts") ?? MAX_PAGE_ENTRIES, MAX_PAGE_ENTRIES);
  const page = parts.slice(after, after + limit);
  const end = after + page.length;
  return [
    fields({
      PartsCount: parts.length,
      PartNumberMarker: after,
      NextPartNumberMarker: end,
      MaxParts: limit,
      IsTruncated: end < parts.length,
    }),
    page.map(([Size, checksum], index) =>
      element("Part", fields({ PartNumber: after + index + 1, Size, [`Checksum${algorithm}`]: checksum })),
    ),
  ];
}

async function attributesOf(call: Call, file: StoredObject, withParts: boolean): Promise<Record<string, Content>> {
  const keys = await unlockWith(call.store, file, customerKeyOf(call.request));
  const hashes = (await openAttributes(keys, file))?.hashes;
  const parts = hashes && withParts ? await loadPartList(call.store, keys) : undefined;
  return {
    ETag: etagOf(file, hashes),
    Checksum: hashes?.checksum && fields(checksumFields(hashes.checksum)),
    ObjectParts: parts && partsPage(call, parts, hashes?.checksum?.algorithm),
    ObjectSize: file.size,
  };
}

async function getObjectAttributes(call: Call): Promise<Response> {
  const wanted = (call.request.headers.get("x-amz-object-attributes") ?? "").split(",").map((name) => name.trim());
  if (!wanted.every((name) => ATTRIBUTES.includes(name))) {
    throw new S3Error("InvalidArgument", `x-amz-object-attributes must list some of ${ATTRIBUTES.join(", ")}`);
  }
  const object = await requireObject(call.store, call.path);
  const found = isFile(object)
    ? await attributesOf(call, object, wanted.includes("ObjectParts"))
    : { ETag: etagOf(object, undefined), ObjectSize: 0 };
  const told = Object.entries({ ...found, StorageClass: "STANDARD" }).filter(([name]) => wanted.includes(name));
  const headers = { "Last-Modified": new Date(timeOf(object)).toUTCString() };
  return reply("GetObjectAttributesResponse", fields(Object.fromEntries(told)), headers);
}

export const attributesOperation: Operation = {
  name: "GetObjectAttributes",
  method: "GET",
  on: "object",
  pickedBy: ["attributes"],
  takes: ["versionId"],
  scopes: ["read"],
  handle: getObjectAttributes,
};
