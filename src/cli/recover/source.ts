/** The kinds of copy that files can be recovered from. None is ever opened for writing. */
import { existsSync, readdirSync } from "node:fs";
import { basename, join, relative, sep } from "node:path";
import type { Keyring } from "../../store/content/keyring.ts";
import type { JournalSource } from "../../store/journal/objects.ts";
import { sql } from "../../store/platform/sql.ts";
import { filesUnder, STATE } from "../serve/data-folder.ts";
import { Catalog } from "./catalog.ts";
import { loadDump } from "./dump.ts";
import { isBehind, journalIn, loadJournal } from "./journal.ts";
import { ObjectFiles } from "./objects.ts";

export interface Source {
  db: Catalog;
  bucket: ObjectFiles;
  /** Signs that the database is not whole, so that there may be files it does not list. */
  problems: string[];
}

const TABLES = ["files", "contents", "extents", "objects"];

/** Opens private databases in a scratch folder, and closes them all. */
export class Sources {
  readonly #scratch: string;
  readonly #opened: Catalog[] = [];

  constructor(scratch: string) {
    this.#scratch = scratch;
  }

  /** The folder of a `seekvault serve`. Its bucket is an index from keys to blobs, and a folder of those blobs. */
  async local(folder: string, keyring: Keyring): Promise<Source> {
    // The database is copied first: an object is in the bucket before any row calls it live.
    const [db, other] = this.#copyAll(join(folder, STATE, "d1"), "extents");
    if (other) throw new Error(`${JSON.stringify(join(folder, STATE, "d1"))} holds two stores; move one of them away`);

    const r2 = join(folder, STATE, "r2");
    const indexes = this.#copyAll(join(r2, "miniflare-R2BucketObject"), "_mf_objects");
    const blobFolders = existsSync(r2) ? readdirSync(r2).map((bucket) => join(r2, bucket, "blobs")) : [];
    const locate = async (key: string) => {
      for (const index of indexes) {
        const row = await index.first<{ blob: string }>(
          sql`SELECT blob_id AS blob FROM _mf_objects WHERE key = ${key}`,
        );
        if (row) return blobFolders.map((blobs) => join(blobs, basename(row.blob))).find(existsSync);
      }
    };
    const listed = indexes.map((index) =>
      index.all<{ key: string }>(sql`SELECT key FROM _mf_objects WHERE key GLOB 'journal/*'`),
    );
    const journal = journalIn(
      (await Promise.all(listed)).flat().map((row) => row.key),
      locate,
      keyring,
    );
    const bucket = new ObjectFiles(locate);
    if (db && !(await isBehind(db, journal))) return { db, bucket, problems: [] };
    const rebuilt = await this.#rebuilt(journal, bucket);
    if (rebuilt) return rebuilt;
    throw new Error(`${JSON.stringify(folder)} holds no store; give the --data folder of \`seekvault serve\``);
  }

  /** A folder that has each object under its key, the journal's too. */
  async bucket(objects: string, keyring: Keyring, epoch?: number): Promise<Source> {
    const keys = filesUnder(join(objects, "journal")).map((path) => relative(objects, path).replaceAll(sep, "/"));
    const locate = async (key: string) => join(objects, key);
    const rebuilt = await this.#rebuilt(journalIn(keys, locate, keyring), new ObjectFiles(locate), epoch);
    if (rebuilt) return rebuilt;
    const remedy = epoch
      ? " of that epoch"
      : "; give a copy of the whole bucket, or the database's export as --catalog";
    throw new Error(`${JSON.stringify(objects)} has no journal${remedy}`);
  }

  /** A `wrangler d1 export`, and a folder that has each object under its key. */
  async backup(dump: string, objects: string): Promise<Source> {
    const db = this.#keep(new Catalog(this.#nextPath()));
    const problems = await loadDump(db.sqlite, dump);
    const missing = TABLES.find((table) => !db.has(table));
    if (missing) {
      const remedy = "give the whole of a `wrangler d1 export` of the store";
      throw new Error(`${JSON.stringify(dump)} has no table "${missing}"; ${remedy}`);
    }
    // An export ends with its indexes, so that one that was cut between two rows is known too.
    if (!db.has("objects_live")) {
      problems.push("the export lacks its end");
      db.sqlite.exec("CREATE INDEX objects_live ON objects (content, cipher_start) WHERE state = 'live'");
    }
    return { db, bucket: new ObjectFiles(async (key) => join(objects, key)), problems };
  }

  close(): void {
    for (const catalog of this.#opened) catalog.sqlite.close();
  }

  async #rebuilt(journal: JournalSource, bucket: ObjectFiles, epoch?: number): Promise<Source | undefined> {
    const db = this.#keep(new Catalog(this.#nextPath()));
    const problems = await loadJournal(db, journal, epoch);
    return problems && { db, bucket, problems };
  }

  /** Every database in the folder that has the table. */
  #copyAll(folder: string, table: string): Catalog[] {
    const paths = filesUnder(folder).filter((path) => /^[0-9a-f]+\.sqlite$/.test(basename(path)));
    return paths.flatMap((path) => {
      const copy = this.#keep(Catalog.copy(path, this.#nextPath()));
      try {
        return copy.has(table) ? [copy] : [];
      } catch (error) {
        throw new Error(`cannot read ${JSON.stringify(path)}: ${(error as Error).message}; restore it from a backup`);
      }
    });
  }

  #nextPath(): string {
    return join(this.#scratch, `${this.#opened.length}.sqlite`);
  }

  #keep(catalog: Catalog): Catalog {
    this.#opened.push(catalog);
    return catalog;
  }
}
