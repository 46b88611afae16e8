/** `seekvault/client`: the HTTP API for Node, browsers and Workers. See docs/client.md. */
export type {
  Entry,
  ErrorCode,
  FileFault,
  FileInfo,
  FolderInfo,
  FolderPage,
  Identity,
  LinkInfo,
  MasterKeyUse,
  NewLink,
  NewToken,
  RotateBatch,
  Scope,
  Shared,
  SharedFile,
  SharedFolderPage,
  StatusBatch,
  SweepBatch,
  Ticket,
  TokenInfo,
  TokenRequest,
  TrashEntry,
  VerifyBatch,
  VersionInfo,
  Visit,
  ZipTicket,
} from "../api/index.ts";
export type { FileRef } from "./addresses.ts";
export type { AppendOptions } from "./append.ts";
export {
  type DownloadOptions,
  type FilePage,
  type ListOptions,
  type OwnerInfo,
  SeekvaultClient,
  type UpkeepOptions,
} from "./client.ts";
export type { CallOptions, ClientOptions, Secret, SecretOptions } from "./connection.ts";
export type { CopyOptions } from "./copy.ts";
export type { OpenFile, OpenOptions, Progress, ReadOptions } from "./download.ts";
export { SeekvaultError, type SeekvaultErrorCode } from "./errors.ts";
export type { LinkOptions } from "./links.ts";
export type { UploadState } from "./resumable.ts";
export type { Retry } from "./retry.ts";
export { type DropOptions, SharedLink, type SharedLinkOptions } from "./shared-link.ts";
export type { RestoreOptions, Trashed, TrashOptions, TrashPage } from "./trash.ts";
export type { FolderOptions, MoveOptions } from "./tree.ts";
export type { UploadOptions } from "./upload.ts";
export type { Content, UploadContent } from "./upload-source.ts";
