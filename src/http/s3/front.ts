/** S3 at the store's own address. A request is S3's by its signature, so no path is set aside for it. */

import type { Context } from "hono";
import { basePath } from "hono/route";
import type { Settings } from "../../settings.ts";
import { findS3Key } from "../../store/access/s3-lookup.ts";
import { randomHex } from "../../store/encoding.ts";
import { hasCode } from "../../store/errors.ts";
import { canSeeFolder } from "../../store/files/entries.ts";
import { requireScope } from "../../store/files/reach.ts";
import { bucketExists } from "../../store/files/s3-folders.ts";
import type { Store } from "../../store/store.ts";
import { originOf } from "../address.ts";
import { callerOf, storeFor } from "../auth.ts";
import { readingOf } from "../download/download.ts";
import type { Front } from "../front.ts";
import { noContent } from "../route.ts";
import { isPreflight } from "../sites.ts";
import { pathOf } from "./call.ts";
import { errorResponse, S3Error } from "./errors.ts";
import { noSuchBucket } from "./objects/object.ts";
import { OPERATIONS } from "./operations.ts";
import { addressOf, S3Request } from "./request.ts";
import { pickOperation } from "./routing.ts";
import { claimOf, isSigned } from "./signature/claim.ts";
import { verify } from "./signature/verify.ts";

/** Checks the signature, and narrows the store to what its key may see. */
async function admit(request: S3Request, address: ReturnType<typeof addressOf>, settings: Settings, whole: Store) {
  const claim = claimOf(request);
  const found = await findS3Key(
    whole,
    claim.accessKeyId,
    `${address.bucket}/`,
    readingOf(request.raw, { path: pathOf(address) }),
  );
  if (!found) throw new S3Error("InvalidAccessKeyId", "There is no such access key: it may have been revoked");
  const envelope = verify(request, claim, found.secret);
  try {
    const caller = callerOf(found.token, settings);
    return { envelope, caller, store: storeFor(caller, whole), presigned: claim.presigned, hasFolder: found.hasFolder };
  } catch (error) {
    throw hasCode(error, "not_found") ? new S3Error("NoSuchBucket", error.message) : error;
  }
}

async function answer(c: Context, settings: Settings, whole: Store): Promise<Response> {
  if (isPreflight(c.req.raw)) return noContent();
  const place = { origin: originOf(c), mountPath: basePath(c), publicPath: settings.publicUrl?.pathname };
  const request = new S3Request(c.req.raw, place);
  const address = addressOf(request.ownPath);
  const { bucket } = address;
  const { hasFolder, ...admitted } = await admit(request, address, settings, whole);
  const { store } = admitted;

  const operation = pickOperation(OPERATIONS, request, address);
  for (const scope of operation.scopes) requireScope(store, scope);
  // The second look finds a folder that only files of an earlier release make.
  const found = !bucket || (hasFolder ? canSeeFolder(store, `${bucket}/`) : await bucketExists(store, bucket));
  if (!found && !operation.makesBucket) throw noSuchBucket();
  return operation.handle({ ...admitted, ...address, request, path: pathOf(address), bucketExists: found });
}

async function withRequestId(respond: (requestId: string) => Response | Promise<Response>): Promise<Response> {
  const requestId = randomHex(8).toUpperCase();
  const response = await respond(requestId);
  response.headers.set("x-amz-request-id", requestId);
  return response;
}

export const s3Front: Front = {
  name: "s3",
  claims: (c) => isSigned(c.req.raw),
  answer: (...call) => withRequestId(() => answer(...call)),
  failure: (_, error) => withRequestId((requestId) => errorResponse(error, requestId)),
};
