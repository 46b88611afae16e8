import type { Tags } from "../../../store/content/attributes.ts";
import { type ObjectWrite, putObject as put } from "../../../store/files/s3-objects.ts";
import { type Call, done, type Operation } from "../call.ts";
import { announcedChecksum, type HashedBody, payloadOf } from "../payload/payload.ts";
import { customerKeyOf, encryptionHeaders } from "./customer-key.ts";
import { type Description, descriptionOf, tagsOf } from "./metadata.ts";
import { checksumHeaders, etagOf, quoted, requirementOf, timeOf } from "./object.ts";

/** Where a call writes, and on what terms. */
export function targetOf(call: Call, { type, modifiedAt }: Description): Omit<ObjectWrite, "describe"> {
  return { path: call.path, type, modifiedAt, secret: customerKeyOf(call.request), require: requirementOf(call) };
}

/** Stores bytes at the call's key, and gives what a client is told of the object. */
export async function storeObject(call: Call, body: HashedBody, description: Description, tags: Tags) {
  const describe = () => ({ attributes: { ...description.metadata, hashes: body.hashes() }, tags });
  const object = await put(call.store, { ...targetOf(call, description), describe }, body);
  return { etag: etagOf(object, body.hashes()), updatedAt: timeOf(object), checksum: body.hashes().checksum };
}

async function putObject(call: Call): Promise<Response> {
  const { request, envelope, key } = call;
  const body = payloadOf(request, envelope, await announcedChecksum(request));
  const { etag, checksum } = await storeObject(call, body, descriptionOf(request, key), tagsOf(request));
  return done({ ETag: quoted(etag), ...checksumHeaders(checksum), ...encryptionHeaders(customerKeyOf(request)) });
}

export const putOperation: Operation = {
  name: "PutObject",
  method: "PUT",
  on: "object",
  scopes: ["add"],
  handle: putObject,
};
