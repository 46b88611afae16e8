/**
 * Files that a Worker of format 1 stored have no path, and such a Worker may still be adding more. They are given
 * theirs here in batches, oldest first, by the sweep and by any request that meets one. A batch is one commit, so the
 * work can stop anywhere. Nothing is looked up or listed by path until all of an owner's files have one.
 */
import { charge } from "../access/quotas.ts";
import { unlessVaultError, VaultError } from "../errors.ts";
import { type Demand, questionOf, requireMet } from "../platform/commit.ts";
import { each, guard, type Sql, sql } from "../platform/sql.ts";
import { hasCallsToSpare, type Store, visibleTo } from "../store.ts";
import { searchNameOf } from "./labels.ts";
import { claimPaths, nearestPaths, weightOf } from "./nearest-path.ts";
import { ownerOf, type Reach, stillHeld } from "./reach.ts";

const BATCH_FILES = 2000;
/** Keeps each statement's one parameter under D1's 2 MB, even where JSON doubles it. */
const BATCH_WEIGHT = 600_000;

const unplaced = (store: Reach) => sql`FROM files INDEXED BY files_unplaced WHERE path IS NULL AND ${visibleTo(store)}`;

/** A query that finds a row while a file that the caller can see has no path. */
export const anyUnplaced = (store: Reach) => sql`SELECT 1 ${unplaced(store)} LIMIT 1`;

/** One batch, of one owner. False if there was nothing to do. */
async function adoptBatch(whole: Store, among: Sql): Promise<boolean> {
  const found = await whole.db.all<{ id: number; owner: string; name: string }>(
    sql`SELECT id, owner, name ${among} ORDER BY owner, id LIMIT ${BATCH_FILES}`,
  );
  const owner = found[0]?.owner;
  if (owner === undefined) return false;
  let weight = 0;
  const files = found.filter((file, index) => {
    weight += weightOf(file.name);
    return file.owner === owner && (index === 0 || weight <= BATCH_WEIGHT);
  });
  const store = { ...whole, owner, folder: null };
  const wishes = files.map((file) => ({ ...file, folder: "" }));
  const paths = await nearestPaths(store, wishes);
  const rows = each(files.map(({ id, name }, index) => [id, paths[index], searchNameOf(name)]));
  const named = sql`${rows} placed CROSS JOIN files f ON f.id = placed.value ->> 0`;
  // If it is refused, another request has done some of the work, or a file has come or gone. The next batch sees that.
  await store.db.commit(
    [
      guard(sql`SELECT count(*) = ${files.length} FROM ${named} WHERE f.path IS NULL`),
      ...claimPaths(store, paths),
      sql`UPDATE files SET path = placed.value ->> 1, search_name = placed.value ->> 2
        FROM ${rows} placed WHERE files.id = placed.value ->> 0`,
      ...charge(owner, sql`SELECT f.content FROM ${named}`),
    ],
    sql`SELECT 1 FROM files WHERE id = ${files[0]?.id ?? 0} AND path IS NOT NULL`,
  );
  return true;
}

/** Gives paths to as many of the caller's files as this request can afford. True if none is left without. */
export async function adoptFiles(store: Store, batches = Number.POSITIVE_INFINITY): Promise<boolean> {
  for (let done = 0; done < batches && hasCallsToSpare(store); done++) {
    if (!(await adoptBatch(store, unplaced(store)))) return true;
  }
  return false;
}

/**
 * Reads files by id, with their paths. These routes are older than paths and must not fail for them: where the database
 * is full or the request has no calls left, a file is given as it is.
 */
export async function withPaths<File extends { id: number; path: string }>(
  store: Store,
  read: () => Promise<File[]>,
): Promise<File[]> {
  const files = await read();
  const ids = files.filter((file) => file.path === "").map((file) => file.id);
  if (ids.length === 0 || !hasCallsToSpare(store)) return files;
  try {
    // The oldest go first, since a repeated name is theirs. In a small store that is all of them.
    if (!(await adoptFiles(store, 2))) {
      const these = sql`FROM files NOT INDEXED WHERE id IN (SELECT value FROM ${each(ids)}) AND path IS NULL`;
      while (hasCallsToSpare(store) && (await adoptBatch(store, these)));
    }
  } catch (error) {
    unlessVaultError(error);
  }
  return read();
}

/** The one way to ask about paths: one batch, on a tree that is whole, which also checks some demands early. */
export async function readTree<Rows extends unknown[]>(
  store: Store,
  statements: Sql[],
  early: Demand[] = [],
): Promise<{ [I in keyof Rows]: Rows[I][] }> {
  const tree = { ...store, owner: ownerOf(store) };
  const demands = [...stillHeld(store), ...early];
  for (;;) {
    const [waiting, ...rows] = await store.db.batch([anyUnplaced(tree), ...statements, ...demands.map(questionOf)]);
    if (!waiting?.length) {
      requireMet(demands, rows.splice(statements.length));
      return rows as { [I in keyof Rows]: Rows[I][] };
    }
    if (!(await adoptFiles(tree))) {
      const detail = "The files of an earlier release are still being given their paths; try again";
      throw new VaultError("busy", detail, { retryAfterSeconds: 1 });
    }
  }
}
