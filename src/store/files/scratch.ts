/**
 * Editors and file managers make and delete files of their own all day, which would bury users' files in the trash.
 * Those are deleted for good. The name alone is never enough, because an editor also gives such a name to the document
 * while it saves: a file that has a version or a link, or that was renamed from an ordinary name, goes to the trash.
 */
import { type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { isFile, type TreeEntry } from "./entries.ts";
import { FILES_AND_CONTENTS, type StoredFile } from "./files.ts";
import { nameOf } from "./paths.ts";
import { may } from "./reach.ts";
import { removeGone, type TrashRequest, trashPath } from "./trash.ts";

/** How long a file counts as new, and how long a departure is remembered. */
const RECENT_MS = 3600_000;

/** What Finder, Explorer, Office, LibreOffice and Vim keep beside files. A large one may be a real resource fork. */
const COMPANION_NAME = /^(\.DS_Store|\._.+|Thumbs\.db|~\$.+|\.~lock\..+#|\..+\.sw[px]|4913)$/;
const MAX_COMPANION_BYTES = 1024 * 1024;
/** macOS gives such a name to the folder that holds the new file, and to the old file. */
const MACOS_SAVE_NAME = /\.sb-[\da-f]{8}-\w{6}$/;
/** What macOS, most Windows programs, Excel and GNOME write before they rename. */
const TEMPORARY_NAMES = [MACOS_SAVE_NAME, /\.tmp$/i, /^(?=.*[A-F])(?=.*\d)[\dA-F]{8}$/, /^\.goutputstream-\w{6}$/];

export function isOwnAndNew(store: Store, file: StoredFile): boolean {
  return file.madeBy === store.actor.id && file.createdAt > Date.now() - RECENT_MS;
}

function isScratch(store: Store, file: StoredFile): boolean {
  const name = nameOf(file.path);
  if (COMPANION_NAME.test(name) && file.size <= MAX_COMPANION_BYTES) return true;
  return TEMPORARY_NAMES.some((form) => form.test(name)) && isOwnAndNew(store, file);
}

/** Whether a file's content is not worth a version: it is a placeholder, or scratch that the caller could delete. */
export function isDisposable(store: Store, file: StoredFile): boolean {
  return file.size === 0 || (may(store, "delete") && isScratch(store, file));
}

/** A condition on the file `f`: nothing would go with it but its content. */
export const HAS_NO_PAST = sql`NOT EXISTS (SELECT 1 FROM versions WHERE file_id = f.id)
  AND NOT EXISTS (SELECT 1 FROM links WHERE file_id = f.id)`;

/** Remembers that a file has left its path, since a save may be about to take that path. */
export function noteDeparture(store: Store, entry: TreeEntry): Sql[] {
  if (!isFile(entry) || isScratch(store, entry)) return [];
  const now = Date.now();
  return [
    sql`DELETE FROM departures WHERE left_at <= ${now - RECENT_MS}`,
    sql`INSERT INTO departures (file_id, path, made_by, left_at)
      VALUES (${entry.id}, ${entry.path}, ${store.actor.id}, ${now})
      ON CONFLICT DO UPDATE SET made_by = excluded.made_by, left_at = excluded.left_at, copy_of = NULL`,
  ];
}

/** A condition: what has just gone into the trash is of no use to anyone. */
function isLitter(store: Store, entry: TreeEntry, trashId: string): Sql {
  if (!isFile(entry)) {
    const empty = sql`NOT EXISTS (SELECT 1 FROM files WHERE trash_id = ${trashId})`;
    return MACOS_SAVE_NAME.test(nameOf(entry.path)) ? empty : sql`FALSE`;
  }
  const departure = sql`SELECT 1 FROM departures WHERE file_id = f.id AND left_at > ${Date.now() - RECENT_MS}`;
  const scratch = isScratch(store, entry) ? sql`NOT EXISTS (${departure})` : sql`FALSE`;
  const repeatsVersion = sql`f.version = 1 AND EXISTS (${departure} AND copy_of IS NOT NULL AND c.changed_at <= left_at
    AND (c.size = 0 OR EXISTS (SELECT 1 FROM versions WHERE content = copy_of)))`;
  return sql`EXISTS (SELECT 1 FROM ${FILES_AND_CONTENTS} WHERE f.id = ${entry.id} AND c.uid = ${entry.uid}
    AND c.size = ${entry.size} AND ${HAS_NO_PAST} AND (${scratch} OR (${repeatsVersion})))`;
}

/** As `trashPath`, but scratch, and the old document that a save has already kept as a version, go for good. */
export async function trashUnlessScratch(store: Store, path: string, terms: Omit<TrashRequest, "also">): Promise<void> {
  await trashPath(store, path, {
    ...terms,
    also: (entry, trashId) => [
      sql`UPDATE trash SET deleted_at = 0 WHERE id = ${trashId} AND ${isLitter(store, entry, trashId)}`,
      ...removeGone(10),
      ...noteDeparture(store, entry),
    ],
  });
}
