import type { ErrorCode } from "../../api/index.ts";
import { VaultError } from "../../store/errors.ts";
import { element, xmlResponse } from "../xml/write.ts";

/** S3's codes. SDKs retry 500 and 503, and also `RequestTimeout`; everything else ends the attempt. */
const STATUS = {
  AuthorizationHeaderMalformed: 400,
  AuthorizationQueryParametersError: 400,
  BadDigest: 400,
  EntityTooLarge: 400,
  EntityTooSmall: 400,
  IncompleteBody: 400,
  InvalidArgument: 400,
  InvalidBucketName: 400,
  InvalidDigest: 400,
  InvalidPart: 400,
  InvalidPartOrder: 400,
  InvalidRequest: 400,
  InvalidTag: 400,
  InvalidURI: 400,
  KeyTooLongError: 400,
  MalformedTrailerError: 400,
  MalformedXML: 400,
  MaxMessageLengthExceeded: 400,
  MetadataTooLarge: 400,
  RequestTimeout: 400,
  XAmzContentSHA256Mismatch: 400,
  AccessDenied: 403,
  InvalidAccessKeyId: 403,
  QuotaExceeded: 403,
  RequestTimeTooSkewed: 403,
  SignatureDoesNotMatch: 403,
  NoSuchBucket: 404,
  NoSuchBucketPolicy: 404,
  NoSuchCORSConfiguration: 404,
  NoSuchKey: 404,
  NoSuchLifecycleConfiguration: 404,
  NoSuchTagSet: 404,
  NoSuchUpload: 404,
  NoSuchVersion: 404,
  NoSuchWebsiteConfiguration: 404,
  ObjectLockConfigurationNotFoundError: 404,
  ReplicationConfigurationNotFoundError: 404,
  MethodNotAllowed: 405,
  BucketNotEmpty: 409,
  ConditionalRequestConflict: 409,
  OperationAborted: 409,
  PreconditionFailed: 412,
  InvalidRange: 416,
  InternalError: 500,
  NotImplemented: 501,
  ServiceUnavailable: 503,
  SlowDown: 503,
} as const;

export type S3Code = keyof typeof STATUS;

/** The one place where the store's errors meet S3's. */
const FROM_STORE: Record<ErrorCode, S3Code> = {
  invalid_request: "InvalidArgument",
  invalid_name: "InvalidArgument",
  invalid_form: "InvalidArgument",
  body_incomplete: "RequestTimeout",
  digest_mismatch: "BadDigest",
  checksum_mismatch: "BadDigest",
  unauthorized: "AccessDenied",
  forbidden: "AccessDenied",
  passphrase_required: "InvalidRequest",
  passphrase_wrong: "InvalidArgument",
  not_found: "NoSuchKey",
  method_not_allowed: "MethodNotAllowed",
  offset_mismatch: "OperationAborted",
  conflict: "ConditionalRequestConflict",
  precondition_failed: "PreconditionFailed",
  file_too_large: "EntityTooLarge",
  body_too_large: "MaxMessageLengthExceeded",
  unsupported_media_type: "InvalidArgument",
  range_not_satisfiable: "InvalidRange",
  too_many_guesses: "SlowDown",
  file_corrupt: "InternalError",
  internal_error: "InternalError",
  misconfigured: "ServiceUnavailable",
  rebuild_needed: "ServiceUnavailable",
  master_key_unavailable: "ServiceUnavailable",
  storage_unavailable: "ServiceUnavailable",
  storage_refused: "ServiceUnavailable",
  busy: "SlowDown",
  path_taken: "OperationAborted",
  locked: "OperationAborted",
  operation_too_large: "InvalidRequest",
  quota_exceeded: "QuotaExceeded",
};

/** A refusal that only S3 has a word for. The log has it under the store's nearest code. */
export class S3Error extends VaultError {
  readonly s3Code: S3Code;

  constructor(s3Code: S3Code, detail: string) {
    const status: number = STATUS[s3Code];
    super(status === 403 ? "forbidden" : status === 404 ? "not_found" : "invalid_request", detail);
    this.s3Code = s3Code;
  }
}

export function notOffered(what: string): S3Error {
  return new S3Error("NotImplemented", `Seekvault does not offer ${what}`);
}

export function describeError(error: unknown): { code: S3Code; message: string } {
  if (error instanceof S3Error) return { code: error.s3Code, message: error.message };
  if (error instanceof VaultError) return { code: FROM_STORE[error.code], message: error.message };
  return { code: "InternalError", message: "Something went wrong on the server; its log has the cause" };
}

export function errorResponse(error: unknown, requestId: string): Response {
  const { code, message } = describeError(error);
  const headers = new Headers();
  if (error instanceof VaultError) {
    if (error.retryAfterSeconds !== undefined) headers.set("Retry-After", String(error.retryAfterSeconds));
    if (error.code === "range_not_satisfiable") headers.set("Content-Range", `bytes */${error.size}`);
  }
  const fields = [element("Code", code), element("Message", message), element("RequestId", requestId)];
  return xmlResponse(element("Error", fields), { status: STATUS[code], headers });
}
