import { CONTENT_COLUMNS, type Content, insertContent, retireContents } from "../content/content.ts";
import { type Body, Incoming } from "../content/incoming.ts";
import { newContent } from "../content/keys.ts";
import { withPendingObjects } from "../content/objects.ts";
import { packIfPiled } from "../content/pack.ts";
import { newProtection, type Secret } from "../content/protection.ts";
import { unlock } from "../content/unlock.ts";
import { extend, type Growth, type StagedExtent, stageAll, stageEach, sweptAway } from "../content/writer.ts";
import { randomHex } from "../encoding.ts";
import { offsetMismatch, tooLarge, VaultError } from "../errors.ts";
import { insertFile } from "../files/files.ts";
import type { Label } from "../files/labels.ts";
import { guard, type Sql, sql } from "../platform/sql.ts";
import { ADMIN_OWNER, type Store, visibleTo } from "../store.ts";

export const UPLOAD_LIFE_MS = 7 * 24 * 3600_000;

export interface UploadRequest extends Label {
  /** Null while it is deferred. */
  length: number | null;
  /** Kept for the client, and not read here. */
  metadata: string | null;
  /** "partial" for a part, which never becomes a file by itself. For joined parts, how the client listed them. */
  concat: string | null;
}

export interface Upload extends UploadRequest, Content {
  id: string;
  owner: string;
  /** How many bytes are stored. */
  offset: number;
  /** The ids of the parts that it was joined from. */
  parts: string | null;
  fileId: number | null;
  expiresAt: number;
}

export const isPart = (upload: UploadRequest) => upload.concat === "partial";

/** The one way to an upload, so the one place that needs the owner check. */
export function selectUploads(store: Store, condition: Sql): Sql {
  return sql`SELECT u.id, u.owner, u.name, u.type, u.length, u.metadata, u.concat, u.parts, u.file_id AS fileId,
      u.expires_at AS expiresAt, iif(u.file_id IS NULL, c.size, u.length) AS offset, ${CONTENT_COLUMNS}
    FROM uploads u CROSS JOIN contents c ON c.uid = u.content
    WHERE ${visibleTo(store)} AND u.expires_at > ${Date.now()} AND ${condition}`;
}

export function insertUpload(id: string, uid: string, owner: string, request: UploadRequest, parts?: string): Sql {
  return sql`INSERT INTO uploads (id, content, owner, name, type, length, metadata, concat, parts, expires_at)
    VALUES (${id}, ${uid}, ${owner}, ${request.name}, ${request.type}, ${request.length}, ${request.metadata},
      ${request.concat}, ${parts ?? null}, ${Date.now() + UPLOAD_LIFE_MS})`;
}

/** Makes a file of the content, and tells every upload of that content its id. */
export function finishUploads(uid: string, owner: string, label: Label): Sql[] {
  return [
    insertFile(uid, owner, label),
    sql`UPDATE uploads SET file_id = (SELECT id FROM files WHERE content = ${uid}) WHERE content = ${uid}`,
  ];
}

function noSuchUpload(): VaultError {
  return new VaultError("not_found", "There is no such upload: it may have expired or been ended; start a new one");
}

export async function findUpload(store: Store, id: string): Promise<Upload> {
  const upload = await store.db.first<Upload>(selectUploads(store, sql`u.id = ${id}`));
  if (!upload) throw noSuchUpload();
  return upload;
}

export async function createUpload(store: Store, request: UploadRequest, secret?: Secret): Promise<Upload> {
  if ((request.length ?? 0) > store.maxFileBytes) throw tooLarge(store.maxFileBytes);
  const { content } = await newContent(store.keyring, await newProtection(secret));
  const [id, owner] = [randomHex(16), store.owner ?? ADMIN_OWNER];
  const upload = await store.db.commit<Upload>(
    [
      guard(sql`NOT EXISTS (SELECT 1 FROM contents WHERE uid = ${content.uid})`),
      insertContent(content, "live"),
      insertUpload(id, content.uid, owner, request),
      ...(request.length === 0 && !isPart(request) ? finishUploads(content.uid, owner, request) : []),
    ],
    selectUploads(store, sql`u.id = ${id}`),
  );
  if (!upload) throw noSuchUpload();
  return upload;
}

