import { Buffer } from "node:buffer";
import { isFile } from "../../store/files/entries.ts";
import { type KeyPage, listKeys } from "../../store/files/key-listing.ts";
import { type Content, element } from "../xml/write.ts";
import { type Call, fields, isoTime, type Operation, ownerFields, reply } from "./call.ts";
import { S3Error } from "./errors.ts";
import { etagOf, quoted, timeOf } from "./objects/object.ts";
import { encodePath } from "./request.ts";

export const MAX_PAGE_ENTRIES = 1000;
/** What every kind of listing takes. */
export const LISTING_PARAMETERS = ["prefix", "delimiter", "encoding-type"];

/** What any listing is asked for, and how it writes names. */
export function listingOf({ request, bucket }: Call, limitName: string) {
  const { query } = request;
  const encoding = query.get("encoding-type");
  if (encoding !== undefined && encoding !== "url") throw new S3Error("InvalidArgument", 'encoding-type must be "url"');
  const [prefix, delimiter] = [query.get("prefix") ?? "", query.get("delimiter") ?? ""];
  const limit = Math.min(request.number(limitName) ?? MAX_PAGE_ENTRIES, MAX_PAGE_ENTRIES);
  const written = (name: string | undefined) => (encoding && name ? encodePath(name) : name);
  /** From a path in the tree. */
  const keyOf = (path: string) => path.slice(bucket.length + 1);
  return {
    limit,
    written,
    keyOf,
    range: (after = "") => ({ prefix: `${bucket}/${prefix}`, delimiter, after: `${bucket}/${after}`, limit }),
    echo: { Prefix: written(prefix), Delimiter: written(delimiter || undefined), EncodingType: encoding },
    groups: (paths: string[]) =>
      paths.map((path) => element("CommonPrefixes", element("Prefix", written(keyOf(path))))),
  };
}

type Listing = ReturnType<typeof listingOf>;

function answer(call: Call, listing: Listing, page: KeyPage, own: Parameters<typeof fields>[0]) {
  const versions = call.request.query.has("versions");
  const withOwner = call.request.query.get("list-type") !== "2" || call.request.query.get("fetch-owner") === "true";
  const owner = withOwner && element("Owner", ownerFields(call.caller));
  const entry = (object: KeyPage["objects"][number]): Content =>
    element(versions ? "Version" : "Contents", [
      fields({
        Key: listing.written(listing.keyOf(object.path)),
        ...(versions && { VersionId: "null", IsLatest: true }),
        LastModified: isoTime(timeOf(object)),
        ETag: quoted(etagOf(object, isFile(object) ? object.hashes : undefined)),
        Size: isFile(object) ? object.size : 0,
        StorageClass: "STANDARD",
      }),
      owner,
    ]);
  return reply(versions ? "ListVersionsResult" : "ListBucketResult", [
    fields({
      Name: call.bucket,
      ...listing.echo,
      MaxKeys: listing.limit,
      IsTruncated: page.next !== undefined,
      ...own,
    }),
    page.objects.map(entry),
    listing.groups(page.groups),
  ]);
}

/** The page after a key, and the key that the next one comes after. */
async function pageAfter(call: Call, after: string | undefined) {
  const listing = listingOf(call, "max-keys");
  const page = await listKeys(call.store, listing.range(after));
  return { listing, page, next: page.next && listing.keyOf(page.next) };
}

async function listObjects(call: Call): Promise<Response> {
  const { query } = call.request;
  const marker = query.get("marker") ?? "";
  const { listing, page, next } = await pageAfter(call, marker);
  // boto3 decodes every name of this answer but its Prefix.
  const Prefix = query.get("prefix") ?? "";
  return answer(call, listing, page, { Prefix, Marker: listing.written(marker), NextMarker: listing.written(next) });
}

export const tokenFor = (name: string) => Buffer.from(name).toString("base64url");

export function nameInToken(token: string): string {
  const name = Buffer.from(token, "base64url").toString();
  if (tokenFor(name) === token) return name;
  throw new S3Error("InvalidArgument", "continuation-token must be one that an earlier answer gave");
}

async function listObjectsV2(call: Call): Promise<Response> {
  const { query } = call.request;
  if (query.get("list-type") !== "2") throw new S3Error("InvalidArgument", "list-type must be 2");
  const [token, startAfter] = [query.get("continuation-token"), query.get("start-after")];
  const { listing, page, next } = await pageAfter(call, token ? nameInToken(token) : startAfter);
  return answer(call, listing, page, {
    KeyCount: page.objects.length + page.groups.length,
    StartAfter: listing.written(startAfter),
    ContinuationToken: token,
    NextContinuationToken: next && tokenFor(next),
  });
}

async function listObjectVersions(call: Call): Promise<Response> {
  const { query } = call.request;
  const marker = query.get("key-marker") ?? "";
  const { listing, page, next } = await pageAfter(call, marker);
  return answer(call, listing, page, {
    KeyMarker: listing.written(marker),
    VersionIdMarker: query.get("version-id-marker") ?? "",
    NextKeyMarker: listing.written(next),
    NextVersionIdMarker: next && "null",
  });
}

const listing = (name: string, pickedBy: string[], takes: string[], handle: Operation["handle"]): Operation => ({
  name,
  method: "GET",
  on: "bucket",
  pickedBy,
  takes: [...LISTING_PARAMETERS, "max-keys", ...takes],
  scopes: ["read"],
  handle,
});

export const listingOperations = [
  listing("ListObjects", [], ["marker"], listObjects),
  listing("ListObjectsV2", ["list-type"], ["continuation-token", "start-after", "fetch-owner"], listObjectsV2),
  listing("ListObjectVersions", ["versions"], ["key-marker", "version-id-marker"], listObjectVersions),
];
