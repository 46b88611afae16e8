/** A catalog that is rebuilt from the journal in a copy of the bucket, by the same steps as the Worker's rebuild. */
import { readdirSync, readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Keyring } from "../../store/content/keyring.ts";
import { isAfter } from "../../store/journal/format.ts";
import { type JournalSource, newestObject } from "../../store/journal/objects.ts";
import { findPlan, objectsIn } from "../../store/journal/plan.ts";
import { repairCatalog } from "../../store/journal/repair.ts";
import { replay } from "../../store/journal/replay.ts";
import { SELECT_STATE, stateOf } from "../../store/journal/state.ts";
import { advance, isOver, newPass, type Survey, surveyOn } from "../../store/journal/survey.ts";
import { readTables } from "../../store/journal/tables.ts";
import { sql } from "../../store/platform/sql.ts";
import { Tally } from "../admin/tally.ts";
import { fileError } from "../terminal/file-error.ts";
import { PACKAGE_ROOT } from "../wrangler.ts";
import type { Catalog } from "./catalog.ts";

/** `keys` has at least those under journal/, and `locate` gives the path of an object. */
export function journalIn(
  keys: readonly string[],
  locate: (key: string) => Promise<string | undefined>,
  keyring: Keyring,
): JournalSource {
  const sorted = keys.toSorted();
  const bucket: JournalSource["bucket"] = {
    list: async (prefix, after = "") => ({
      keys: sorted.filter((key) => key.startsWith(prefix) && key > after),
      more: false,
    }),
    async read(key) {
      const path = await locate(key);
      if (path === undefined) return undefined;
      return readFile(path).catch((error) =>
        error.code === "ENOENT" ? undefined : Promise.reject(fileError("read", path, error)),
      );
    },
  };
  return { bucket, keyring };
}

/** Whether the journal has changes that this database lacks, as after the loss or the restore of a database. */
export async function isBehind(db: Catalog, journal: JournalSource): Promise<boolean> {
  const newest = await newestObject(journal);
  if (!newest) return false;
  const [state] = db.has("journal") ? (await db.all(SELECT_STATE)).map(stateOf) : [];
  if (state?.epoch || state?.verdict === "rebuilding") return state.verdict !== "sound" || isAfter(newest, state);
  // A database from before the journal may be the only record of its files.
  return !(await db.first(sql`SELECT 1 FROM files`));
}

/** Fills an empty database. Gives what is lost, or undefined if there is no such journal. */
export async function loadJournal(db: Catalog, journal: JournalSource, epoch?: number): Promise<string[] | undefined> {
  const plan = await findPlan(journal, epoch);
  if (!plan) return undefined;
  db.sqlite.exec("PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF; BEGIN");
  const migrations = join(PACKAGE_ROOT, "migrations");
  for (const name of readdirSync(migrations).sort()) db.sqlite.exec(readFileSync(join(migrations, name), "utf8"));
  const tables = await readTables(db);

  const tally = new Tally();
  try {
    let survey: Survey = newPass(plan);
    while (!isOver(survey) || survey.first) survey = await surveyOn(journal, survey, true);
    const withGaps = survey.faults.length > 0;
    const pass = newPass(survey.plan);
    while (!isOver(pass)) {
      tally.show(`reading the journal: ${pass.at} of ${objectsIn(pass.plan)} objects`);
      for (const entries of await advance(journal, pass, true)) {
        for (const statement of replay(tables, entries, withGaps)) await db.all(statement);
      }
    }
    // A copy that was taken while a large change was being shipped is whole as of the moment before.
    const losses = pass.faults.filter((fault) => fault.code !== "unfinished");
    for (const statement of losses.length > 0 ? repairCatalog() : []) await db.all(statement);
    db.sqlite.exec("COMMIT");
    return losses.map((fault) => fault.detail);
  } finally {
    tally.stop();
  }
}
