/** A link, from its recipient's side. */
import type { Shared, SharedFolderPage, Visit } from "../api/index.ts";
import { asFolder, encodePath } from "./addresses.ts";
import { type Call, type CallOptions, type ClientOptions, Connection } from "./connection.ts";
import { Transfer, type TransferOptions, uploadCall } from "./resumable.ts";
import type { FolderOptions } from "./tree.ts";
import { sourceOf, type UploadContent } from "./upload-source.ts";

export interface SharedLinkOptions extends Omit<ClientOptions, "url" | "token" | "owner"> {
  password?: string;
}

export interface DropOptions extends Omit<TransferOptions, "secret"> {
  /** A `File`'s own name by default. With slashes, it makes folders. */
  name?: string;
}

const LINK_URL = /^(.*?)\/s\/([0-9a-f]{48})(?:[/?#]|$)/;

/** Sends each call to the link's own routes, with its password in place of a token. */
export class LinkConnection extends Connection {
  readonly secret: string;
  readonly #headers: Record<string, string>;

  constructor(url: string, { password, ...options }: SharedLinkOptions) {
    const [, root, secret] = LINK_URL.exec(url) ?? [];
    if (!secret) throw new TypeError("That is not the URL of a link; check that all of it was copied");
    super({ ...options, url: root || "/" });
    this.secret = secret;
    const pair = String.fromCharCode(...new TextEncoder().encode(`:${password}`));
    this.#headers = password ? { Authorization: `Basic ${btoa(pair)}` } : {};
  }

  override send(call: Call) {
    const path = `/${call.atRoot ? "s" : "shared"}/${this.secret}${call.path}`;
    return super.send({ ...call, path, headers: { ...this.#headers, ...call.headers } });
  }
}

export class SharedLink {
  readonly #connection: LinkConnection;

  /** `url` is a link's `url` or `pageUrl`, or the `url` of a visit. */
  constructor(url: string | URL, options: SharedLinkOptions = {}) {
    this.#connection = new LinkConnection(String(url), options);
  }

  /** Takes none of the link's uses. */
  describe({ signal }: CallOptions = {}): Promise<Shared> {
    return this.#connection.json({ method: "GET", path: "", signal });
  }

  /** Gives an address that needs no password. It takes one of the link's uses, and so is not retried. */
  visit({ signal }: CallOptions = {}): Promise<Visit> {
    return this.#connection.value({ method: "POST", path: "/visits", signal });
  }

  /** The address of a file or a folder below a linked folder. A link to one file ignores `path`. */
  urlOf(path: string): string {
    return `${this.#connection.root}/s/${this.#connection.secret}/${encodePath(path)}`;
  }

  /** A link with `maxUses` lists its folder only to a visit. */
  listFolderPage(
    folder: string,
    { recursive, after, limit, signal }: Omit<FolderOptions, "sort" | "order"> = {},
  ): Promise<SharedFolderPage> {
    const path = `/${encodePath(asFolder(folder))}`;
    return this.#connection.json({ method: "GET", path, atRoot: true, query: { recursive, after, limit }, signal });
  }

  /** Adds a file through an upload link. To go on after an abort, call again with its `uploadId`. */
  async upload(content: UploadContent, options: DropOptions = {}): Promise<void> {
    const own: Partial<File> = content instanceof Blob ? content : {};
    const { name = own.name } = options;
    const metadata = { ...(name && { filename: name }), ...(own.type && { filetype: own.type }) };
    const headers = { ...(own.lastModified && { "File-Modified-At": new Date(own.lastModified).toISOString() }) };
    const source = sourceOf(content);
    try {
      await new Transfer(this.#connection, source, options).run({ metadata, headers });
    } finally {
      source.close?.();
    }
  }

  /** Discards an upload that is not complete, which frees the room that it held. */
  async cancelUpload(uploadId: string, { signal }: CallOptions = {}): Promise<void> {
    return this.#connection.delete({ ...uploadCall(uploadId), signal });
  }
}
