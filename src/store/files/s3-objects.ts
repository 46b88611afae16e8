/** Files as S3 has them: at exact paths, and with attributes that are written in the same commit as their content. */
import type { Bytes } from "../../crypto/bytes.ts";
import {
  type Attributes,
  type PartList,
  SEALED_COLUMN,
  setAttributes,
  setTags,
  TAGS_COLUMN,
  type Tags,
  type WithSealed,
} from "../content/attributes.ts";
import type { Body } from "../content/incoming.ts";
import type { ContentKeys } from "../content/keys.ts";
import { newProtection, type Secret } from "../content/protection.ts";
import { VaultError } from "../errors.ts";
import { commitOnce, replanned } from "../platform/commit.ts";
import { takingRoom } from "../platform/room.ts";
import { sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { readTree } from "./adoption.ts";
import { copyFile } from "./copy.ts";
import { asRead, type StoredFile, selectInTree } from "./files.ts";
import type { Folder } from "./folder-rows.ts";
import type { Destination } from "./landing.ts";
import { unlocked } from "./locks.ts";
import { checkSentPath, isFolderPath, nameOf } from "./paths.ts";
import { may, requireScope } from "./reach.ts";
import { findMarker, putMarker } from "./s3-folders.ts";
import { putFile } from "./writes.ts";

export interface StoredObject extends StoredFile, WithSealed {
  tags: string | null;
}

export const OBJECT_COLUMNS = sql`, ${SEALED_COLUMN}, ${TAGS_COLUMN}`;

/** Is given the file or the marker that is at a path, if any, and throws to refuse a change there. */
export type Requirement = (existing: (StoredFile & WithSealed) | Folder | undefined) => Promise<void>;

export interface ObjectWrite {
  path: string;
  type: string;
  modifiedAt: number | undefined;
  secret: Secret | undefined;
  require: Requirement | undefined;
  /** Asked at the commit, by when any body has ended. */
  describe(): { attributes: Attributes; tags: Tags; parts?: PartList };
}

export async function findObject(store: Store, path: string): Promise<StoredObject | undefined> {
  const select = selectInTree(store, sql`f.path = ${checkSentPath(path)}`, OBJECT_COLUMNS);
  return (await readTree<[StoredObject]>(store, [select]))[0][0];
}

/** A caller who can only add is not shown the hashes, or its conditions could confirm a guess at the file. */
async function withSealed(store: Store, file: StoredFile): Promise<StoredFile & WithSealed> {
  const select = sql`SELECT ${SEALED_COLUMN} FROM (SELECT ${file.uid} AS uid) c`;
  return { ...file, sealed: null, ...(may(store, "write") && (await store.db.first<WithSealed>(select))) };
}

export function destinationFor(store: Store, { path, type, modifiedAt, require, describe }: ObjectWrite): Destination {
  return {
    ...{ path, name: nameOf(path), type, modifiedAt, exact: true },
    check: require && (async (file) => require(await (file ? withSealed(store, file) : findMarker(store, path)))),
    async also(_, keys) {
      const { attributes, tags, parts } = describe();
      return [await setAttributes(keys, attributes, tags, parts)];
    },
  };
}

/** Looks for a body's first byte, and gives a body that still has it. */
async function peek(body: Body): Promise<Body & { empty: boolean }> {
  const rest = body.chunks[Symbol.asyncIterator]();
  let first = await rest.next();
  while (!first.done && first.value.length === 0) first = await rest.next();
  async function* chunks(): AsyncGenerator<Bytes> {
    for (let next = first; !next.done; next = await rest.next()) yield next.value;
  }
  return { chunks: chunks(), leastBytes: body.leastBytes, empty: first.done === true };
}

/** No bytes at a path that ends in a slash make a marker, unless they replace a file. */
export async function putObject(store: Store, write: ObjectWrite, sent: Body): Promise<StoredFile | Folder> {
  const { path, require, secret } = write;
  const body = isFolderPath(path) ? await peek(sent) : { ...sent, empty: false };
  if (body.empty && !(await findObject(store, path))) return putMarker(store, path, require);
  return (await putFile(store, destinationFor(store, write), body, secret)).file;
}

export async function copyObject(
  store: Store,
  source: StoredFile,
  sourceSecret: Secret | undefined,
  write: ObjectWrite,
): Promise<StoredFile> {
  const copy = { secret: write.secret, protection: await newProtection(write.secret) };
  return (await copyFile(store, source, destinationFor(store, write), { source: sourceSecret, copy })).file;
}

/** Changes what is said of a file, and leaves its content where it is. */
export async function describeAnew(
  store: Store,
  file: StoredObject,
  keys: ContentKeys,
  write: ObjectWrite,
): Promise<StoredFile> {
  requireScope(store, "write", "to change an object's metadata");
  await write.require?.(file);
  const { attributes, tags, parts } = write.describe();
  const updatedAt = Date.now();
  const changed = await commitOnce(store, [
    asRead(store, file, "everything"),
    unlocked(store, [file.path], "content"),
    sql`UPDATE files SET type = ${write.type}, modified_at = ${write.modifiedAt ?? null}, updated_at = ${updatedAt}
      WHERE id = ${file.id}`,
    takingRoom(await setAttributes(keys, attributes, tags, parts)),
  ]);
  if (!changed) throw new VaultError("conflict", "The object was changed meanwhile; try again");
  return { ...file, updatedAt };
}

/** False if no file has the path. */
export function tagObject(store: Store, path: string, tags: Tags): Promise<boolean> {
  return replanned(async () => {
    const file = await findObject(store, path);
    if (!file) return false;
    const statements = [
      asRead(store, file, "content"),
      unlocked(store, [path], "content"),
      takingRoom(setTags(file.uid, tags)),
    ];
    return (await commitOnce(store, statements)) && true;
  });
}
