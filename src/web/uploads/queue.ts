import { hasCode } from "../../client/errors.ts";
import type { Secret } from "../../client/index.ts";
import { formatBytes } from "../../client/units.ts";
import { Kept } from "../kept.ts";
import type { Session } from "../session.ts";
import { Observable } from "../ui/observable.ts";
import { type Chosen, fingerprintOf } from "./chosen.ts";
import type { Destination, Item, Note, Status } from "./item.ts";
import { Rate } from "./rate.ts";
import { untilSettled } from "./settle.ts";

/** A browser opens six connections to a host, and the list and the previews need some. */
const AT_ONCE = 3;
const REDRAW_MS = 150;

export class UploadQueue extends Observable {
  items: Item[] = [];
  #secret: Secret | undefined;
  readonly #session: Session;
  readonly #notes: Kept<Note>;
  readonly #onStored: () => void;
  #keys = 0;
  #redraw: ReturnType<typeof setTimeout> | undefined;

  constructor(session: Session, onStored: () => void) {
    super();
    this.#session = session;
    this.#notes = new Kept("localStorage", session.root, "uploads", session.identity.owner);
    this.#onStored = onStored;
  }

  /** Protects the files that are added from now on. */
  get secret(): Secret | undefined {
    return this.#secret;
  }

  set secret(secret: Secret | undefined) {
    this.#secret = secret;
    this.changed();
  }

  having(...statuses: Status[]): Item[] {
    return this.items.filter(({ status }) => statuses.includes(status));
  }

  /** Lists the uploads that earlier visits left unfinished. */
  recall(): void {
    for (const note of this.#notes.values()) {
      const item = this.#insert(note, "interrupted");
      this.#session.client.uploadState(note.uploadId ?? "").then(
        ({ offset, fileId }) => {
          if (item.status !== "interrupted") return;
          item.doneBytes = offset;
          if (fileId !== undefined) this.#finish(item, fileId);
          this.changed();
        },
        (error) => hasCode(error, "not_found") && item.status === "interrupted" && this.#drop([item]),
      );
    }
    this.changed();
  }

  /** Goes on with the unfinished uploads that some of these files began, and gives the others. */
  async carryOn<One extends Chosen & Destination>(chosen: One[]): Promise<One[]> {
    const unfinished = this.having("interrupted", "paused", "failed");
    const others: One[] = [];
    for (const one of chosen) {
      const { file, name, owner } = one;
      const alike = unfinished.filter(
        ({ note }) => note.name === name && note.owner === owner && note.size === file.size,
      );
      const fingerprint = alike.length > 0 && (await fingerprintOf(one).catch(() => false));
      const item = alike.find(({ note, status }) => note.fingerprint === fingerprint && status !== "waiting");
      // What was begun with no passphrase cannot be given one midway, and what failed may need another path.
      const startsOver = item && ((this.#secret && !item.note.protected) || hasCode(item.error, "precondition_failed"));
      if (startsOver) this.cancel([item]);
      if (!item || startsOver) others.push(one);
      else {
        item.file = file;
        item.secret ??= this.#secret;
        item.status = item.note.protected && !item.secret ? "locked" : "waiting";
      }
    }
    this.#advance();
    return others;
  }

  add(chosen: (Chosen & Destination)[]): void {
    const secret = this.#secret;
    for (const { file, ...destination } of chosen) {
      const note = { ...destination, size: file.size, protected: Boolean(secret) };
      Object.assign(this.#insert(note, "waiting"), { file, secret });
    }
    this.#advance();
  }

  pause(items: Item[]): void {
    for (const item of items) {
      if (item.status === "sending" || item.status === "waiting") item.status = "paused";
      item.run?.stop.abort();
    }
    this.#advance();
  }

  resume(items: Item[], secret?: Secret): void {
    for (const item of items) Object.assign(item, { status: "waiting", secret: secret ?? item.secret });
    this.#advance();
  }

  /** Takes them off the list, and has the server discard those that are unfinished. */
  cancel(items: Item[]): void {
    for (const { note, status, run } of items) {
      run?.stop.abort();
      if (status === "done" || !note.uploadId) continue;
      // One that the server cannot be told of expires by itself. One that ended just now is a file, and is listed.
      this.#session.client.cancelUpload(note.uploadId).then(this.#onStored, () => {});
    }
    this.#drop(items);
  }

  #insert(note: Note, status: Status): Item {
    const item = { key: this.#keys++, note, status, doneBytes: 0 };
    this.items.push(item);
    return item;
  }

  #drop(items: Item[]): void {
    const dropped = new Set(items);
    for (const { note } of items) this.#forget(note);
    this.items = this.items.filter((item) => !dropped.has(item));
    this.#advance();
  }

  #forget({ uploadId }: Note): void {
    if (uploadId) this.#notes.delete(uploadId);
  }

  #finish(item: Item, fileId: number): void {
    Object.assign(item, { status: "done", doneBytes: item.note.size, fileId, file: undefined, secret: undefined });
    this.#forget(item.note);
    this.#onStored();
  }

  #advance(): void {
    const room = AT_ONCE - this.having("sending").length;
    for (const item of this.having("waiting").slice(0, room)) if (item.file) void this.#send(item, item.file);
    this.changed();
  }

  #redrawSoon(): void {
    this.#redraw ??= setTimeout(() => {
      this.#redraw = undefined;
      this.changed();
    }, REDRAW_MS);
  }

  async #send(item: Item, file: File): Promise<void> {
    const { note, secret } = item;
    const run = { stop: new AbortController(), rate: new Rate() };
    const { signal } = run.stop;
    Object.assign(item, { status: "sending", error: undefined, run });
    const update = (change: Partial<Item>) => {
      Object.assign(item, change);
      this.#redrawSoon();
    };
    try {
      const { maxFileSize } = this.#session.identity;
      note.fingerprint ??= await fingerprintOf({ file, name: note.name });
      if (file.size > maxFileSize) throw new Error(`It is larger than the limit of ${formatBytes(maxFileSize)}`);
      if (note.uploadId) await untilSettled(this.#session.client, note.uploadId, signal);
      const client = this.#session.connect({ owner: note.owner, onRetry: ({ error }) => update({ error }) });
      const { fileId } = await client.upload(file, {
        ...(note.path
          ? { path: note.path, overwrite: Boolean(note.replace) }
          : { name: note.name.slice(this.#session.home.length) }),
        modifiedAt: file.lastModified,
        // A browser's idea of a type depends on what is installed, so the server goes by the extension if there is one.
        type: /\.\w+$/.test(note.name) ? "" : file.type,
        uploadId: note.uploadId,
        secret,
        signal,
        onUploadId: (uploadId) => {
          this.#forget(note);
          note.uploadId = uploadId;
          this.#notes.set(uploadId, note);
        },
        onProgress({ doneBytes }) {
          run.rate.note(doneBytes);
          update({ doneBytes, error: undefined });
        },
      });
      this.#finish(item, fileId);
    } catch (error) {
      const status = hasCode(error, "passphrase_wrong", "passphrase_required") ? "locked" : "failed";
      if (!signal.aborted) update({ status, error });
    }
    this.#advance();
  }
}
