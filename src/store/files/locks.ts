/** Only WebDAV takes locks, but they hold on every front, or a sync could replace a document that is being edited. */
import { VaultError } from "../errors.ts";
import { type Demand, demand } from "../platform/commit.ts";
import { each, type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { beneath, isFolderPath, parentOf, quoted } from "./paths.ts";
import { ownerOf } from "./reach.ts";

/** A condition: the first is a folder, and the second is that folder or lies beneath it. */
export const holds = (folder: Sql, path: Sql) =>
  sql`(substr(${folder}, -1) IN ('', '/') AND substr(${path}, 1, length(${folder})) = ${folder})`;

/** A query for those of the paths that a lock keeps the caller from changing. */
export function lockedAmong(store: Store, paths: readonly string[], change: "content" | "place"): Sql {
  const [path, parent] = [sql`(changed.value ->> 0)`, sql`(changed.value ->> 1)`];
  const covers = sql`l.path = ${path} OR (l.deep AND ${holds(sql`l.path`, path)})`;
  // To come or go also changes the folder that holds it, and all that it holds itself.
  const touches = change === "place" ? sql`${covers} OR l.path = ${parent} OR ${holds(path, sql`l.path`)}` : covers;
  return sql`SELECT ${path} AS path FROM locks l CROSS JOIN ${each(paths.map((one) => [one, parentOf(one)]))} changed
    WHERE l.owner = ${ownerOf(store)} AND l.expires_at > ${Date.now()} AND (${touches})
      AND NOT EXISTS (SELECT 1 FROM locks own WHERE own.token IN (SELECT value FROM ${each(store.lockTokens)})
        AND own.owner = l.owner AND own.path = l.path AND own.made_by = ${store.actor.id} AND own.expires_at > ${Date.now()})`;
}

export function unlocked(store: Store, paths: readonly string[], change: "content" | "place"): Demand {
  const what = paths.length === 1 ? quoted(paths[0] ?? "") : "One of the files";
  return demand(
    sql`NOT EXISTS (${lockedAmong(store, paths, change)})`,
    () => new VaultError("locked", `${what} is locked by a WebDAV client; close it there, or wait for the lock to end`),
  );
}

/** Locks do not outlive what they were on, or follow it. */
export function dropLocks(store: Store, path: string): Sql {
  const at = isFolderPath(path) ? beneath(sql`path`, path) : sql`path = ${path}`;
  return sql`DELETE FROM locks WHERE owner = ${ownerOf(store)} AND ${at}`;
}
