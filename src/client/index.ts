/** `seekvault/client`: the HTTP API for Node, browsers and Workers. See docs/client.md. */
export type {
  ErrorCode,
  FileFault,
  FileInfo,
  Identity,
  LinkInfo,
  MasterKeyUse,
  NewLink,
  NewToken,
  RotateBatch,
  Scope,
  StatusBatch,
  SweepBatch,
  Ticket,
  TokenInfo,
  TokenRequest,
  VerifyBatch,
} from "../api/index.ts";
export type { AppendOptions } from "./append.ts";
export {
  type DownloadOptions,
  type FilePage,
  type LinkOptions,
  type ListOptions,
  SeekvaultClient,
  type UpkeepOptions,
} from "./client.ts";
export type { CallOptions, ClientOptions, Secret, SecretOptions } from "./connection.ts";
export type { OpenFile, Progress, ReadOptions } from "./download.ts";
export { SeekvaultError, type SeekvaultErrorCode } from "./errors.ts";
export type { Retry } from "./retry.ts";
export type { UploadOptions, UploadState } from "./upload.ts";
export type { Content, UploadContent } from "./upload-source.ts";
