import type { Scope } from "../api/index.ts";
import type { Credentials } from "./access/credentials.ts";
import type { ExtentCipher } from "./content/ciphers.ts";
import type { Keyring } from "./content/keyring.ts";
import type { Layout } from "./files/layouts.ts";
import type { Journal } from "./journal/state.ts";
import type { Bucket } from "./platform/bucket.ts";
import type { BlockCache } from "./platform/cache.ts";
import type { Database } from "./platform/database.ts";
import type { Remembered } from "./platform/remembered.ts";
import { type Sql, sql } from "./platform/sql.ts";

export const ADMIN_OWNER = "admin";

/** The store as one request sees it. Every function in this folder takes it first. */
export interface Store {
  db: Database;
  bucket: Bucket;
  keyring: Keyring;
  /** For new extents. */
  cipher: ExtentCipher;
  journal: Journal;
  /** Whose files and uploads exist for this request. Null is the admin, who sees everyone's. */
  owner: string | null;
  /** The folder that the request is held to, if any. */
  folder: { id: string; path: string } | null;
  /** The token or link that acts, by its id, or the admin. */
  actor: { id: string; scopes: readonly Scope[]; isLink?: boolean };
  /** The WebDAV locks that the request has named. */
  lockTokens: readonly string[];
  credentials: Credentials;
  /** The isolate keeps these between requests. */
  layouts: Remembered<Layout>;
  /** Set for a link whose check may be trusted for a while. */
  caching?: { trustMs: number; blocks: BlockCache };
  maxFileBytes: number;
  /** How long versions and the trash are kept. */
  keepMs: number;
  graceSeconds: number;
  maxDatabaseCalls: number;
  /** Lets work that nobody waits for run on after the response. */
  background(work: Promise<unknown>): void;
}

/** What reading needs, which an offline copy of the database and the bucket can also give. */
export interface ReadableStore {
  db: Pick<Database, "first" | "all">;
  bucket: Pick<Bucket, "get">;
  keyring: Keyring;
  owner: string | null;
}

/** The owner check. Files and uploads are only ever looked up through it. */
export function visibleTo(store: Pick<Store, "owner">, column = sql`owner`): Sql {
  return store.owner === null ? sql`TRUE` : sql`${column} = ${store.owner}`;
}

/**
 * Whether work that can go on in a later request may start one more step. That leaves 20 calls to D1 for the step, its
 * retries and the journal, and about half of the 1,000 calls in all that production allows.
 */
export function hasCallsToSpare({ db, bucket, maxDatabaseCalls }: Store | Journal): boolean {
  return db.calls < maxDatabaseCalls - 20 && db.calls + bucket.calls < 450;
}
