import type { FileInfo, SeekvaultClient } from "../../client/index.ts";
import { Observable } from "../ui/observable.ts";

/** A small first page shows sooner. */
const FIRST_PAGE_FILES = 200;

/** The files that match a search, newest first, fetched a page at a time as they are needed. */
export class Listing extends Observable {
  query = "";
  files: FileInfo[] = [];
  /** Where the next page starts: undefined before the first, and null after the last. */
  next: number | null | undefined;
  error: unknown;
  readonly #client: SeekvaultClient;
  #search: AbortController | undefined;
  #busy = false;
  #refreshWanted = false;

  constructor(client: SeekvaultClient) {
    super();
    this.#client = client;
  }

  /** What the last search found stays until this one has an answer, so that typing does not flicker. */
  search(query: string): void {
    this.#search?.abort();
    this.#search = new AbortController();
    this.#busy = false;
    this.query = query;
    this.next = undefined;
    this.loadMore();
  }

  loadMore(): void {
    const after = this.next;
    if (this.#busy || after === null) return;
    void this.#fetch(after, (files, next) => {
      this.files = after === undefined ? files : this.files.concat(files);
      this.next = next;
    });
  }

  /** Fetches the newest files again, and keeps the older ones if they join up. */
  refresh(): void {
    this.#refreshWanted = this.#busy;
    if (this.#busy) return;
    void this.#fetch(undefined, (files, next) => {
      const joins = next !== null && this.next !== undefined && (this.files[0]?.fileId ?? 0) >= next;
      const older = joins ? this.files.filter(({ fileId }) => fileId < next) : [];
      this.files = files.concat(older);
      if (older.length === 0) this.next = next;
    });
  }

  replace(file: FileInfo): void {
    this.#edit(this.files.map((old) => (old.fileId === file.fileId ? file : old)));
  }

  remove(fileIds: ReadonlySet<number>): void {
    this.#edit(this.files.filter(({ fileId }) => !fileIds.has(fileId)));
  }

  #edit(files: FileInfo[]): void {
    this.files = files;
    // A page that is on its way may be from before the edit.
    this.#refreshWanted ||= this.#busy;
    this.changed();
  }

  async #fetch(after: number | undefined, take: (files: FileInfo[], next: number | null) => void): Promise<void> {
    const signal = this.#search?.signal;
    if (!signal) return;
    this.#busy = true;
    this.error = undefined;
    this.changed();
    try {
      const limit = after === undefined ? FIRST_PAGE_FILES : undefined;
      const page = await this.#client.listPage({ query: this.query || undefined, order: "desc", after, limit, signal });
      if (!signal.aborted) take(page.files, page.next);
    } catch (error) {
      if (signal.aborted) return;
      this.error = error;
      if (this.next === undefined) this.files = [];
    }
    if (signal.aborted) return;
    this.#busy = false;
    this.changed();
    if (this.#refreshWanted) this.refresh();
  }

  get busy(): boolean {
    return this.#busy;
  }
}
