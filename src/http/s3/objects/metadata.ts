/** The headers and tags that are stored with an object. */
import type { Attributes, Metadata, Tags } from "../../../store/content/attributes.ts";
import { typeOf } from "../../../store/files/media-types.ts";
import { S3Error } from "../errors.ts";
import { pairsOf, type S3Request } from "../request.ts";

const USER_PREFIX = "x-amz-meta-";
const MTIME = `${USER_PREFIX}mtime`;
export const STORED_HEADERS = [
  "cache-control",
  "content-disposition",
  "content-encoding",
  "content-language",
  "expires",
];
const MAX_USER_BYTES = 2048;
const MAX_STORED_BYTES = 6144;
const MAX_TAGS = 10;
const MAX_TAG_KEY_LENGTH = 128;
const MAX_TAG_VALUE_LENGTH = 256;

/** What a request says about the object that it writes. */
export interface Description {
  /** The file's type in the tree. */
  type: string;
  modifiedAt: number | undefined;
  metadata: Metadata;
}

/** A value from a query has not been through HTTP's own parser. */
export function checkHeader(name: string, value: string): string {
  if (/^[\w!#$%&'*+.^`|~-]+$/.test(name) && /^[\t -~\x80-\uffff]*$/.test(value)) return value;
  throw new S3Error("InvalidArgument", `${JSON.stringify(name.slice(0, 100))} or its value cannot stand in a header`);
}

/** rclone and s3fs give a file's own time in seconds. */
function timeIn(text = ""): number | undefined {
  return /^\d{1,11}(\.\d+)?$/.test(text) ? Math.round(Number(text) * 1000) : undefined;
}

export function descriptionOf({ headers }: S3Request, key: string): Description {
  const sizeOf = (pairs: string[][]) => new TextEncoder().encode(pairs.flat().join("")).length;
  const user = [...headers].filter(([name]) => name.startsWith(USER_PREFIX));
  const standard = [...headers].filter(([name]) => STORED_HEADERS.includes(name));
  const sent = headers.get("content-type");
  if (sizeOf(user) - user.length * USER_PREFIX.length > MAX_USER_BYTES) {
    throw new S3Error("MetadataTooLarge", `User metadata may have at most ${MAX_USER_BYTES} bytes`);
  }
  if (sizeOf([...standard, [sent ?? ""]]) > MAX_STORED_BYTES) {
    throw new S3Error("MetadataTooLarge", `The stored headers may have at most ${MAX_STORED_BYTES} bytes`);
  }
  for (const [name, value] of user) checkHeader(name, value);

  const stored = Object.fromEntries([...standard, ...user]);
  const codings = stored["content-encoding"]?.split(",").filter((coding) => !/^\s*(aws-chunked)?\s*$/i.test(coding));
  if (codings?.length) stored["content-encoding"] = codings.join(",").trim();
  else delete stored["content-encoding"];
  const type = typeOf(key, sent ?? "");
  const metadata = { headers: stored, ...(sent && sent !== type && { type: { sent, given: type } }) };
  return { type, modifiedAt: timeIn(stored[MTIME]), metadata };
}

/** The headers that describe a file. One that came by another front tells its own time in rclone's way. */
export function storedHeaders(file: { type: string; modifiedAt: number }, attributes: Attributes | undefined) {
  const type = attributes?.type?.given === file.type ? attributes.type.sent : file.type;
  return { ...(attributes?.headers ?? { [MTIME]: String(file.modifiedAt / 1000) }), "content-type": type };
}

/** Sorted by key, as S3 gives them back. */
export function checkTags(tags: Tags): Tags {
  const refuse = (detail: string) => new S3Error("InvalidTag", detail);
  if (tags.length > MAX_TAGS) throw refuse(`An object may have at most ${MAX_TAGS} tags`);
  for (const [key, value] of tags) {
    if (key === "" || key.length > MAX_TAG_KEY_LENGTH)
      throw refuse(`A tag's key must have 1 to ${MAX_TAG_KEY_LENGTH} characters`);
    if (value.length > MAX_TAG_VALUE_LENGTH)
      throw refuse(`A tag's value may have at most ${MAX_TAG_VALUE_LENGTH} characters`);
    if (/\p{Cc}/u.test(key + value)) throw refuse("A tag may not have a control character");
  }
  if (new Map(tags).size < tags.length) throw refuse("Two tags have the same key");
  return tags.toSorted(([a], [b]) => (a < b ? -1 : 1));
}

export function tagsOf({ headers }: S3Request): Tags {
  return checkTags(pairsOf(headers.get("x-amz-tagging") ?? ""));
}
