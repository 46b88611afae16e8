/** S3 tells its operations apart by their queries, so a parameter that is passed over can turn one into another. */
import type { Operation } from "./call.ts";
import { notOffered, S3Error } from "./errors.ts";
import type { Address, S3Request } from "./request.ts";

/** A presigned URL's own, the headers that it carries, and the label that some SDKs add. */
const BESIDE_THE_POINT = /^(x-amz-.+|x-id)$/i;

/** Headers that promise something which would not be done, by what they ask for. */
const REFUSED_HEADERS: [name: RegExp, what: string][] = [
  [/^x-amz-grant-/, "grants; every bucket and object is private"],
  [/^x-amz-object-lock-/, "Object Lock"],
  [/^x-amz-server-side-encryption-(aws-kms-key-id|context)$/, "KMS; everything is encrypted under its own master key"],
  [/^x-amz-website-redirect-location$/, "websites"],
  [/^(x-amz-write-offset-bytes|content-range)$/, "writing part of an object"],
  [/^x-amz-if-match-/, "conditions on an object's size or time; use If-Match"],
];

/** The values of these headers that ask for nothing but what is done anyway. */
const HARMLESS_VALUES: [name: string, values: RegExp, what: string][] = [
  ["x-amz-acl", /^(|private|bucket-owner-(read|full-control))$/, "ACLs; every bucket and object is private"],
  ["x-amz-server-side-encryption", /^AES256$/, "KMS; everything is encrypted under its own master key"],
  ["x-amz-bucket-object-lock-enabled", /^false$/i, "Object Lock"],
  ["x-amz-object-lock-legal-hold", /^OFF$/, "Object Lock"],
];

function refuseFalsePromises({ headers }: S3Request): void {
  for (const [name, value] of headers) {
    const harmless = HARMLESS_VALUES.find(([known]) => known === name);
    const what = harmless
      ? !harmless[1].test(value) && harmless[2]
      : REFUSED_HEADERS.find(([form]) => form.test(name))?.[1];
    if (what) throw notOffered(`${what} (${name.slice(0, 100)})`);
  }
}

export function pickOperation(
  operations: readonly Operation[],
  request: S3Request,
  { bucket, key }: Address,
): Operation {
  const { raw, query, headers } = request;
  const on = key ? "object" : bucket ? "bucket" : "service";
  const reads = raw.method === "GET" || raw.method === "HEAD";
  const copies = !reads && headers.has("x-amz-copy-source");
  const candidates = operations.filter((operation) => operation.method === raw.method && operation.on === on);
  if (candidates.length === 0)
    throw new S3Error("MethodNotAllowed", `S3 has no ${raw.method.slice(0, 20)} for this path`);

  const [operation] = candidates
    .filter(
      ({ pickedBy = [], copies: needsSource = false }) =>
        needsSource === copies && pickedBy.every((name) => query.has(name)),
    )
    .sort((a, b) => (b.pickedBy?.length ?? 0) - (a.pickedBy?.length ?? 0));
  const known = [...(operation?.pickedBy ?? []), ...(operation?.takes ?? [])];
  // A subresource has no value. Any other stranger can do a read no harm.
  const stranger = [...query].find(
    ([name, value]) => !known.includes(name) && !BESIDE_THE_POINT.test(name) && !(reads && value),
  );
  if (stranger) throw notOffered(`${raw.method} with ?${stranger[0].slice(0, 100)} on this path`);
  if (!operation) throw notOffered(`this ${raw.method}`);

  if (!reads) refuseFalsePromises(request);
  requireOnlyVersion(query.get("versionId"));
  return operation;
}

/** To S3 a bucket is unversioned, and the one version of each of its objects is called "null". */
export function requireOnlyVersion(versionId: string | undefined): void {
  if (versionId === undefined || versionId === "null") return;
  throw new S3Error(
    "NoSuchVersion",
    'The only version that S3 can name is "null"; `seekvault versions` lists earlier ones',
  );
}
