/**
 * A version is a content that a file used to have. It stays live until its time is up. All of a file's contents share
 * one protection key, so a link outlasts a replacement, and guesses are counted on the current content alone.
 */
import type { VersionInfo } from "../../api/index.ts";
import { CONTENT_COLUMNS, type Content, retireContents, storeWrappedKey } from "../content/content.ts";
import { type ContentKeys, type Protection, protectionOf, wrapFileKey } from "../content/keys.ts";
import type { Secret } from "../content/protection.ts";
import { type Credential, openKeys, unlock } from "../content/unlock.ts";
import { hasCode, VaultError } from "../errors.ts";
import { commitOnce, type Demand, demand, replanned } from "../platform/commit.ts";
import { guard, type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { type Conditions, relianceUnder } from "./conditions.ts";
import {
  asRead,
  FILES_AND_CONTENTS,
  findFile,
  findPlacedFile,
  MODIFIED_AT,
  type StoredFile,
  selectFiles,
  treeOf,
} from "./files.ts";
import { unlocked } from "./locks.ts";
import { lacksScope, may } from "./reach.ts";

const MAX_VERSIONS = 100;

export interface Version extends Content {
  version: number;
  type: string;
  modifiedAt: number;
  replacedAt: number;
}

/** What was replaced or deleted at this time or before is gone, whether or not the sweep has been by. */
export const keptSince = (store: Store) => Math.max(0, Date.now() - store.keepMs);

function selectVersions(fileId: number, condition: Sql): Sql {
  return sql`SELECT v.version, v.type, v.modified_at AS modifiedAt, v.replaced_at AS replacedAt, ${CONTENT_COLUMNS}
    FROM versions v CROSS JOIN contents c ON c.uid = v.content WHERE v.file_id = ${fileId} AND ${condition}`;
}

/** Deletes versions for good. `uids` selects their contents, and must not depend on the contents' state. */
export function dropVersions(uids: Sql): Sql[] {
  return [
    sql`DELETE FROM uploads WHERE content IN (${uids})`,
    ...retireContents(uids),
    sql`DELETE FROM versions WHERE content IN (${uids})`,
  ];
}

/** `write` alone never destroys content before its time. */
export function mayReplace(store: Store, file: StoredFile, keepsVersion: boolean): Demand[] {
  if (may(store, "delete")) return [];
  const harmless = keepsVersion
    ? sql`SELECT count(*) < ${MAX_VERSIONS} FROM versions WHERE file_id = ${file.id} AND replaced_at > ${keptSince(store)}`
    : sql`SELECT c.size = 0 FROM ${FILES_AND_CONTENTS} WHERE f.id = ${file.id}`;
  const lost = keepsVersion
    ? `the oldest of the file's ${MAX_VERSIONS} versions`
    : "content of which no version is kept";
  return [demand(harmless, () => lacksScope("delete", `to destroy ${lost}`))];
}

/** Makes a live content the file's current one. What it had becomes its newest version, or is deleted. */
export function supersede(
  store: Store,
  fileId: number,
  next: { uid: string; type: string; modifiedAt?: number },
  keepsVersion: boolean,
): Sql[] {
  const now = Date.now();
  const newestFirst = sql`SELECT content FROM versions WHERE file_id = ${fileId} ORDER BY version DESC`;
  return [
    sql`INSERT INTO versions (content, file_id, version, type, modified_at, replaced_at)
      SELECT f.content, f.id, f.version, f.type, ${MODIFIED_AT}, ${now} FROM ${FILES_AND_CONTENTS} WHERE f.id = ${fileId}`,
    ...dropVersions(keepsVersion ? sql`${newestFirst} LIMIT -1 OFFSET ${MAX_VERSIONS}` : sql`${newestFirst} LIMIT 1`),
    sql`UPDATE files SET content = ${next.uid}, type = ${next.type}, modified_at = ${next.modifiedAt ?? null},
        version = version + 1, earlier_at = updated_at, updated_at = ${now}, made_by = ${store.actor.id}
      WHERE id = ${fileId}`,
  ];
}

export async function listVersions(store: Store, fileId: number): Promise<VersionInfo[]> {
  await findFile(store, fileId);
  const versions = await store.db.all<Version>(
    sql`${selectVersions(fileId, sql`v.replaced_at > ${keptSince(store)}`)} ORDER BY v.version DESC`,
  );
  return versions.map(({ version, size, modifiedAt, replacedAt }) => {
    return {
      version,
      size,
      modifiedAt: new Date(modifiedAt).toISOString(),
      replacedAt: new Date(replacedAt).toISOString(),
    };
  });
}

/** Opens a version, for a caller who can open the file itself. */
export async function openVersion(store: Store, file: StoredFile, number: number, credential: Credential | undefined) {
  const current = await unlock(store, file, credential);
  const version = await store.db.first<Version>(
    selectVersions(file.id, sql`v.version = ${number} AND v.replaced_at > ${keptSince(store)}`),
  );
  if (!version) throw new VaultError("not_found", `File ${file.id} has no version ${number}; list its versions`);
  // They differ only if a Worker of format 1, which knows no versions, has changed the file's protection.
  const same = version.protection === file.protection;
  const { protectionKey } = current;
  return {
    version,
    current,
    keys: await unlock(store, version, same && protectionKey ? { protectionKey } : credential),
  };
}

/**
 * Wraps the keys of a file's content and of all its versions under another protection, which ends its links. The commit
 * must rely on the file's content, so that no version is added unseen.
 */
export async function reprotect(
  store: Store,
  file: StoredFile,
  keys: ContentKeys,
  next: Protection | undefined,
): Promise<Sql[]> {
  const opened = [keys];
  const { protectionKey } = keys;
  for (const version of await store.db.all<Version>(selectVersions(file.id, sql`c.state = 'live'`))) {
    try {
      opened.push(await openKeys(store.keyring, version, protectionKey && { protectionKey }));
    } catch (error) {
      // What cannot be opened with the file's own secret is not left readable by it.
      if (!hasCode(error, "file_corrupt", "passphrase_required", "passphrase_wrong")) throw error;
    }
  }
  const wrapped = await Promise.all(opened.map((one) => wrapFileKey(store.keyring, one, next)));
  return [...wrapped.map(storeWrappedKey), sql`DELETE FROM links WHERE file_id = ${file.id}`];
}

/** The version becomes the current content again, and what was current becomes a version. */
export function restoreVersion(
  whole: Store,
  fileId: number,
  number: number,
  { secret, conditions }: { secret?: Secret; conditions?: Conditions },
): Promise<StoredFile> {
  return replanned(async () => {
    const file = await findPlacedFile(whole, fileId);
    const store = treeOf(whole, file);
    const { version, current, keys } = await openVersion(store, file, number, secret);
    const restored = await commitOnce<StoredFile>(
      store,
      [
        asRead(store, file, relianceUnder(conditions, file, "content")),
        guard(sql`SELECT 1 FROM versions WHERE content = ${version.uid}`),
        unlocked(store, [file.path], "content"),
        sql`DELETE FROM versions WHERE content = ${version.uid}`,
        storeWrappedKey(await wrapFileKey(store.keyring, keys, protectionOf(file, current))),
        ...supersede(store, fileId, version, true),
      ],
      selectFiles(store, sql`f.id = ${fileId}`),
    );
    return restored && (restored.id ? (restored as StoredFile) : file);
  });
}
