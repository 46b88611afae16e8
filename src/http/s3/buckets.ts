import { makeFolder } from "../../store/files/folders.ts";
import { listBuckets as list, deleteBucket as remove } from "../../store/files/s3-folders.ts";
import { noContent } from "../route.ts";
import { element } from "../xml/write.ts";
import { type Call, done, fields, isoTime, type Operation, ownerFields, reply } from "./call.ts";
import { S3Error } from "./errors.ts";
import { nameInToken, tokenFor } from "./listing.ts";
import { readDocument } from "./payload/document.ts";

const MAX_PAGE_BUCKETS = 10_000;
const MAX_CONFIGURATION_BYTES = 64 * 1024;

async function listBuckets({ request, store, caller }: Call): Promise<Response> {
  const { query } = request;
  const limit = Math.min(request.number("max-buckets") || MAX_PAGE_BUCKETS, MAX_PAGE_BUCKETS);
  const after = nameInToken(query.get("continuation-token") ?? "");
  const { buckets, next } = await list(store, { prefix: query.get("prefix") ?? "", after, limit });
  const entries = buckets.map(({ name, createdAt }) =>
    element("Bucket", fields({ Name: name, CreationDate: isoTime(createdAt) })),
  );
  return reply(
    "ListAllMyBucketsResult",
    fields({
      Owner: ownerFields(caller),
      Buckets: entries,
      Prefix: query.get("prefix"),
      ContinuationToken: next && tokenFor(next),
    }),
  );
}

/** Only a new bucket is held to this. A folder made on another front is a bucket under whatever name it has. */
function checkName(name: string): void {
  if (/^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$/.test(name) && !/\.\.|\.-|-\.|^\d+(\.\d+){3}$/.test(name)) return;
  const rule = "3 to 63 lower-case letters, digits, dots and dashes, and look like a host's name";
  throw new S3Error("InvalidBucketName", `A new bucket's name must have ${rule}`);
}

async function createBucket(call: Call): Promise<Response> {
  // All it can name is a region, and any will do.
  await readDocument(call, "CreateBucketConfiguration", MAX_CONFIGURATION_BYTES);
  if (!call.bucketExists) {
    checkName(call.bucket);
    await makeFolder(call.store, call.path);
  }
  return done({ Location: `/${encodeURIComponent(call.bucket)}` });
}

async function deleteBucket({ store, path }: Call): Promise<Response> {
  if (!(await remove(store, path)))
    throw new S3Error("BucketNotEmpty", "The bucket is not empty; delete its objects first");
  return noContent();
}

export const bucketOperations: Operation[] = [
  {
    name: "ListBuckets",
    method: "GET",
    on: "service",
    takes: ["max-buckets", "continuation-token", "prefix", "bucket-region"],
    scopes: ["read"],
    handle: listBuckets,
  },
  { name: "CreateBucket", method: "PUT", on: "bucket", scopes: ["add"], makesBucket: true, handle: createBucket },
  { name: "HeadBucket", method: "HEAD", on: "bucket", scopes: [], handle: () => done() },
  { name: "DeleteBucket", method: "DELETE", on: "bucket", scopes: ["delete"], handle: deleteBucket },
];
