/** `seekvault/client`: the HTTP API for Node, browsers and Workers. See docs/client.md. */
export type {
  Entry,
  ErrorCode,
  FileFault,
  FileInfo,
  FolderInfo,
  FolderPage,
  Identity,
  JournalFault,
  JournalStatus,
  LinkInfo,
  MasterKeyUse,
  NewLink,
  NewToken,
  RebuildAction,
  RebuildBatch,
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
  Usage,
  VerifyBatch,
  VersionInfo,
  Visit,
  ZipTicket,
} from "../api/index.ts";
export type { FileRef } from "./addresses.ts";
export type { AppendOptions } from "./append.ts";
export {
  type RebuildOptions,
  SeekvaultClient,
  type UpkeepOptions,
} from "./client.ts";
export type { CallOptions, ClientOptions, SecretOptions } from "./connection.ts";
export type { CopyOptions } from "./copy.ts";
export type { DownloadOptions, OpenFile, OpenOptions } from "./download.ts";
export { SeekvaultError, type SeekvaultErrorCode } from "./errors.ts";
export type { LinkOptions } from "./links.ts";
export type { FilePage, ListOptions } from "./listing.ts";
export type { Progress, ReadOptions } from "./range-reader.ts";
export type { UploadState } from "./resumable.ts";
export type { Retry } from "./retry.ts";
export { type ReceiveSealedOptions, receiveSealed, type SealedFile } from "./sealed/receive.ts";
export { type SealedUpload, type SendSealedOptions, type SentSealed, sendSealed } from "./sealed/send.ts";
export type { Secret } from "./secret.ts";
export { type DropOptions, SharedLink, type SharedLinkOptions } from "./shared-link.ts";
export type { RestoreOptions, Trashed, TrashOptions, TrashPage } from "./trash.ts";
export type { FolderOptions, MoveOptions } from "./tree.ts";
export type { UploadOptions } from "./upload.ts";
export type { Content, UploadContent } from "./upload-source.ts";
