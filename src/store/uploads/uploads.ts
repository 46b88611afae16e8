/** An upload's row: making, finding and ending one. */
import { overQuota, roomOf } from "../access/quotas.ts";
import { CONTENT_COLUMNS, type Content, insertNewContent, retireContents } from "../content/content.ts";
import { newContent } from "../content/keys.ts";
import { newProtection, type Secret } from "../content/protection.ts";
import { randomHex } from "../encoding.ts";
import { tooLarge, VaultError } from "../errors.ts";
import type { Label } from "../files/labels.ts";
import { type Destination, land, prospect } from "../files/landing.ts";
import { may, ownerOf, stillHeld } from "../files/reach.ts";
import { commit } from "../platform/commit.ts";
import { type Sql, sql } from "../platform/sql.ts";
import { type Store, visibleTo } from "../store.ts";

export const UPLOAD_LIFE_MS = 7 * 24 * 3600_000;

/** What an upload keeps of its destination until it completes. */
export type Placing = Pick<Destination, "path" | "modifiedAt" | "conditions">;

interface Particulars extends Label {
  /** Null while it is deferred. */
  length: number | null;
  /** Kept for the client, and not read here. */
  metadata: string | null;
  /** "partial" for a part, which never becomes a file by itself. For joined parts, how the client listed them. */
  concat: string | null;
}

export type UploadRequest = Particulars & Placing;

export interface Upload extends Particulars, Content {
  id: string;
  owner: string;
  /** How many bytes are stored. */
  offset: number;
  /** The ids of the parts that it was joined from. */
  parts: string | null;
  fileId: number | null;
  expiresAt: number;
  /** Its `Placing` as JSON. The path counts from the folder that its maker was held to, and so follows that folder. */
  destination: string | null;
  folderId: string | null;
  folderPath: string | null;
  /** What the owner's quota has room for, if there is one. */
  roomBytes: number | null;
}

export const isPart = (upload: Particulars) => upload.concat === "partial";

/** The one way to an upload, so the one place that needs the check of who may see it. */
export function selectUploads(store: Store, condition: Sql, moreColumns = sql``): Sql {
  const held = store.folder ? sql`AND u.folder_id = ${store.folder.id}` : sql``;
  const own = may(store, "write") ? sql`` : sql`AND u.made_by = ${store.actor.id}`;
  return sql`SELECT u.id, u.owner, u.name, u.type, u.length, u.metadata, u.concat, u.parts, u.file_id AS fileId,
      u.expires_at AS expiresAt, iif(u.file_id IS NULL, c.size, u.length) AS offset, u.destination,
      u.folder_id AS folderId, home.path AS folderPath, ${roomOf(sql`u.owner`)} AS roomBytes, ${CONTENT_COLUMNS} ${moreColumns}
    FROM uploads u CROSS JOIN contents c ON c.uid = u.content
      LEFT JOIN folders home ON home.id = u.folder_id AND home.trash_id IS NULL
    WHERE ${visibleTo(store, sql`u.owner`)} ${held} ${own} AND (u.folder_id IS NULL OR home.id IS NOT NULL)
      AND u.expires_at > ${Date.now()} AND ${condition}`;
}

/** The store as the upload's maker saw it, whoever goes on with it. */
export function homeOf(store: Store, { owner, folderId, folderPath }: Upload): Store {
  return { ...store, owner, folder: folderId === null ? null : { id: folderId, path: folderPath ?? "" } };
}

export function destinationOf({ name, type, destination, folderPath }: Upload): Destination {
  const { path, ...placing }: Placing = JSON.parse(destination ?? "{}");
  return { name, type, ...placing, path: path === undefined ? undefined : (folderPath ?? "") + path };
}

export function insertUpload(store: Store, id: string, uid: string, request: UploadRequest, parts?: string): Sql {
  const { path, modifiedAt, conditions } = request;
  const destination = JSON.stringify({ path: path?.slice(store.folder?.path.length), modifiedAt, conditions });
  return sql`INSERT INTO uploads (id, content, owner, name, type, length, metadata, concat, parts, expires_at,
      destination, made_by, folder_id)
    VALUES (${id}, ${uid}, ${ownerOf(store)}, ${request.name}, ${request.type}, ${request.length}, ${request.metadata},
      ${request.concat}, ${parts ?? null}, ${Date.now() + UPLOAD_LIFE_MS}, ${destination}, ${store.actor.id},
      ${store.folder?.id ?? null})`;
}

/** Tells every upload of a content, once that is a file's, the file's id. */
export function finishUploads({ uid }: Content): Sql[] {
  return [sql`UPDATE uploads SET file_id = (SELECT id FROM files WHERE content = ${uid}) WHERE content = ${uid}`];
}

export function noSuchUpload(): VaultError {
  return new VaultError("not_found", "There is no such upload: it may have expired or been ended; start a new one");
}

/** `statements` are sent in the same batch, to save a round trip. */
export async function findUpload(store: Store, id: string, statements: Sql[] = []): Promise<Upload> {
  const [[upload]] = await store.db.batch<[Upload]>([selectUploads(store, sql`u.id = ${id}`), ...statements]);
  if (!upload) throw noSuchUpload();
  return upload;
}

/** What could not land where it is to go is refused now, as well as when it completes. */
export async function createUpload(store: Store, sent: UploadRequest, secret?: Secret): Promise<Upload> {
  const { length } = sent;
  if ((length ?? 0) > store.maxFileBytes) throw tooLarge(store.maxFileBytes);
  const foreseen = await prospect(store, isPart(sent) ? { ...sent, path: undefined } : sent, secret);
  if ((length ?? 0) > foreseen.roomBytes) throw overQuota();
  const request = { ...sent, path: foreseen.target?.path };
  const { content, keys } = await newContent(store.keyring, foreseen.protection ?? (await newProtection(secret)));
  const id = randomHex(16);
  const statements = [...insertNewContent(content, "live"), insertUpload(store, id, content.uid, request)];
  if (length === 0 && !isPart(request)) {
    await land(
      store,
      { ...request, also: finishUploads },
      { content, keys, secret, statements, addedBytes: 0 },
      foreseen,
    );
    return findUpload(store, id);
  }
  const upload = await commit<Upload>(
    store,
    [...statements, ...stillHeld(store)],
    selectUploads(store, sql`u.id = ${id}`),
  );
  if (!upload) throw noSuchUpload();
  return upload;
}

/** Forgets uploads, and retires the content of those that never became a file. `ids` selects them. */
export function dropUploads(ids: Sql): Sql[] {
  return [
    ...retireContents(sql`SELECT content FROM uploads WHERE id IN (${ids}) AND file_id IS NULL`),
    sql`DELETE FROM uploads WHERE id IN (${ids}) RETURNING file_id AS fileId`,
  ];
}

/** Ends an upload. A file that it has already become stays. */
export async function terminateUpload(store: Store, id: string): Promise<void> {
  await findUpload(store, id);
  await store.db.batch(dropUploads(sql`${id}`));
}
