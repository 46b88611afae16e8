import { parseTags, type Tags } from "../../../store/content/attributes.ts";
import { isFile } from "../../../store/files/entries.ts";
import { tagObject } from "../../../store/files/s3-objects.ts";
import { noContent } from "../../route.ts";
import { childrenOf } from "../../xml/read.ts";
import { element } from "../../xml/write.ts";
import { type Call, done, fields, type Operation, reply } from "../call.ts";
import { notOffered } from "../errors.ts";
import { fieldOf, malformedXml, readDocument } from "../payload/document.ts";
import { checkTags } from "./metadata.ts";
import { requireMarker, requireObject } from "./object.ts";

const MAX_TAGGING_BYTES = 64 * 1024;

async function getObjectTagging(call: Call): Promise<Response> {
  const object = await requireObject(call.store, call.path);
  const tags = isFile(object) ? parseTags(object.tags) : [];
  return reply(
    "Tagging",
    element(
      "TagSet",
      tags.map(([Key, Value]) => element("Tag", fields({ Key, Value }))),
    ),
  );
}

async function retag({ store, path }: Call, tags: Tags): Promise<void> {
  if (await tagObject(store, path, tags)) return;
  await requireMarker(store, path);
  if (tags.length > 0) throw notOffered("tags on a folder");
}

async function putObjectTagging(call: Call): Promise<Response> {
  const [tagSet] = childrenOf(await readDocument(call, "Tagging", MAX_TAGGING_BYTES), "TagSet");
  if (!tagSet) throw malformedXml("The body must have a TagSet");
  await retag(
    call,
    checkTags(childrenOf(tagSet, "Tag").map((tag) => [fieldOf(tag, "Key") ?? "", fieldOf(tag, "Value") ?? ""])),
  );
  return done();
}

const TAGGING = { on: "object", pickedBy: ["tagging"], takes: ["versionId"] } satisfies Partial<Operation>;

export const taggingOperations: Operation[] = [
  { ...TAGGING, name: "GetObjectTagging", method: "GET", scopes: ["read"], handle: getObjectTagging },
  { ...TAGGING, name: "PutObjectTagging", method: "PUT", scopes: ["write"], handle: putObjectTagging },
  {
    ...TAGGING,
    name: "DeleteObjectTagging",
    method: "DELETE",
    scopes: ["write"],
    handle: (call) => retag(call, []).then(() => noContent()),
  },
];
