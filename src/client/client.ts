import type * as api from "../api/index.ts";
import { type FileRef, filePath, segment } from "./addresses.ts";
import { type AppendOptions, append } from "./append.ts";
import { type CallOptions, type ClientOptions, Connection, type SecretOptions } from "./connection.ts";
import { type CopyOptions, copy } from "./copy.ts";
import { type DownloadOptions, download, type OpenFile, type OpenOptions, openFile } from "./download.ts";
import { unexpected } from "./errors.ts";
import { createLink, type LinkOptions, listLinks } from "./links.ts";
import { allFiles, type FilePage, filePage, type ListOptions, pagesOf } from "./listing.ts";
import { protect } from "./protect.ts";
import { type UploadState, uploadCall, uploadStateIn } from "./resumable.ts";
import type { Secret } from "./secret.ts";
import * as trash from "./trash.ts";
import * as tree from "./tree.ts";
import { type Time, timeText, type UploadOptions, upload } from "./upload.ts";
import { blobOf, type Content, type UploadContent } from "./upload-source.ts";
import { listVersions, restoreVersion } from "./versions.ts";

export interface UpkeepOptions extends CallOptions {
  /** The `next` of a batch of an earlier run. */
  after?: string;
}

export interface RebuildOptions extends UpkeepOptions {
  action?: api.RebuildAction;
  /** Rebuilds this epoch of the journal, not the newest. */
  epoch?: number;
  /** Goes on though the database has files that the journal may lack. */
  force?: boolean;
}

const UPKEEP_TIMEOUT_SECONDS = 300;

/** A Seekvault server. See docs/client.md. */
export class SeekvaultClient {
  readonly #connection: Connection;

  constructor(options: ClientOptions) {
    this.#connection = new Connection(options);
  }

  /** The server's root, with no slash at its end. */
  get url(): string {
    return this.#connection.root;
  }