export interface UploadWrite {
  offset: number;
  /** Declares a deferred length, or repeats the known one. */
  length?: number;
  /** Commit only if the body ends well, as when it has a checksum. */
  allOrNothing: boolean;
  secret?: Secret;
}

/** The upload's length once the write has had its say. */
function lengthAfter(upload: Upload, declared: number | undefined): number | null {
  if (declared === undefined) return upload.length;
  if (upload.length !== null && declared !== upload.length) {
    throw new VaultError("invalid_request", `The upload's length is ${upload.length} and cannot become ${declared}`);
  }
  if (declared < upload.offset) {
    throw new VaultError("invalid_request", `The length ${declared} is less than the ${upload.offset} bytes stored`);
  }
  return declared;
}

/** Adds staged extents to an upload, and makes it a file in the same transaction if they complete it. */
async function advance(store: Store, upload: Upload, length: number | null, growth: Growth): Promise<Upload> {
  const { id, uid } = upload;
  const { content, statements, landed } = growth;
  const advanced = await store.db.commit<Upload>(
    [
      guard(sql`SELECT length IS ${upload.length} AND file_id IS NULL FROM uploads WHERE id = ${id}`),
      ...statements,
      sql`UPDATE uploads SET length = ${length}, expires_at = ${Date.now() + UPLOAD_LIFE_MS} WHERE id = ${id}`,
      ...(content.size === length && !isPart(upload) ? finishUploads(uid, upload.owner, upload) : []),
    ],
    selectUploads(store, sql`u.id = ${id} AND ${landed} AND (${length} IS NULL OR u.length = ${length})`),
  );
  // After a lost reply the row may already show another request's later writes, which this one must not build on.
  if (advanced) return { ...advanced, size: content.size, cipherSize: content.cipherSize, offset: content.size };

  const current = await findUpload(store, id);
  if (current.offset !== upload.offset) throw offsetMismatch(upload.offset, current.offset);
  if (current.length === upload.length) throw sweptAway();
  throw new VaultError("conflict", "Another request declared the upload's length meanwhile; ask for its state");
}

/** Writes a body at an upload's end. Unless `allOrNothing`, what arrives is kept even when this throws. */
export async function writeToUpload(store: Store, start: Upload, body: Body, write: UploadWrite): Promise<Upload> {
  if (start.parts !== null) throw new VaultError("forbidden", "An upload joined from parts takes no more bytes");
  const keys = await unlock(store, start, write.secret);
  if (write.offset !== start.offset) throw offsetMismatch(write.offset, start.offset);
  const length = lengthAfter(start, write.length);
  if ((length ?? start.offset) > store.maxFileBytes) throw tooLarge(store.maxFileBytes);
  const incoming = new Incoming(body, (length ?? store.maxFileBytes) - start.offset, () =>
    length === null
      ? tooLarge(store.maxFileBytes)
      : new VaultError("file_too_large", `The body runs past the upload's length of ${length} bytes`),
  );

  let upload = start;
  try {
    await withPendingObjects(store, async (pending) => {
      const commit = async (staged: StagedExtent[]) => {
        if (staged.length === 0 && length === upload.length) return;
        upload = await advance(store, upload, length, await extend(upload, keys, staged));
        pending.committed(staged.map((extent) => extent.object));
      };
      if (write.allOrNothing) return commit(await stageAll(pending, incoming));
      await stageEach(pending, incoming, commit);
      await commit([]);
    });
    return upload;
  } finally {
    packIfPiled(store, start, upload);
  }
}

/** Forgets uploads, and retires the content of those that never became a file. `ids` selects them. */
export function dropUploads(ids: Sql): Sql[] {
  return [
    retireContents(sql`SELECT content FROM uploads WHERE id IN (${ids}) AND file_id IS NULL`),
    sql`DELETE FROM uploads WHERE id IN (${ids}) RETURNING file_id AS fileId`,
  ];
}

/** Ends an upload. A file that it has already become stays. */
export async function terminateUpload(store: Store, id: string): Promise<void> {
  await findUpload(store, id);
  await store.db.batch(dropUploads(sql`${id}`));
}
