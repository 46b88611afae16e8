import { loadPartList, parseTags, type Tags } from "../../../store/content/attributes.ts";
import { copyObject as copy, describeAnew } from "../../../store/files/s3-objects.ts";
import { type Call, fields, isoTime, type Operation, reply } from "../call.ts";
import { S3Error } from "../errors.ts";
import { algorithmNamed } from "../payload/checksums.ts";
import { hashed } from "../payload/payload.ts";
import { customerKeyOf, encryptionHeaders, sourceKeyOf } from "./customer-key.ts";
import { type Description, descriptionOf, tagsOf } from "./metadata.ts";
import { checksumFields, etagOf, quoted } from "./object.ts";
import { storeObject, targetOf } from "./put.ts";
import { bytesOf, type Source, sourceOf } from "./source.ts";

function replaces({ request }: Call, what: "metadata" | "tagging"): boolean {
  const name = `x-amz-${what}-directive`;
  const directive = request.headers.get(name) ?? "COPY";
  if (directive !== "COPY" && directive !== "REPLACE")
    throw new S3Error("InvalidArgument", `${name} must be COPY or REPLACE`);
  return directive === "REPLACE";
}

function inherited({ file, attributes }: Source): Description {
  return {
    type: file.type,
    modifiedAt: file.modifiedAt,
    metadata: { headers: attributes?.headers ?? {}, type: attributes?.type },
  };
}

/** Copies the ciphertext, or only changes the description when the source is the target, under the same key. */
async function copyStored(call: Call, source: Source, description: Description, tags: Tags) {
  const { request, store } = call;
  const { hashes } = source.attributes ?? {};
  const sourceKey = sourceKeyOf(request);
  const parts = hashes?.etag.includes("-") ? await loadPartList(store, source.keys) : undefined;
  const write = {
    ...targetOf(call, description),
    describe: () => ({ attributes: { ...description.metadata, hashes }, tags, parts }),
  };
  const inPlace = source.file.path === call.path && String(customerKeyOf(request)?.key) === String(sourceKey?.key);
  if (inPlace && !replaces(call, "metadata") && !replaces(call, "tagging")) {
    throw new S3Error("InvalidRequest", "A copy onto itself must change the object's metadata, tags or customer key");
  }
  const file = await (inPlace
    ? describeAnew(store, source.file, source.keys, write)
    : copy(store, source.file, sourceKey, write));
  return { etag: etagOf(file, hashes), updatedAt: file.updatedAt, checksum: hashes?.checksum };
}

async function copyObject(call: Call): Promise<Response> {
  const { request } = call;
  const source = await sourceOf(call);
  const description = replaces(call, "metadata") || !source ? descriptionOf(request, call.key) : inherited(source);
  const tags = replaces(call, "tagging") ? tagsOf(request) : parseTags(source?.file.tags ?? null);
  const named = request.headers.get("x-amz-checksum-algorithm");
  const algorithm = named ? algorithmNamed(named) : undefined;

  // Only a checksum that the source lacks makes it necessary to read the bytes.
  const { etag, updatedAt, checksum } =
    source && (!algorithm || algorithm === source.attributes?.hashes?.checksum?.algorithm)
      ? await copyStored(call, source, description, tags)
      : await storeObject(call, hashed(bytesOf(call, source), algorithm), description, tags);
  const result = fields({ ETag: quoted(etag), LastModified: isoTime(updatedAt), ...checksumFields(checksum) });
  return reply("CopyObjectResult", result, encryptionHeaders(customerKeyOf(request)));
}

export const copyOperation: Operation = {
  name: "CopyObject",
  method: "PUT",
  on: "object",
  copies: true,
  scopes: ["read", "add"],
  handle: copyObject,
};
