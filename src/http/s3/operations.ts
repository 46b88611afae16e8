import { bucketOperations } from "./buckets.ts";
import type { Operation } from "./call.ts";
import { listingOperations } from "./listing.ts";
import { completeOperation } from "./multipart/complete.ts";
import { partOperations } from "./multipart/parts.ts";
import { uploadOperations } from "./multipart/uploads.ts";
import { attributesOperation } from "./objects/attributes.ts";
import { copyOperation } from "./objects/copy.ts";
import { deleteOperations } from "./objects/delete.ts";
import { readOperations } from "./objects/get.ts";
import { putOperation } from "./objects/put.ts";
import { taggingOperations } from "./objects/tagging.ts";
import { unconfiguredOperations } from "./unconfigured.ts";

/** Routing and the access test are both made from this list. */
export const OPERATIONS: readonly Operation[] = [
  ...bucketOperations,
  ...listingOperations,
  ...readOperations,
  attributesOperation,
  putOperation,
  copyOperation,
  ...taggingOperations,
  ...deleteOperations,
  ...uploadOperations,
  ...partOperations,
  completeOperation,
  ...unconfiguredOperations,
];
