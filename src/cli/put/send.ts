import { statSync } from "node:fs";
import { resolve } from "node:path";
import { hasCode } from "../../client/errors.ts";
import { type FileInfo, type SeekvaultClient, SeekvaultError, type UploadOptions } from "../../client/index.ts";
import { SINGLE_REQUEST_BYTES } from "../../client/upload.ts";
import { spentChunkCollector } from "../crypt/collector.ts";
import { type Journal, JournalInUse, journalIfPossible } from "../remote/journal.ts";
import { print } from "../report.ts";
import type { Meter } from "../terminal/progress.ts";
import { onDisk } from "../terminal/spelling.ts";
import { type ContentOptions, openContent } from "./content.ts";

export type Destination = Pick<UploadOptions, "name" | "path" | "overwrite" | "type" | "secret">;

interface Entry {
  uploadId: string;
  version: string;
}

export function printStored(file: FileInfo, label = file.name): Promise<void> {
  return print(file, [[file.fileId, label]]);
}

/** Unknown for a pipe, and for a file whose failure to open is about to be reported. */
export function sizeOf(path: string): number | undefined {
  try {
    const stats = statSync(path === "-" ? "" : onDisk(path));
    return stats.isFile() ? stats.size : undefined;
  } catch {
    return undefined;
  }
}

/** Sends local files, and keeps the notes by which a later run can go on with them. */
export class Sender {
  readonly #client: SeekvaultClient;
  readonly #options: ContentOptions;
  readonly #finished: Journal<Entry>[] = [];
  readonly #spend = spentChunkCollector();

  constructor(client: SeekvaultClient, options: ContentOptions = {}) {
    this.#client = client;
    this.#options = options;
  }

  async send(path: string, to: Destination, meter: Meter): Promise<FileInfo> {
    const journal = this.#journalOf(path, to);
    try {
      const earlier = journal?.read();
      const file = await this.#upload(path, to, meter, journal, earlier).catch(async (error) => {
        if (!earlier || !hasCode(error, "passphrase_wrong", "content_changed", "not_found")) throw error;
        await this.#abandon(earlier.uploadId);
        return this.#upload(path, to, meter, journal, undefined);
      });
      // Sending to a path again makes no second file.
      if (to.path !== undefined) journal?.remove();
      else if (journal) this.#finished.push(journal);
      return file;
    } finally {
      journal?.close();
    }
  }

  /** Until this is called, a later run of the same command stores none of the finished files twice. */
  forgetFinished(): void {
    for (const journal of this.#finished) journal.remove();
  }

  #journalOf(path: string, to: Destination): Journal<Entry> | undefined {
    const size = sizeOf(path);
    if (size === undefined || (to.path !== undefined && size <= SINGLE_REQUEST_BYTES)) return undefined;
    const place = to.path === undefined ? to.name : `/${to.path}`;
    const identity = [this.#client.url, resolve(path), place, to.type, this.#options.from, Boolean(to.secret)];
    try {
      return journalIfPossible("put", identity);
    } catch (error) {
      // Another run is sending the same file, and this one was asked to store it too.
      if (error instanceof JournalInUse) return undefined;
      throw error;
    }
  }

  async #upload(
    path: string,
    to: Destination,
    meter: Meter,
    journal: Journal<Entry> | undefined,
    earlier: Entry | undefined,
  ): Promise<FileInfo> {
    const { content, version, modifiedAt, close } = await openContent(path, this.#options);
    let uploadId = earlier?.version === version ? earlier?.uploadId : undefined;
    let countedBytes = uploadId === undefined ? 0 : undefined;
    try {
      if (earlier && !uploadId) await this.#abandon(earlier.uploadId);
      const isResumed = uploadId !== undefined;
      const file = await this.#client.upload(content, {
        ...to,
        modifiedAt,
        uploadId,
        onUploadId(id) {
          uploadId = id;
          if (version) journal?.write({ uploadId, version });
        },
        onProgress: ({ doneBytes }) => {
          if (countedBytes === undefined) meter.skipTo(doneBytes);
          else meter.moveTo(doneBytes);
          this.#spend(Math.max(0, doneBytes - (countedBytes ?? doneBytes)));
          countedBytes = doneBytes;
        },
      });
      const isOurs = file.path === to.path?.normalize("NFC") && file.modifiedAt === modifiedAt?.toISOString();
      if (!isResumed || to.path === undefined || isOurs) return file;
      throw new SeekvaultError("content_changed", "An earlier run stored it, but it has been replaced or moved since");
    } catch (error) {
      // After a fault in the file itself, what the server has is of no use to a later run.
      if (uploadId && !(error instanceof SeekvaultError)) {
        await this.#abandon(uploadId);
        journal?.remove();
      }
      throw error;
    } finally {
      await close();
    }
  }

  /** If this fails, the upload expires by itself. */
  #abandon(uploadId: string): Promise<void> {
    return this.#client.cancelUpload(uploadId, { signal: AbortSignal.timeout(10_000) }).catch(() => {});
  }
}
