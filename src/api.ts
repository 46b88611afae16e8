/** The JSON of the HTTP API. Types only, so that the server and its clients share them and no code. */

export interface FileInfo {
  fileId: number;
  name: string;
  size: number;
  type: string;
  protected: boolean;
  createdAt: string;
  updatedAt: string;
}

export type Scope = "read" | "write" | "delete" | "share";

/** Who the server takes the caller for. */
export interface Identity {
  admin: boolean;
  /** True when the request had no token and an open local server let it in. */
  open: boolean;
  owner: string;
  scopes: Scope[];
  maxFileSize: number;
}

export interface TokenRequest {
  name: string;
  /** The token's name unless given. The admin's own files have the owner `admin`. */
  owner?: string;
  scopes: Scope[];
  /** Seconds. Without it the token lasts until it is revoked. */
  expiresIn?: number;
  maxFileSize?: number;
}

export interface TokenInfo {
  id: string;
  name: string;
  owner: string;
  scopes: Scope[];
  maxFileSize: number | null;
  createdAt: string;
  expiresAt: string | null;
}

export interface NewToken extends TokenInfo {
  token: string;
}

export interface LinkInfo {
  id: string;
  createdAt: string;
  expiresAt: string;
}

export interface NewLink extends LinkInfo {
  url: string;
}

/** `url` is the file's own download path, which this browser may now fetch with no token until `expiresAt`. */
export interface Ticket {
  url: string;
  expiresAt: string;
}

/** One bounded batch of upkeep. Call again with `?after=NEXT` until `next` is null. */
export interface Batch {
  next: string | null;
}

/** A file that upkeep could not deal with. `fileId` and `name` are null for an open upload. */
export interface FileFault {
  fileId: number | null;
  name: string | null;
  code: ErrorCode;
  detail: string;
}

export interface RotateBatch extends Batch {
  /** Files and uploads looked at. */
  checked: number;
  rotated: number;
  failed: FileFault[];
}

export interface VerifyBatch extends Batch {
  /** Files finished in this batch. */
  checked: number;
  bytes: number;
  damaged: FileFault[];
  /** Files that could not be opened, and so are not known to be sound or damaged. */
  skipped: FileFault[];
}

export interface SweepBatch extends Batch {
  expiredUploads: number;
  packedObjects: number;
  deletedObjects: number;
}

export interface MasterKeyUse {
  id: string;
  /** `current` encrypts, `old` only decrypts, and `missing` is absent from `MASTER_KEYS` or differs there. */
  state: "current" | "old" | "missing";
  files: number;
  uploads: number;
}

/** The figures are running totals: the batch whose `next` is null has the whole store's. */
export interface StatusBatch extends Batch {
  files: number;
  bytes: number;
  openUploads: number;
  garbage: { objects: number; bytes: number };
  masterKeys: MasterKeyUse[];
}

export type ErrorCode =
  | "invalid_request"
  | "invalid_name"
  | "invalid_form"
  | "body_incomplete"
  | "digest_mismatch"
  | "unauthorized"
  | "forbidden"
  | "passphrase_required"
  | "passphrase_wrong"
  | "not_found"
  | "method_not_allowed"
  | "offset_mismatch"
  | "conflict"
  | "precondition_failed"
  | "file_too_large"
  | "body_too_large"
  | "unsupported_media_type"
  | "range_not_satisfiable"
  | "too_many_guesses"
  | "checksum_mismatch"
  | "file_corrupt"
  | "internal_error"
  | "misconfigured"
  | "master_key_unavailable"
  | "storage_unavailable"
  | "busy";

/** An error response, as in RFC 9457. */
export interface Problem {
  title: string;
  status: number;
  code: ErrorCode;
  detail: string;
  /** The current size, with `offset_mismatch` and `range_not_satisfiable`. */
  size?: number;
}
