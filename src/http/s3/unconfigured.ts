/** What clients ask in passing about features that are not offered, answered as for a private, unconfigured bucket. */
import { childrenOf, textOf } from "../xml/read.ts";
import { type Content, element } from "../xml/write.ts";
import { type Call, done, fields, type Operation, ownerFields, reply } from "./call.ts";
import { notOffered, type S3Code, S3Error } from "./errors.ts";
import { requireObject } from "./objects/object.ts";
import { readDocument } from "./payload/document.ts";

const MAX_ACL_BYTES = 64 * 1024;

const ABSENT: Record<string, [name: string, code: S3Code]> = {
  cors: ["GetBucketCors", "NoSuchCORSConfiguration"],
  lifecycle: ["GetBucketLifecycleConfiguration", "NoSuchLifecycleConfiguration"],
  "object-lock": ["GetObjectLockConfiguration", "ObjectLockConfigurationNotFoundError"],
  policy: ["GetBucketPolicy", "NoSuchBucketPolicy"],
  replication: ["GetBucketReplication", "ReplicationConfigurationNotFoundError"],
  tagging: ["GetBucketTagging", "NoSuchTagSet"],
  website: ["GetBucketWebsite", "NoSuchWebsiteConfiguration"],
};

const FIXED: Record<string, [name: string, root: string, content?: Content]> = {
  accelerate: ["GetBucketAccelerateConfiguration", "AccelerateConfiguration"],
  encryption: [
    "GetBucketEncryption",
    "ServerSideEncryptionConfiguration",
    element("Rule", element("ApplyServerSideEncryptionByDefault", element("SSEAlgorithm", "AES256"))),
  ],
  location: ["GetBucketLocation", "LocationConstraint"],
  logging: ["GetBucketLogging", "BucketLoggingStatus"],
  notification: ["GetBucketNotificationConfiguration", "NotificationConfiguration"],
  ownershipControls: [
    "GetBucketOwnershipControls",
    "OwnershipControls",
    element("Rule", element("ObjectOwnership", "BucketOwnerEnforced")),
  ],
  policyStatus: ["GetBucketPolicyStatus", "PolicyStatus", fields({ IsPublic: false })],
  publicAccessBlock: [
    "GetPublicAccessBlock",
    "PublicAccessBlockConfiguration",
    fields({ BlockPublicAcls: true, IgnorePublicAcls: true, BlockPublicPolicy: true, RestrictPublicBuckets: true }),
  ],
  requestPayment: ["GetBucketRequestPayment", "RequestPaymentConfiguration", element("Payer", "BucketOwner")],
  versioning: ["GetBucketVersioning", "VersioningConfiguration"],
};

async function getAcl(call: Call): Promise<Response> {
  if (call.key) await requireObject(call.store, call.path);
  const type = { "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance", "xsi:type": "CanonicalUser" };
  const grant = [element("Grantee", ownerFields(call.caller), type), element("Permission", "FULL_CONTROL")];
  return reply(
    "AccessControlPolicy",
    fields({ Owner: ownerFields(call.caller), AccessControlList: element("Grant", grant) }),
  );
}

/** s3cmd writes back the ACL that it has read. One that names anybody but the owner is refused. */
async function putAcl(call: Call): Promise<Response> {
  const policy = await readDocument(call, "AccessControlPolicy", MAX_ACL_BYTES);
  if (call.key) await requireObject(call.store, call.path);
  for (const grant of childrenOf(policy, "AccessControlList").flatMap((list) => childrenOf(list))) {
    const names = childrenOf(grant, "Grantee").flatMap((grantee) => childrenOf(grantee));
    const others = names.filter(
      (name) => name.name !== "DisplayName" && (name.name !== "ID" || textOf(name) !== call.caller.owner),
    );
    if (others.length > 0) throw notOffered("ACLs; every bucket and object is private");
  }
  return done();
}

const asked = (subresource: string, name: string, handle: Operation["handle"]): Operation => ({
  name,
  method: "GET",
  on: "bucket",
  pickedBy: [subresource],
  scopes: [],
  handle,
});

export const unconfiguredOperations: Operation[] = [
  ...Object.entries(ABSENT).map(([subresource, [name, code]]) =>
    asked(subresource, name, () => Promise.reject(new S3Error(code, `The bucket has no ${subresource} configuration`))),
  ),
  ...Object.entries(FIXED).map(([subresource, [name, root, content]]) =>
    asked(subresource, name, () => reply(root, content)),
  ),
  asked("acl", "GetBucketAcl", getAcl),
  { name: "PutBucketAcl", method: "PUT", on: "bucket", pickedBy: ["acl"], scopes: ["write"], handle: putAcl },
  {
    name: "GetObjectAcl",
    method: "GET",
    on: "object",
    pickedBy: ["acl"],
    takes: ["versionId"],
    scopes: ["read"],
    handle: getAcl,
  },
  {
    name: "PutObjectAcl",
    method: "PUT",
    on: "object",
    pickedBy: ["acl"],
    takes: ["versionId"],
    scopes: ["write"],
    handle: putAcl,
  },
];
