/** The files that a recipient is sending through an upload link. */
import type { SharedLink } from "../../client/index.ts";
import { Kept } from "../kept.ts";
import { Observable } from "../ui/observable.ts";
import { type Chosen, fingerprintOf } from "../uploads/chosen.ts";

const AT_ONCE = 3;

export interface Drop extends Chosen {
  key: number;
  status: "waiting" | "sending" | "failed" | "done";
  doneBytes: number;
  error?: unknown;
  fingerprint?: string;
  stop: AbortController;
}

/** By fingerprint, so that a file chosen again after a reload goes on. An id is of no use without its link. */
const uploadIds = new Kept<string>("localStorage", "drops");

export class Drops extends Observable {
  all: Drop[] = [];
  readonly #link: SharedLink;
  #keys = 0;

  constructor(link: SharedLink) {
    super();
    this.#link = link;
  }

  having(...statuses: Drop["status"][]): Drop[] {
    return this.all.filter(({ status }) => statuses.includes(status));
  }

  add(chosen: Chosen[]): void {
    for (const one of chosen) {
      this.all.push({ ...one, key: this.#keys++, status: "waiting", doneBytes: 0, stop: new AbortController() });
    }
    this.#advance();
  }

  retry(drop: Drop): void {
    Object.assign(drop, { status: "waiting", error: undefined });
    this.#advance();
  }

  async cancel(drop: Drop): Promise<void> {
    this.all = this.all.filter((other) => other !== drop);
    drop.stop.abort();
    this.#advance();
    const uploadId = this.#forget(drop);
    // One that the server is not told of expires by itself.
    if (uploadId) await this.#link.cancelUpload(uploadId).catch(() => {});
  }

  #forget({ fingerprint = "" }: Drop): string | undefined {
    const uploadId = uploadIds.get(fingerprint);
    uploadIds.delete(fingerprint);
    return uploadId;
  }

  #advance(): void {
    for (const drop of this.having("waiting").slice(0, AT_ONCE - this.having("sending").length)) void this.#send(drop);
    this.changed();
  }

  async #send(drop: Drop): Promise<void> {
    drop.status = "sending";
    try {
      const fingerprint = await fingerprintOf(drop);
      drop.fingerprint = fingerprint;
      await this.#link.upload(drop.file, {
        name: drop.name,
        signal: drop.stop.signal,
        uploadId: uploadIds.get(fingerprint),
        onUploadId: (uploadId) => uploadIds.set(fingerprint, uploadId),
        onProgress: ({ doneBytes }) => {
          drop.doneBytes = doneBytes;
          this.changed();
        },
      });
      this.#forget(drop);
      drop.status = "done";
    } catch (error) {
      Object.assign(drop, { status: "failed", error });
    }
    this.#advance();
  }
}
