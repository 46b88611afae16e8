/**
 * A rebuild checks the journal, empties the database, loads it, and declares it sound. Each step commits together with
 * the note of how far the rebuild has got, so it may stop anywhere, be run again, or be run twice at once.
 */
import type { JournalFault, RebuildBatch } from "../../api/index.ts";
import { VaultError } from "../errors.ts";
import { guard, type Sql, sql } from "../platform/sql.ts";
import { hasCallsToSpare } from "../store.ts";
import { beginEpoch, noteFaults, resumeEpoch, skipIds } from "./epochs.ts";
import { newestObject } from "./objects.ts";
import { ENOUGH_BYTES, findPlan, lastFileIdIn, objectsIn } from "./plan.ts";
import { repairCatalog } from "./repair.ts";
import { replay } from "./replay.ts";
import type { Journal, State } from "./state.ts";
import { advance, isOver, newPass, type Survey, surveyOn } from "./survey.ts";
import { SUSPEND } from "./suspension.ts";
import { allEmpty, named, readTables, type Table } from "./tables.ts";
import { readSchema, removeTriggers } from "./triggers.ts";

const CLEARED_ROWS = 10_000;
/** A batch answers within seconds, so that it can be followed and interrupted. */
const BATCH_OBJECTS = 400;
const BATCH_COMMITS = 8;

export interface RebuildOptions {
  /** In place of the newest. */
  epoch?: number;
  /** Goes on though the database has files that the journal may lack, or a master key of the journal is missing. */
  force?: boolean;
}

interface Progress {
  step: "checking" | "clearing" | "loading";
  options: RebuildOptions;
  survey: Survey;
  withGaps: boolean;
}

class Overtaken extends Error {}

class Rebuild {
  readonly #journal: Journal;
  readonly #state: State;
  readonly #options: RebuildOptions;
  #saved: string | null;

  constructor(journal: Journal, state: State, options: RebuildOptions) {
    this.#journal = journal;
    this.#state = state;
    this.#options = options;
    this.#saved = state.rebuild;
  }

  async batch(): Promise<Omit<RebuildBatch, "next">> {
    const progress = await this.#progress();
    const tables = await readTables(this.#journal.unchecked);
    const report = (step: RebuildBatch["step"]) => {
      const { plan, at, faults, spared = [] } = progress.survey;
      return { step, objects: at, totalObjects: objectsIn(plan), faults: [...spared, ...faults] };
    };
    try {
      if (progress.step === "checking") await this.#check(progress, tables);
      if (progress.step === "clearing") await this.#clear(progress, tables);
      if (progress.step === "loading" && (await this.#load(progress, tables))) {
        await this.#finish(progress, report("done").faults);
        return report("covering");
      }
    } catch (error) {
      if (!(error instanceof Overtaken)) throw error;
    }
    return report(progress.step);
  }

  async #progress(): Promise<Progress> {
    const options = this.#options;
    const saved: Progress | null = JSON.parse(`${this.#saved}`);
    if (saved && (saved.step !== "checking" || saved.options.epoch === options.epoch)) {
      return { ...saved, options: { ...saved.options, force: saved.options.force || options.force } };
    }
    const plan = await findPlan(this.#journal, options.epoch);
    if (!plan) throw new VaultError("not_found", `The bucket has no journal${options.epoch ? " of that epoch" : ""}`);
    if (!plan.header) {
      throw new VaultError("file_corrupt", `No part of the journal can be used. ${plan.faults[0]?.detail}`);
    }
    return { step: "checking", options, survey: newPass(plan), withGaps: false };
  }

  #mayGoOn(): boolean {
    return hasCallsToSpare(this.#journal) && this.#journal.bucket.calls < BATCH_OBJECTS;
  }

  #unchanged(): Sql {
    return guard(sql`SELECT verdict <> 'sound' AND rebuild IS ${this.#saved} FROM journal`);
  }

  async #save(progress: Progress | null, statements: Sql[] = []): Promise<void> {
    const text = progress && JSON.stringify(progress);
    const saved = await this.#journal.unchecked.commit(
      [this.#unchanged(), ...statements, sql`UPDATE journal SET rebuild = ${text}`],
      sql`SELECT 1 FROM journal WHERE rebuild IS ${text}`,
    );
    if (!saved) throw new Overtaken();
    this.#saved = text;
  }