  /** Stores one file. To pause, abort it; to go on, even after a restart, call again with its `uploadId`. */
  upload(content: UploadContent, options: UploadOptions = {}): Promise<api.FileInfo> {
    return upload(this.#connection, content, options);
  }

  async uploadState(uploadId: string, { signal }: CallOptions = {}): Promise<UploadState> {
    const head = () => this.#connection.send({ method: "HEAD", ...uploadCall(uploadId), signal });
    return uploadStateIn((await this.#connection.retrying(signal, head)).response);
  }

  /** Discards an upload. A file that it has already become stays. */
  async cancelUpload(uploadId: string, { signal }: CallOptions = {}): Promise<void> {
    return this.#connection.delete({ ...uploadCall(uploadId), signal });
  }

  /** Adds all of the content or none, in one request. */
  async append(fileId: number, content: Content, options: AppendOptions = {}): Promise<api.FileInfo> {
    return append(this.#connection, fileId, blobOf(content), options);
  }

  async download(file: FileRef, options: DownloadOptions = {}): Promise<ReadableStream<Uint8Array>> {
    return download(this.#connection, file, options);
  }

  /** For reading many ranges, or as a random-access source for `seekvault/crypto`. */
  open(file: FileRef, options: OpenOptions = {}): Promise<OpenFile> {
    return openFile(this.#connection, file, options);
  }

  async info(file: FileRef, options: CallOptions = {}): Promise<api.FileInfo> {
    return tree.describeFile(this.#connection, file, options);
  }

  /** Every file that matches, fetched a page at a time. */
  list(options: ListOptions = {}): AsyncGenerator<api.FileInfo, void> {
    return allFiles(this.#connection, options);
  }

  listPage(options: ListOptions = {}): Promise<FilePage> {
    return filePage(this.#connection, options);
  }

  async update(
    fileId: number,
    { name, type, modifiedAt }: { name?: string; type?: string; modifiedAt?: Time },
    { signal }: CallOptions = {},
  ): Promise<api.FileInfo> {
    return this.#connection.json({
      method: "PATCH",
      path: filePath(fileId),
      json: { name, type, modifiedAt: timeText(modifiedAt) },
      signal,
    });
  }

  /** Deletes a file and its versions for good. `trash` can be undone. */
  async delete(fileId: number, { signal }: CallOptions = {}): Promise<void> {
    return this.#connection.delete({ path: filePath(fileId), signal });
  }

  /** The file at a path, else the folder, else undefined. Only a file has a `fileId`. */
  find(path: string, options: CallOptions = {}): Promise<api.Entry | undefined> {
    return tree.findEntry(this.#connection, path, options);
  }

  /** Every entry of a folder, fetched a page at a time. The root is `""` or `"/"`. */
  listFolder(folder: string, options: tree.FolderOptions = {}): AsyncGenerator<api.Entry, void> {
    return tree.folderEntries(this.#connection, folder, options);
  }

  listFolderPage(folder: string, options: tree.FolderOptions = {}): Promise<api.FolderPage> {
    return tree.folderPage(this.#connection, folder, options);
  }

  /** Makes any missing folders above it too, and succeeds if it is already there. */
  async makeFolder(path: string, options: CallOptions = {}): Promise<api.FolderInfo> {
    return tree.makeFolder(this.#connection, path, options);
  }

  /** Moves or renames a file or a folder. `to` is the whole new path, and a folder's paths end in `/`. */
  move(from: string, to: string, options: tree.MoveOptions = {}): Promise<api.Entry> {
    return tree.move(this.#connection, from, to, options);
  }

  /** Takes paths as `move` does. What is too large for one request is copied piece by piece. */
  copy(from: string, to: string, options: CopyOptions = {}): Promise<api.Entry> {
    return copy(this.#connection, from, to, options);
  }

  /** Sends a file to the trash, or a folder if the path ends in `/`. */
  trash(path: string, options: CallOptions = {}): Promise<trash.Trashed> {
    return trash.trashPath(this.#connection, path, options);
  }

  /** All of the trash, newest first, fetched a page at a time. */
  listTrash(options: trash.TrashOptions = {}): AsyncGenerator<api.TrashEntry, void> {
    return trash.trashEntries(this.#connection, options);
  }

  listTrashPage(options: trash.TrashOptions = {}): Promise<trash.TrashPage> {
    return trash.trashPage(this.#connection, options);
  }

  /** Brings an entry back from the trash. */
  async restore(trashId: string, options: trash.RestoreOptions = {}): Promise<api.Entry> {
    return trash.restore(this.#connection, trashId, options);
  }

  /** Deletes an entry of the trash for good. */
  async purge(trashId: string, { signal }: CallOptions = {}): Promise<void> {
    return this.#connection.delete({ path: trash.trashEntryPath(trashId), signal });
  }

  emptyTrash({ signal }: CallOptions = {}): Promise<void> {
    return this.#connection.once(signal, () => this.#connection.value({ method: "DELETE", path: "/trash", signal }));
  }

  /** The contents that a file had before, newest first. `download` and `open` take their `version`. */
  async listVersions(fileId: number, options: CallOptions = {}): Promise<api.VersionInfo[]> {
    return listVersions(this.#connection, fileId, options);
  }

  /** Makes a version the file's content. The current content becomes a version. */
  async restoreVersion(fileId: number, version: number, options: SecretOptions = {}): Promise<api.FileInfo> {
    return restoreVersion(this.#connection, fileId, version, options);
  }

  /** Sets or changes a file's protection, or with null removes it. `options.secret` is the current one. */
  async protect(fileId: number, next: Secret | null, options: SecretOptions = {}): Promise<api.FileInfo> {
    return protect(this.#connection, fileId, next, options);
  }

  /** A link to a file, by its id or its path, or to a folder. It is not retried. */
  createLink(target: number | string, options: LinkOptions = {}): Promise<api.NewLink> {
    return createLink(this.#connection, target, options);
  }

  /** The links to a file or a folder, or with no target all the caller's. */
  listLinks(target?: number | string, options: CallOptions = {}): Promise<api.LinkInfo[]> {
    return listLinks(this.#connection, target, options);
  }

  /** Revokes a link of any kind. */
  async endLink(linkId: string, { signal }: CallOptions = {}): Promise<void> {
    return this.#connection.delete({ path: `/links/${segment(linkId)}`, signal });
  }

  async revokeLink(fileId: number, linkId: string, { signal }: CallOptions = {}): Promise<void> {
    return this.#connection.delete({ path: `${filePath(fileId)}/links/${segment(linkId)}`, signal });
  }

  /** Lets this browser's elements, which cannot send a token, fetch one file. Only for a page on the server's origin. */
  async createTicket(fileId: number, { secret, signal }: SecretOptions = {}): Promise<api.Ticket> {
    return this.#connection.json({ method: "POST", path: `${filePath(fileId)}/ticket`, secret, signal });
  }

  /** Lets this browser download a folder, or the entries of it named in `only`, as a zip. */
  createZipTicket(
    path: string,
    { only, signal }: CallOptions & Pick<api.ZipRequest, "only"> = {},
  ): Promise<api.ZipTicket> {
    return this.#connection.json({ method: "POST", path: "/zips", json: { path, only }, signal });
  }

  /** Ends every ticket that this token was given. */
  revokeTickets({ signal }: CallOptions = {}): Promise<void> {
    return this.#connection.delete({ path: "/tickets", signal });
  }

  whoami({ signal }: CallOptions = {}): Promise<api.Identity> {
    return this.#connection.json({ method: "GET", path: "/whoami", signal });
  }

  /** Resolves if the server is up and configured. It needs no token. */
  async health({ signal }: CallOptions = {}): Promise<void> {
    await this.#connection.json({ method: "GET", path: "/healthz", atRoot: true, signal });
  }

  /** Not retried, for the same reason as `createLink`. */
  async createToken(request: api.TokenRequest, { signal }: CallOptions = {}): Promise<api.NewToken> {
    return this.#connection.value({ method: "POST", path: "/tokens", json: request, signal });
  }

  listTokens({ signal }: CallOptions = {}): Promise<api.TokenInfo[]> {
    return this.#connection.json({ method: "GET", path: "/tokens", signal });
  }

  async revokeToken(tokenId: string, { signal }: CallOptions = {}): Promise<void> {
    return this.#connection.delete({ path: `/tokens/${segment(tokenId)}`, signal });
  }

  listOwners({ signal }: CallOptions = {}): Promise<api.Usage[]> {
    return this.#connection.json({ method: "GET", path: "/admin/owners", signal });
  }

  /** Caps what an owner may store, or with null lifts the cap. */
  async setQuota(owner: string, maxBytes: number | null, { signal }: CallOptions = {}): Promise<void> {
    await this.#connection.json({ method: "PUT", path: `/admin/quotas/${segment(owner)}`, json: { maxBytes }, signal });
  }

  /** Rewraps every key under the first master key, a batch for each turn of the loop. */
  rotate(options: UpkeepOptions = {}): AsyncGenerator<api.RotateBatch, void> {
    return this.#batches("POST", "rotate", options);
  }

  /** Checks every file, a batch for each turn of the loop. */
  verify(options: UpkeepOptions = {}): AsyncGenerator<api.VerifyBatch, void> {
    return this.#batches("POST", "verify", options);
  }

  /** Expires, packs and deletes, a batch for each turn of the loop. */
  sweep(options: UpkeepOptions = {}): AsyncGenerator<api.SweepBatch, void> {
    return this.#batches("POST", "sweep", options);
  }

  /** Restores the database from the bucket, or takes another `action`, a batch for each turn of the loop. */
  rebuild({ action, epoch, force, ...options }: RebuildOptions = {}): AsyncGenerator<api.RebuildBatch, void> {
    return this.#batches("POST", "rebuild", options, { action, epoch, force: force ? "true" : undefined });
  }

  /** The whole store's totals. */
  async status({ signal }: CallOptions = {}): Promise<Omit<api.StatusBatch, "next">> {
    for await (const { next, ...totals } of this.#batches<api.StatusBatch>("GET", "status", { signal })) {
      if (next === null) return totals;
    }
    throw unexpected("sent no last batch");
  }

  #batches<T extends api.Batch>(
    method: string,
    job: string,
    options: UpkeepOptions,
    query = {},
  ): AsyncGenerator<T, void> {
    const call = { method, path: `/admin/${job}`, signal: options.signal, leastTimeoutSeconds: UPKEEP_TIMEOUT_SECONDS };
    return pagesOf(options.after, (after) => this.#connection.json<T>({ ...call, query: { ...query, after } }));
  }
}
