import { type Deletion, deleteObjects as deleteAll } from "../../../store/files/s3-deletion.ts";
import type { Requirement } from "../../../store/files/s3-objects.ts";
import { noContent } from "../../route.ts";
import { childrenOf, type XmlNode } from "../../xml/read.ts";
import { element } from "../../xml/write.ts";
import { type Call, fields, type Operation, pathOf, reply } from "../call.ts";
import { describeError, notOffered } from "../errors.ts";
import { fieldOf, malformedXml, readDocument } from "../payload/document.ts";
import { requireOnlyVersion } from "../routing.ts";
import { currentEtag, lists, preconditionFailed } from "./object.ts";

const MAX_KEYS = 1000;
/** Room for 1,000 keys of 1,024 bytes, with half of them escaped. */
const MAX_DELETE_BYTES = 4 * 1024 * 1024;

/** To delete what is not there is a success, whatever the condition. */
function deletionOf({ store, bucket }: Call, key: string, match: string | undefined, versionId?: string): Deletion {
  const require: Requirement = async (existing) => {
    requireOnlyVersion(versionId);
    if (match === undefined || !existing) return;
    if (!lists(match, await currentEtag(store, existing))) throw preconditionFailed("If-Match");
  };
  const conditional = match !== undefined || (versionId ?? "null") !== "null";
  return { path: pathOf({ bucket, key }), require: conditional ? require : undefined };
}

async function deleteObject(call: Call): Promise<Response> {
  const refusals = await deleteAll(call.store, [deletionOf(call, call.key, call.request.headers.get("if-match"))]);
  for (const error of refusals.values()) throw error;
  return noContent();
}

function listedIn(call: Call, object: XmlNode) {
  const [Key, VersionId] = [fieldOf(object, "Key"), fieldOf(object, "VersionId")];
  if (!Key) throw malformedXml("Each Object must have a Key");
  if (fieldOf(object, "Size") ?? fieldOf(object, "LastModifiedTime")) {
    throw notOffered("conditions on an object's size or time; give its ETag");
  }
  return {
    ...deletionOf(call, Key, fieldOf(object, "ETag"), VersionId || undefined),
    named: fields({ Key, VersionId }),
  };
}

async function deleteObjects(call: Call): Promise<Response> {
  const document = await readDocument(call, "Delete", MAX_DELETE_BYTES);
  const objects = childrenOf(document, "Object");
  if (objects.length === 0 || objects.length > MAX_KEYS)
    throw malformedXml(`The body must list 1 to ${MAX_KEYS} objects`);
  const quiet = fieldOf(document, "Quiet")?.trim() === "true";
  const deletions = objects.map((object) => listedIn(call, object));
  const refusals = await deleteAll(call.store, deletions);
  return reply(
    "DeleteResult",
    deletions.map((deletion) => {
      if (!refusals.has(deletion)) return !quiet && element("Deleted", deletion.named);
      const { code, message } = describeError(refusals.get(deletion));
      return element("Error", [deletion.named, fields({ Code: code, Message: message })]);
    }),
  );
}

export const deleteOperations: Operation[] = [
  {
    name: "DeleteObject",
    method: "DELETE",
    on: "object",
    takes: ["versionId"],
    scopes: ["delete"],
    handle: deleteObject,
  },
  {
    name: "DeleteObjects",
    method: "POST",
    on: "bucket",
    pickedBy: ["delete"],
    scopes: ["delete"],
    handle: deleteObjects,
  },
];