  async #check(progress: Progress, tables: readonly Table[]): Promise<void> {
    const { force = false } = progress.options;
    while (!isOver(progress.survey) || progress.survey.first) {
      if (!this.#mayGoOn()) return this.#save(progress);
      progress.survey = await surveyOn(this.#journal, progress.survey, force);
    }
    if (!force) await this.#refuseToLoseFiles(progress.survey);
    progress.step = "clearing";
    progress.withGaps = progress.survey.faults.length > 0;
    await this.#save(progress, [sql`UPDATE journal SET verdict = 'rebuilding'`, ...removeTriggers(tables)]);
  }

  /** Emptying the database is sure to lose nothing only if the journal is whole and goes on from it. */
  async #refuseToLoseFiles({ plan, faults }: Survey): Promise<void> {
    const unrelated = plan.header?.cut.epochId !== this.#state.epochId;
    if (!unrelated && faults.length === 0) return;
    if (!(await this.#journal.unchecked.first(sql`SELECT 1 FROM files LIMIT 1`))) return;
    await this.#save(null);
    const cause = faults.slice(0, 10).map((fault) => fault.detail);
    if (unrelated) cause.push("The database is not from the journal's epoch");
    const remedy = 'export it and run "seekvault rebuild --force", or keep it with "seekvault rebuild --keep-database"';
    throw new VaultError("conflict", `${cause.join(". ")}. So it may have files that the journal lacks; ${remedy}`);
  }

  async #clear(progress: Progress, tables: readonly Table[]): Promise<void> {
    const changes = { name: "journal_changes", key: [{ name: "id" }] };
    const deletions = [...tables, changes].map((table) => {
      const [name, key] = [named(table), named(...table.key)];
      return sql`DELETE FROM ${name} WHERE (${key}) IN (SELECT ${key} FROM ${name} LIMIT ${CLEARED_ROWS})`;
    });
    const proof = sql`SELECT ${allEmpty([...tables, changes])} AS empty`;
    for (let count = 0; count < BATCH_COMMITS && this.#mayGoOn(); count++) {
      const cleared = await this.#journal.unchecked.commit<{ empty: number }>([this.#unchanged(), ...deletions], proof);
      if (!cleared) throw new Overtaken();
      if (!cleared.empty) continue;
      progress.step = "loading";
      progress.survey = { ...progress.survey, ...newPass(progress.survey.plan) };
      return this.#save(progress);
    }
  }

  /** True once every object is loaded. */
  async #load(progress: Progress, tables: readonly Table[]): Promise<boolean> {
    const { survey, withGaps, options } = progress;
    for (let count = 0; !isOver(survey); count++) {
      if (count === BATCH_COMMITS || !this.#mayGoOn()) return false;
      const objects: string[][] = [];
      let length = 0;
      do {
        const read = await advance(this.#journal, survey, options.force ?? false);
        objects.push(...read);
        for (const entry of read.flat()) length += entry.length;
      } while (!isOver(survey) && length < ENOUGH_BYTES && this.#mayGoOn());
      // Only the rows of one object are sure to fit together.
      const runs = withGaps ? objects : [objects.flat()];
      await this.#save(
        progress,
        runs.flatMap((entries) => replay(tables, entries, withGaps)),
      );
    }
    return true;
  }

  async #finish({ survey: { plan, faults, spared } }: Progress, reported: JournalFault[]): Promise<void> {
    const journal = this.#journal;
    const schema = await readSchema(journal.unchecked);
    const newest = (await newestObject(journal)) ?? { epoch: plan.epoch, number: plan.last };
    const whole = faults.length === 0 && newest.epoch === plan.epoch;
    const [statements, proof] = whole
      ? resumeEpoch(schema, plan, spared !== undefined)
      : beginEpoch(schema, { epoch: newest.epoch + 1, earlier: "guarded" });
    const finished = await journal.unchecked.commit(
      [
        this.#unchanged(),
        ...skipIds(Math.max(plan.header?.cut.lastFileId ?? 0, whole ? 0 : await lastFileIdIn(journal))),
        ...(faults.length > 0 ? repairCatalog() : []),
        ...(whole ? [] : SUSPEND),
        ...statements,
        noteFaults(reported),
      ],
      proof,
    );
    if (!finished) throw new Overtaken();
  }
}

/** As much of a rebuild as one request may do. The database is sound once this gives the step "covering". */
export function rebuildOn(
  journal: Journal,
  state: State,
  options: RebuildOptions,
): Promise<Omit<RebuildBatch, "next">> {
  return new Rebuild(journal, state, options).batch();
}
