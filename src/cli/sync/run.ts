import { hasCode } from "../../client/errors.ts";
import { isPassing } from "../../client/retry.ts";
import { formatBytes } from "../../client/units.ts";
import { SINGLE_REQUEST_BYTES } from "../../client/upload.ts";
import { inParallel } from "../remote/in-parallel.ts";
import { pruneJournals } from "../remote/journal.ts";
import { EXIT, notify, reportFailure, UsageError } from "../report.ts";
import { type Meter, Progress } from "../terminal/progress.ts";
import { excluding } from "./exclude.ts";
import { type Copy, type Plan, planSync, type Rules, type Tree } from "./plan.ts";
import type { Reader } from "./trees.ts";

export interface SyncOptions {
  delete?: boolean;
  allowEmpty?: boolean;
  dryRun?: boolean;
  exclude?: string[];
  parallel?: number;
}

/** The side that is changed. Its paths are below its root. */
export interface Target<Result> extends Omit<Rules, "delete"> {
  tree: Tree;
  /** Whether the root itself is yet to be made. */
  isMissing: boolean;
  copy(copy: Copy, meter: Meter): Promise<Result>;
  makeFolder(path: string): Promise<undefined>;
  /** A folder goes with all that `tree` has in it. */
  remove(path: string): Promise<undefined>;
}

export type Action = "copied" | "made" | "deleted";

/** Told of each change. Only a copy that was really made has a result. */
export type Announce<Result> = (action: Action, path: string, result?: Result) => unknown;

export const PARALLEL_FILES = 16;
/** A large file fills the line by itself, and takes far more of the server's memory. */
const SMALL_FILES_PER_LARGE = 4;
/** Each costs a minute of retries. With more of them in a row, the fault is not the files'. */
const MOST_OUTAGES = 3;

/** One tree being made like another. A file that fails is reported, and does not stop the rest. */
export class Sync<Result> implements Reader {
  readonly isExcluded: Reader["isExcluded"];
  readonly counts = { copied: 0, made: 0, deleted: 0, unchanged: 0, failed: 0, bytes: 0 };
  readonly #options: SyncOptions;
  readonly #announce: Announce<Result>;
  #outages = 0;

  constructor(options: SyncOptions, announce: Announce<Result>) {
    this.isExcluded = excluding(options.exclude);
    this.#options = options;
    this.#announce = announce;
  }

  skip(path: string): void {
    notify(`skipped ${JSON.stringify(path)}, which is a symbolic link or a special file`);
  }

  fail(error: unknown, path?: string): void {
    process.exitCode ||= EXIT.failed;
    this.counts.failed++;
    reportFailure(error, path);
  }

  async run(source: Tree, target: Target<Result>): Promise<void> {
    const { delete: deletes = false, allowEmpty, parallel = PARALLEL_FILES } = this.#options;
    const plan = planSync(source, target.tree, { ...target, delete: deletes });
    // A disk that is not mounted looks like an empty folder.
    if (source.items.length === 0 && plan.extras.length > 0 && !allowEmpty) {
      throw new Error("the source is empty, so nothing was deleted; if that is as it should be, give --allow-empty");
    }
    this.counts.unchanged += plan.unchanged;
    const isHeldBack = (paths: string[]) => paths.length > 0 && this.counts.failed > 0;
    const remove = (path: string) => this.#try("deleted", path, () => target.remove(path));
    if (!isHeldBack(plan.obstacles)) await inParallel(plan.obstacles, parallel, remove);
    for (const [path, first] of plan.collisions) {
      const why = path.normalize() === first.normalize() ? "Unicode form" : "case, which this disk ignores";
      this.fail(new Error(`its name differs from ${JSON.stringify(first)} only in ${why}; rename one`), path);
    }
    await this.#copy(plan, target, parallel);
    // What looks like an extra may be the only copy of a file that was renamed, and has just failed to arrive.
    if (isHeldBack(plan.extras)) notify("the files that the source does not have were kept, because of the failures");
    else await inParallel(plan.extras, parallel, remove);
    const isRootEmptied = source.items.length === 0 && (target.isMissing || plan.extras.length > 0);
    await inParallel(isRootEmptied ? [""] : plan.folders, parallel, (path) =>
      this.#try("made", path, () => target.makeFolder(path)),
    );
    pruneJournals();
  }

  get summary(): string {
    const { copied, bytes, deleted, unchanged, failed } = this.counts;
    const done = `${copied} copied (${formatBytes(bytes)}), ${deleted} deleted, ${unchanged} unchanged, ${failed} failed`;
    return this.#options.dryRun ? `nothing was changed; without --dry-run: ${done}` : done;
  }

  async #copy({ copies }: Plan, target: Target<Result>, parallel: number): Promise<void> {
    let finished = 0;
    const label = () => `${finished} of ${copies.length} files`;
    const totalBytes = copies.reduce((sum, { source }) => sum + source.size, 0);
    const progress = new Progress({ label: label(), totalBytes });
    const copy = async (each: Copy) => {
      const meter = progress.meter();
      if (await this.#try("copied", each.path, () => target.copy(each, meter))) this.counts.bytes += each.source.size;
      meter.skipTo(each.source.size);
      finished++;
      progress.label = label();
    };
    const { small = [], large = [] } = Object.groupBy(copies, ({ source }) =>
      source.size > SINGLE_REQUEST_BYTES ? "large" : "small",
    );
    try {
      await inParallel(small, parallel, copy);
      await inParallel(large, Math.ceil(parallel / SMALL_FILES_PER_LARGE), copy);
    } finally {
      progress.stop();
    }
  }

  async #try(action: Action, path: string, work: () => Promise<Result | undefined>): Promise<boolean> {
    try {
      const result = this.#options.dryRun ? undefined : await work();
      this.counts[action]++;
      this.#outages = 0;
      await this.#announce(action, path, result);
      return true;
    } catch (error) {
      const isGeneral = hasCode(error, "unreachable", "unauthorized", "misconfigured", "storage_refused");
      if (isGeneral || error instanceof UsageError || (isPassing(error) && ++this.#outages > MOST_OUTAGES)) throw error;
      this.fail(error, path);
      return false;
    }
  }
}
