/** A file's row, and finding it. */
import type { FileInfo } from "../../api/index.ts";
import { CONTENT_COLUMNS, type Content } from "../content/content.ts";
import { VaultError } from "../errors.ts";
import { guard, type Sql, sql } from "../platform/sql.ts";
import type { ReadableStore, Store } from "../store.ts";
import { withPaths } from "./adoption.ts";
import { foldName, type Label, searchNameOf } from "./labels.ts";
import { ownerOf, type Reach, reaches } from "./reach.ts";

/** What a list shows of a file. */
export interface FileEntry extends Label, Pick<Content, "uid" | "size" | "protection" | "changedAt"> {
  id: number;
  owner: string;
  /** Empty for a file of format 1 that is still waiting for one. */
  path: string;
  createdAt: number;
  updatedAt: number;
  modifiedAt: number;
}

export interface StoredFile extends FileEntry, Content {
  version: number;
  /** The latest `updatedAt` that other bytes may have had at this file's id or path. */
  earlierAt: number | null;
  madeBy: string | null;
}

export const MODIFIED_AT = sql`coalesce(f.modified_at, c.changed_at)`;
export const FILES_AND_CONTENTS = sql`files f CROSS JOIN contents c ON c.uid = f.content`;

const OWN_COLUMNS = sql`f.id, f.owner, f.name, coalesce(f.path, '') AS path, f.type, f.created_at AS createdAt,
  f.updated_at AS updatedAt, ${MODIFIED_AT} AS modifiedAt`;
export const ENTRY_COLUMNS = sql`${OWN_COLUMNS}, c.uid, c.size, c.protection, c.changed_at AS changedAt`;
export const FILE_COLUMNS = sql`${OWN_COLUMNS}, f.version, f.earlier_at AS earlierAt, f.made_by AS madeBy, ${CONTENT_COLUMNS}`;

/** The one way to a file's content, so the one place that needs the check of what the caller can reach. */
export function selectFiles(store: Reach, condition: Sql, moreColumns = sql``): Sql {
  return sql`SELECT ${FILE_COLUMNS} ${moreColumns} FROM ${FILES_AND_CONTENTS} WHERE ${reaches(store)} AND ${condition}`;
}

/** As `selectFiles`, within one owner's tree, where a condition on `f.path` can use an index. */
export function selectInTree(store: Reach, condition: Sql, moreColumns?: Sql): Sql {
  return selectFiles({ ...store, owner: ownerOf(store) }, sql`f.path IS NOT NULL AND ${condition}`, moreColumns);
}

/** For an UPDATE of `files`. */
export function namedAs(name: string): Sql {
  return sql`name = ${name}, folded_name = ${foldName(name)}, search_name = ${searchNameOf(name)}`;
}

export function insertFile(store: Store, uid: string, path: Sql, about: Label & { modifiedAt?: number }): Sql {
  const { name, type, modifiedAt = null } = about;
  const now = Date.now();
  return sql`INSERT INTO files (content, owner, name, folded_name, search_name, path, type, created_at, updated_at,
      modified_at, made_by)
    VALUES (${uid}, ${ownerOf(store)}, ${name}, ${foldName(name)}, ${searchNameOf(name)}, ${path}, ${type}, ${now},
      ${now}, ${modifiedAt}, ${store.actor.id})`;
}

/**
 * How much of a file a commit relies on. Each takes in the one before: that the caller can reach it at the same path
 * under the same protection; that it has the same content, which may have grown; that nothing about it has changed.
 */
export type Reliance = "place" | "content" | "everything";

export function asRead(store: Reach, file: StoredFile, reliance: Reliance): Sql {
  const place = sql`f.id = ${file.id} AND coalesce(f.path, '') = ${file.path} AND c.protection IS ${file.protection}`;
  const content = sql`${place} AND f.content = ${file.uid} AND f.version = ${file.version}`;
  const everything = sql`${content} AND c.size = ${file.size} AND f.type = ${file.type} AND f.updated_at = ${file.updatedAt}`;
  const same = { place, content, everything }[reliance];
  return guard(sql`SELECT 1 FROM ${FILES_AND_CONTENTS} WHERE ${reaches(store)} AND ${same}`);
}

export function describeFile(file: FileEntry): FileInfo {
  return {
    fileId: file.id,
    name: file.name,
    path: file.path,
    owner: file.owner,
    size: file.size,
    type: file.type,
    protected: file.protection !== null,
    createdAt: new Date(file.createdAt).toISOString(),
    updatedAt: new Date(file.updatedAt).toISOString(),
    modifiedAt: new Date(file.modifiedAt).toISOString(),
  };
}

export function noSuchFile(id: number | string): VaultError {
  return new VaultError("not_found", `There is no file ${id}`);
}

export async function findFile(store: Pick<ReadableStore, "db"> & Reach, id: number): Promise<StoredFile> {
  const file = await store.db.first<StoredFile>(selectFiles(store, sql`f.id = ${id}`));
  if (!file) throw noSuchFile(id);
  return file;
}

/** As `findFile`, but a file of format 1 is first given its path. */
export async function findPlacedFile(store: Store, id: number): Promise<StoredFile> {
  const [file] = await withPaths(store, async () => [await findFile(store, id)]);
  return file as StoredFile;
}

/** The store as a change to this file sees it: the admin reaches any owner's file by its id. */
export const treeOf = (store: Store, file: Pick<FileEntry, "owner">): Store => ({ ...store, owner: file.owner });
