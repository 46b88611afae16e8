/** What a caller may see and change: its owner's tree, its folder if it is held to one, and its scopes. */
import type { Scope } from "../../api/index.ts";
import { VaultError } from "../errors.ts";
import { type Demand, demand } from "../platform/commit.ts";
import { type Sql, sql } from "../platform/sql.ts";
import { ADMIN_OWNER, type Store, visibleTo } from "../store.ts";
import { beneath, quoted } from "./paths.ts";

export type Reach = Pick<Store, "owner"> & Partial<Pick<Store, "folder">>;

/** Whose tree a path is in. The admin sees everyone's files by id, but has a tree of its own. */
export const ownerOf = (store: Reach) => store.owner ?? ADMIN_OWNER;

/** A condition on a row of `files` or `folders`: it stands in the caller's owner's tree. The indexes need its terms. */
export const inTree = (store: Reach) => sql`owner = ${ownerOf(store)} AND path IS NOT NULL AND trash_id IS NULL`;

/** A condition: the caller's folder is where it was when the request was let in. */
export function folderStands({ folder }: Reach): Sql {
  if (!folder) return sql`TRUE`;
  return sql`EXISTS (SELECT 1 FROM folders WHERE id = ${folder.id} AND path = ${folder.path} AND trash_id IS NULL)`;
}

/** A condition on the file `f`: it exists for this caller. */
export function reaches(store: Reach): Sql {
  const held = store.folder ? sql`AND ${beneath(sql`+f.path`, store.folder.path)} AND ${folderStands(store)}` : sql``;
  return sql`${visibleTo(store, sql`f.owner`)} AND f.trash_id IS NULL ${held}`;
}

export function folderGone(): VaultError {
  return new VaultError("not_found", "The folder that this token or link is for was moved just now, or was deleted");
}

export function stillHeld(store: Reach): Demand[] {
  return store.folder ? [demand(folderStands(store), folderGone)] : [];
}

export const isInReach = (store: Reach, path: string) => path.startsWith(store.folder?.path ?? "");

/** Refuses a change at a path outside the caller's folder. To move or delete that folder itself is such a change. */
export function requireInside({ folder }: Reach, path: string): void {
  if (!folder || (path.startsWith(folder.path) && path !== folder.path)) return;
  throw new VaultError("forbidden", `The token can change only what lies inside ${quoted(folder.path)}`);
}

export function hasScope(scopes: readonly Scope[], scope: Scope): boolean {
  return scopes.includes(scope) || (scope === "add" && scopes.includes("write"));
}

export const may = (store: Store, scope: Scope) => hasScope(store.actor.scopes, scope);

export function lacksScope(scope: Scope, purpose?: string): VaultError {
  const named = scope === "add" ? '"write" or "add"' : `"${scope}"`;
  return new VaultError(
    "forbidden",
    `The token lacks the scope ${named}${purpose ? `, which it needs ${purpose}` : ""}`,
  );
}

export function requireScope(store: Store, scope: Scope, purpose?: string): void {
  if (!may(store, scope)) throw lacksScope(scope, purpose);
}
