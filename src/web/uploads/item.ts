import type { Secret } from "../../client/index.ts";
import type { Rate } from "./rate.ts";

/** `interrupted` is from an earlier visit and needs its file again; `locked` has that, and needs its passphrase. */
export type Status = "waiting" | "sending" | "paused" | "failed" | "interrupted" | "locked" | "done";

export interface Destination {
  /** The whole path that was asked for. */
  name: string;
  /** The path that it is to have. Without one the server takes the nearest to `name` that is free. */
  path?: string;
  replace?: boolean;
  /** Only for the admin's upload into another's tree. */
  owner?: string;
}

/** What is kept of an upload between visits. Never its passphrase. */
export interface Note extends Destination {
  uploadId?: string;
  fingerprint?: string;
  size: number;
  protected: boolean;
}

export interface Item {
  key: number;
  note: Note;
  status: Status;
  doneBytes: number;
  file?: File;
  secret?: Secret;
  fileId?: number;
  /** Why it failed or, while it is sending, why it is being tried again. */
  error?: unknown;
  run?: { stop: AbortController; rate: Rate };
}
