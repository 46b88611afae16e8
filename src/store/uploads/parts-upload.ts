/**
 * A multipart upload is a set of partial uploads that share a `multipart_id`, so expiry, quotas and rotation treat its
 * parts as they do tus's. The one numbered 0 stands for the whole. Its content is empty, and is there to hold the
 * protection and the attributes. Once the upload is complete it is the only row left, and has the file's content.
 */
import {
  type Metadata,
  SEALED_COLUMN,
  setAttributes,
  TAGS_COLUMN,
  type Tags,
  type WithSealed,
} from "../content/attributes.ts";
import { insertNewContent } from "../content/content.ts";
import { newContent } from "../content/keys.ts";
import { newProtection, type Secret } from "../content/protection.ts";
import { randomHex, timeOrderedId } from "../encoding.ts";
import { readTree } from "../files/adoption.ts";
import { boundsOf, groupOf, type KeyRange } from "../files/key-listing.ts";
import { prospect } from "../files/landing.ts";
import { beneath, nameOf } from "../files/paths.ts";
import { ownerOf, stillHeld } from "../files/reach.ts";
import { commit } from "../platform/commit.ts";
import { type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { dropUploads, insertUpload, noSuchUpload, selectUploads, UPLOAD_LIFE_MS, type Upload } from "./uploads.ts";

export interface Multipart extends Upload, WithSealed {
  multipartId: string;
  path: string;
  tags: string | null;
  begunAt: number;
}

export interface MultipartRequest {
  path: string;
  type: string;
  modifiedAt: number | undefined;
  metadata: Metadata;
  tags: Tags;
  /** Kept for the front as the upload's `metadata`, and not read here. */
  note: string | null;
  secret: Secret | undefined;
}

const COLUMNS = sql`, u.multipart_id AS multipartId, u.multipart_path AS path, u.expires_at - ${UPLOAD_LIFE_MS} AS begunAt`;

/** Gives the upload's id. What could not land at the path is refused now, as well as when it completes. */
export async function beginMultipart(store: Store, request: MultipartRequest): Promise<string> {
  const { path, type, modifiedAt, secret } = request;
  const label = { name: nameOf(path), type };
  await prospect(store, { ...label, path, exact: true }, secret);
  const { content, keys } = await newContent(store.keyring, await newProtection(secret));
  const [id, multipartId] = [randomHex(16), timeOrderedId()];
  const begun = await commit(
    store,
    [
      ...insertNewContent(content, "live"),
      ...stillHeld(store),
      insertUpload(store, id, content.uid, {
        ...label,
        modifiedAt,
        length: 0,
        metadata: request.note,
        concat: "partial",
      }),
      sql`UPDATE uploads SET multipart_id = ${multipartId}, part_number = 0, multipart_path = ${path} WHERE id = ${id}`,
      await setAttributes(keys, request.metadata, request.tags),
    ],
    sql`SELECT 1 FROM uploads WHERE id = ${id}`,
  );
  if (!begun) throw noSuchUpload();
  return multipartId;
}

/** A complete upload is found too, and has a `fileId`. */
export function findMultipart(store: Store, multipartId: string, path: string): Promise<Multipart | undefined> {
  const named = sql`u.multipart_id = ${multipartId} AND u.part_number = 0 AND +u.multipart_path = ${path}`;
  return store.db.first<Multipart>(selectUploads(store, named, sql`${COLUMNS}, ${SEALED_COLUMN}, ${TAGS_COLUMN}`));
}

const openUploads = (store: Store) =>
  sql`u.owner = ${ownerOf(store)} AND u.multipart_path IS NOT NULL AND u.file_id IS NULL`;

function dropWhere(store: Store, condition: Sql): Sql[] {
  return dropUploads(sql`SELECT id FROM uploads
    WHERE multipart_id IN (SELECT u.multipart_id FROM uploads u WHERE ${openUploads(store)} AND ${condition})`);
}

/** Aborts every open upload beneath a folder. */
export const dropMultiparts = (store: Store, folder: string) =>
  dropWhere(store, beneath(sql`u.multipart_path`, folder));

/** An upload that has been completed meanwhile is left as it is. */
export async function abortMultipart(store: Store, { id }: Multipart): Promise<void> {
  await store.db.batch(dropWhere(store, sql`u.id = ${id}`));
}

export interface MultipartPage {
  uploads: Multipart[];
  groups: string[];
  /** What the next page comes after, if there may be one. */
  next?: { path: string; multipartId?: string };
}

/** By path, and then by age. With `afterId`, it goes on among the uploads of the path `range.after`. */
export async function listMultiparts(store: Store, range: KeyRange, afterId: string): Promise<MultipartPage> {
  const { start, end } = boundsOf(store, range);
  const resumes = afterId !== "" && range.after.startsWith(range.prefix) && groupOf(range, range.after) === undefined;
  const from = resumes
    ? sql`(u.multipart_path, u.multipart_id) > (${range.after}, ${afterId})`
    : sql`u.multipart_path >= ${start}`;
  const select = selectUploads(store, sql`${openUploads(store)} AND ${from} AND u.multipart_path < ${end}`, COLUMNS);
  const [found] = await readTree<[Multipart]>(store, [
    sql`${select} ORDER BY u.multipart_path, u.multipart_id LIMIT ${range.limit + 1}`,
  ]);
  const page = found.slice(0, range.limit);
  const last = found.length > range.limit ? page.at(-1) : undefined;
  const lastGroup = last && groupOf(range, last.path);
  return {
    uploads: page.filter(({ path }) => groupOf(range, path) === undefined),
    groups: [...new Set(page.flatMap(({ path }) => groupOf(range, path) ?? []))],
    next: lastGroup ? { path: lastGroup } : last,
  };
}
