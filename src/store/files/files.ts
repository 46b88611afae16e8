import type { FileInfo } from "../../api/index.ts";
import type { ByteRange } from "../../crypto/bytes.ts";
import { CONTENT_COLUMNS, type Content, retireContents } from "../content/content.ts";
import { extentPage, type PlacedExtent, parseExtentPage } from "../content/extents.ts";
import { wrapFileKey } from "../content/keys.ts";
import { newProtection, type Secret } from "../content/protection.ts";
import { unlock } from "../content/unlock.ts";
import { VaultError } from "../errors.ts";
import { guard, type Sql, sql } from "../platform/sql.ts";
import { type ReadableStore, type Store, visibleTo } from "../store.ts";
import { checkName, checkType, foldName, type Label } from "./labels.ts";

/** What a list shows of a file. */
export interface FileEntry extends Label, Pick<Content, "size" | "protection"> {
  id: number;
  createdAt: number;
  updatedAt: number;
}

export interface StoredFile extends FileEntry, Content {}

export const ENTRY_COLUMNS = sql`f.id, f.name, f.type, f.created_at AS createdAt, f.updated_at AS updatedAt`;

/** The one way to a file's content, so the one place that needs the owner check. */
export function selectFiles(store: Pick<Store, "owner">, condition: Sql, moreColumns = sql``): Sql {
  return sql`SELECT ${ENTRY_COLUMNS}, ${CONTENT_COLUMNS} ${moreColumns}
    FROM files f CROSS JOIN contents c ON c.uid = f.content WHERE ${visibleTo(store)} AND ${condition}`;
}

export function insertFile(uid: string, owner: string, { name, type }: Label): Sql {
  const now = Date.now();
  return sql`INSERT INTO files (content, owner, name, folded_name, type, created_at, updated_at)
    VALUES (${uid}, ${owner}, ${name}, ${foldName(name)}, ${type}, ${now}, ${now})`;
}

export function describeFile(file: FileEntry): FileInfo {
  return {
    fileId: file.id,
    name: file.name,
    size: file.size,
    type: file.type,
    protected: file.protection !== null,
    createdAt: new Date(file.createdAt).toISOString(),
    updatedAt: new Date(file.updatedAt).toISOString(),
  };
}

export function noSuchFile(id: number | string): VaultError {
  return new VaultError("not_found", `There is no file ${id}`);
}

export async function findFile(store: ReadableStore, id: number): Promise<StoredFile> {
  const file = await store.db.first<StoredFile>(selectFiles(store, sql`f.id = ${id}`));
  if (!file) throw noSuchFile(id);
  return file;
}

/** A file and, in the same query, the first extents under a range. A negative start counts from the file's end. */
export async function findFileToRead(
  store: ReadableStore,
  id: number,
  { start, end }: ByteRange,
): Promise<{ file: StoredFile; extents: PlacedExtent[] }> {
  const page = extentPage(sql`c.uid`, start < 0 ? sql`max(0, c.size + ${start})` : sql`${start}`, sql`${end}`);
  const row = await store.db.first<StoredFile & { page: string }>(
    selectFiles(store, sql`f.id = ${id}`, sql`, ${page} AS page`),
  );
  if (!row) throw noSuchFile(id);
  const { page: json, ...file } = row;
  return { file, extents: parseExtentPage(json) };
}

export async function relabelFile(store: Store, id: number, change: Partial<Label>): Promise<StoredFile> {
  const name = change.name === undefined ? null : checkName(change.name);
  const type = change.type === undefined ? null : checkType(change.type);
  if (name === null && type === null) return findFile(store, id);
  const [, [file]] = await store.db.batch<[never, StoredFile]>([
    sql`UPDATE files SET name = coalesce(${name}, name), folded_name = coalesce(${name && foldName(name)}, folded_name),
        type = coalesce(${type}, type), updated_at = ${Date.now()}
      WHERE id = ${id} AND ${visibleTo(store)}`,
    selectFiles(store, sql`f.id = ${id}`),
  ]);
  if (!file) throw noSuchFile(id);
  return file;
}

export async function deleteFile(store: Store, id: number): Promise<void> {
  const { uid } = await findFile(store, id);
  await store.db.batch([
    retireContents(sql`${uid}`),
    sql`DELETE FROM files WHERE id = ${id}`,
    sql`DELETE FROM links WHERE file_id = ${id}`,
    sql`DELETE FROM uploads WHERE content = ${uid}`,
  ]);
}

/** A condition: the file still exists and has the protection it was unlocked under. */
export function protectedAsBefore(file: StoredFile): Sql {
  return sql`SELECT state = 'live' AND protection IS ${file.protection} FROM contents WHERE uid = ${file.uid}`;
}

/** Why a commit guarded by `protectedAsBefore` was refused. */
export async function changedMeanwhile(store: Store, id: number): Promise<VaultError> {
  await findFile(store, id);
  return new VaultError("conflict", "The file's protection was changed meanwhile; try again with the new one");
}

/** Sets, changes or removes a file's protection by wrapping its file key anew. That ends its links. */
export async function protectFile(
  store: Store,
  id: number,
  secrets: { current: Secret | undefined; next: Secret | undefined },
): Promise<StoredFile> {
  const file = await findFile(store, id);
  const keys = await unlock(store, file, secrets.current);
  if (file.protection === null && !secrets.next) return file;
  const wrapped = await wrapFileKey(store.keyring, keys, await newProtection(secrets.next));
  const changed = await store.db.commit<StoredFile>(
    [
      guard(protectedAsBefore(file)),
      sql`UPDATE contents SET master_key_id = ${wrapped.masterKeyId}, master_key_check = ${wrapped.masterKeyCheck},
          wrapped_key = ${wrapped.wrappedKey}, protection = ${wrapped.protection}
        WHERE uid = ${file.uid}`,
      sql`UPDATE files SET updated_at = ${Date.now()} WHERE id = ${id}`,
      sql`DELETE FROM links WHERE file_id = ${id}`,
    ],
    selectFiles(store, sql`f.id = ${id} AND c.protection IS ${wrapped.protection}`),
  );
  if (!changed) throw await changedMeanwhile(store, id);
  return changed;
}
