import { statSync } from "node:fs";
import { basename, resolve } from "node:path";
import { hasCode } from "../../client/errors.ts";
import { type FileInfo, type Secret, type SeekvaultClient, SeekvaultError } from "../../client/index.ts";
import { spentChunkCollector } from "../crypt/collector.ts";
import { inParallel } from "../remote/in-parallel.ts";
import { type Journal, JournalInUse, journalIfPossible, pruneJournals } from "../remote/journal.ts";
import { print, tryItem } from "../report.ts";
import { Progress } from "../terminal/progress.ts";
import { type ContentOptions, openContent } from "./content.ts";

export interface SendOptions extends ContentOptions {
  name?: string;
  type?: string;
  parallel: number;
}

interface Entry {
  uploadId: string;
  version: string;
}

export function printStored(file: FileInfo): Promise<void> {
  return print(file, [[file.fileId, file.name]]);
}

/** Unknown for a pipe, and for a file whose failure to open is about to be reported. */
function sizeOf(path: string): number | undefined {
  try {
    const stats = statSync(path === "-" ? "" : path);
    return stats.isFile() ? stats.size : undefined;
  } catch {
    return undefined;
  }
}

/** One run of `put`. */
export class Sending {
  readonly #client: SeekvaultClient;
  readonly #options: SendOptions;
  readonly #secret: Secret | undefined;
  /** Kept until every file is stored, so that running the same command again sends none of these twice. */
  readonly #finished: Journal<Entry>[] = [];
  readonly #spend = spentChunkCollector();
  #progress: Progress | undefined;

  constructor(client: SeekvaultClient, options: SendOptions, secret: Secret | undefined) {
    this.#client = client;
    this.#options = options;
    this.#secret = secret;
  }

  async run(paths: string[]): Promise<void> {
    const sizes = paths.map(sizeOf);
    const totalBytes = sizes.reduce((sum: number, size) => sum + (size ?? 0), 0);
    const label = paths.length === 1 ? (this.#nameOf(paths[0] ?? "") ?? "sending") : `${paths.length} files`;
    this.#progress = new Progress({ label, totalBytes });
    let stored = 0;
    try {
      await inParallel(paths, this.#options.parallel, (path) =>
        tryItem(path === "-" ? undefined : path, async () => {
          await printStored(await this.#send(path));
          stored++;
        }),
      );
    } finally {
      this.#progress.stop();
    }
    if (stored === paths.length) for (const journal of this.#finished) journal.remove();
    pruneJournals();
  }

  #nameOf(path: string): string | undefined {
    const { name, from } = this.#options;
    if (name !== undefined || path === "-") return name;
    return from ? basename(path).replace(/(?<=.)\.(enc|skv)$/i, "") : basename(path);
  }

  #journalOf(path: string): Journal<Entry> | undefined {
    const { type, from } = this.#options;
    const identity = [this.#client.url, resolve(path), this.#nameOf(path), type, from, Boolean(this.#secret)];
    try {
      return sizeOf(path) === undefined ? undefined : journalIfPossible("put", identity);
    } catch (error) {
      // Another run is sending the same file, and this one was asked to store it too.
      if (error instanceof JournalInUse) return undefined;
      throw error;
    }
  }

  async #send(path: string): Promise<FileInfo> {
    const journal = this.#journalOf(path);
    try {
      const earlier = journal?.read();
      const file = await this.#upload(path, journal, earlier).catch(async (error) => {
        if (!earlier || !hasCode(error, "passphrase_wrong", "content_changed")) throw error;
        await this.#abandon(earlier.uploadId);
        return this.#upload(path, journal, undefined);
      });
      if (journal) this.#finished.push(journal);
      return file;
    } finally {
      journal?.close();
    }
  }

  async #upload(path: string, journal: Journal<Entry> | undefined, earlier: Entry | undefined): Promise<FileInfo> {
    const { content, version, close } = await openContent(path, this.#options);
    let uploadId = earlier?.version === version ? earlier?.uploadId : undefined;
    let counted: number | undefined;
    try {
      if (earlier && !uploadId) await this.#abandon(earlier.uploadId);
      return await this.#client.upload(content, {
        name: this.#nameOf(path),
        type: this.#options.type,
        secret: this.#secret,
        uploadId,
        onUploadId(id) {
          uploadId = id;
          if (version) journal?.write({ uploadId, version });
        },
        onProgress: ({ doneBytes }) => {
          if (counted === undefined) this.#credit(doneBytes);
          else this.#progress?.advance(doneBytes - counted);
          this.#spend(Math.max(0, doneBytes - (counted ?? doneBytes)));
          counted = doneBytes;
        },
      });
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

  /** What an earlier run sent counts toward the total, but not the rate. */
  #credit(bytes: number): void {
    if (bytes === 0 || !this.#progress) return;
    const { label, totalBytes, doneBytes } = this.#progress;
    this.#progress.stop();
    this.#progress = new Progress({ label, totalBytes, doneBytes: doneBytes + bytes });
  }

  /** If this fails, the upload expires by itself. */
  #abandon(uploadId: string): Promise<void> {
    return this.#client.cancelUpload(uploadId, { signal: AbortSignal.timeout(10_000) }).catch(() => {});
  }
}
