import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { notify } from "../report.ts";
import { stateFolder } from "../terminal/config-folder.ts";

const SQLITE_BUSY = 5;
const SQLITE_DAMAGED = [11, 26];
/** Long enough for a run that was just killed to be gone. */
const LOCK_WAIT_MS = 2000;
const STALE_MS = 90 * 24 * 3600_000;

export class JournalInUse extends Error {}

/**
 * One transfer's note to its next run. It is an SQLite database for two things that files do not offer: a write is
 * whole or absent even after a power cut, and the lock that keeps a second run off is released however this one ends.
 */
export class Journal<Entry> {
  readonly #path: string;
  readonly #db: DatabaseSync;

  private constructor(path: string) {
    this.#path = path;
    this.#db = new DatabaseSync(path, { timeout: LOCK_WAIT_MS });
    try {
      this.#db.exec(`PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE;
        CREATE TABLE IF NOT EXISTS journal (id INTEGER PRIMARY KEY, entry TEXT NOT NULL); COMMIT`);
    } catch (error) {
      this.#db.close();
      throw error;
    }
  }

  /** `identity` is whatever makes two runs the same transfer. */
  static open<Entry>(kind: "put" | "follow" | "get", identity: unknown[]): Journal<Entry> {
    const folder = stateFolder();
    const path = join(folder, `${kind}-${createHash("sha256").update(JSON.stringify(identity)).digest("hex")}`);
    for (let isRepeat = false; ; isRepeat = true) {
      try {
        mkdirSync(folder, { recursive: true, mode: 0o700 });
        return new Journal(path);
      } catch (cause) {
        const { errcode = 0, code, errstr = code } = cause as { errcode?: number; errstr?: string; code?: string };
        if (errcode === SQLITE_BUSY)
          throw new JournalInUse("another seekvault is already doing this; wait for it, or stop it", { cause });
        if (isRepeat || !SQLITE_DAMAGED.includes(errcode)) {
          throw new Error(`cannot keep notes in ${folder} (${errstr}); set XDG_STATE_HOME to a folder of yours`, {
            cause,
          });
        }
        rmSync(path);
      }
    }
  }

  read(): Entry | undefined {
    const row = this.#db.prepare("SELECT entry FROM journal").get();
    return row && JSON.parse(String(row.entry));
  }

  write(entry: Entry): void {
    this.#db.prepare("REPLACE INTO journal VALUES (1, ?)").run(JSON.stringify(entry));
  }

  /** Leaves the entry, if there is one, for the next run. */
  close(): void {
    if (!this.#db.isOpen) return;
    if (this.read() === undefined) this.remove();
    else this.#db.close();
  }

  /** Also after `close`. */
  remove(): void {
    if (this.#db.isOpen) this.#db.close();
    // SQLite leaves the second behind when a run is killed.
    for (const ending of ["", "-journal"]) rmSync(this.#path + ending, { force: true });
  }
}

/** Removes the notes of transfers that nobody came back to. A followed log's is kept however long it rests. */
export function pruneJournals(): void {
  try {
    for (const name of readdirSync(stateFolder())) {
      const path = join(stateFolder(), name);
      if (/^(put|get)-[0-9a-f]{64}/.test(name) && statSync(path).mtimeMs < Date.now() - STALE_MS) rmSync(path);
    }
  } catch {
    // There are none yet, or another run is removing them.
  }
}

let warned = false;

/** For work that can do without one, and then only cannot be resumed. */
export function journalIfPossible<Entry>(kind: "put" | "get", identity: unknown[]): Journal<Entry> | undefined {
  try {
    return Journal.open(kind, identity);
  } catch (error) {
    if (error instanceof JournalInUse) throw error;
    if (!warned) notify(`${(error as Error).message}, or a run that is stopped cannot be resumed`);
    warned = true;
    return undefined;
  }
}
