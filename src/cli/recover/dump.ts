/** Reads an SQL export a statement at a time, since one of a large store does not fit in a string. */
import { createReadStream, statSync } from "node:fs";
import type { DatabaseSync } from "node:sqlite";
import { fileError } from "../terminal/file-error.ts";
import { Progress } from "../terminal/progress.ts";

/** Only these are run. Others, such as ATTACH and VACUUM INTO, could write to any path. */
const WANTED = /^(CREATE (TABLE|(UNIQUE )?INDEX)|INSERT INTO) (?!"?sqlite_)/i;
/** An export starts each statement on a new line, and writes a line break in a value as an escape. */
const BETWEEN_STATEMENTS = /\n(?=CREATE|INSERT|DELETE|PRAGMA|ANALYZE|BEGIN|COMMIT)/;
/** Twice D1's largest row. Whatever runs on for longer is not SQL. */
const LONGEST_STATEMENT = 4_000_000;
const SQLITE_FULL = 13;

/** Going by lines rather than by quotes means that a damaged row costs only itself. */
async function* statementsOf(path: string): AsyncGenerator<string> {
  const progress = new Progress({ label: "reading the export" });
  let rest = "";
  try {
    progress.totalBytes = statSync(path).size;
    for await (const chunk of createReadStream(path, "utf8")) {
      progress.advance(Buffer.byteLength(chunk));
      const statements = (rest + chunk).split(BETWEEN_STATEMENTS);
      rest = statements.pop() ?? "";
      yield* statements;
      if (rest.length > LONGEST_STATEMENT) {
        yield rest;
        rest = "";
      }
    }
  } catch (error) {
    throw fileError("read", path, error);
  } finally {
    progress.stop();
  }
  yield rest;
}

/** Runs the export into an empty database, passing over what is damaged. Gives a description of that. */
export async function loadDump(db: DatabaseSync, path: string): Promise<string[]> {
  let firstBadLine: number | undefined;
  let failures = 0;
  let line = 1;
  db.exec("PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF; BEGIN");
  for await (const text of statementsOf(path)) {
    try {
      // `prepare` takes one statement and no more.
      if (WANTED.test(text)) db.prepare(text).run();
    } catch (error) {
      if ((error as { errcode?: number }).errcode === SQLITE_FULL) {
        throw new Error("there is no room to load the export; set TMPDIR to a folder on a larger disk");
      }
      firstBadLine ??= line;
      failures++;
    }
    line += text.split("\n").length;
  }
  db.exec("COMMIT");
  return failures > 0 ? [`${failures} of the export's statements failed, the first at line ${firstBadLine}`] : [];
}
