/**
 * What an S3 client said about a content, and the content's hashes. A hash would let a database dump confirm a guessed
 * file, and rclone and s3cmd put one in their metadata too. So all of it is sealed under the content's own file key:
 * it is as well hidden as the bytes, it follows them into versions and the trash, and rotation need not touch it.
 */
import { utf8 } from "../../crypto/bytes.ts";
import { unwrapKey, wrapKey } from "../../crypto/keys/wrap.ts";
import { fromBase64, toBase64 } from "../encoding.ts";
import { hasCode } from "../errors.ts";
import { type Sql, sql } from "../platform/sql.ts";
import type { ReadableStore } from "../store.ts";
import type { WrappedFileKey } from "./content.ts";
import type { Keyring } from "./keyring.ts";
import type { ContentKeys } from "./keys.ts";
import { openKeys } from "./unlock.ts";

export interface Checksum {
  algorithm: string;
  /** In base64, and for a checksum of the parts' checksums followed by `-` and their count. */
  value: string;
}

/** True of the content only while it has `size` bytes, since an append changes it. */
export interface ContentHashes {
  size: number;
  /** The MD5 in hex, or S3's hash of the parts' MD5s followed by `-` and their count. */
  etag: string;
  checksum?: Checksum;
}

/** What a client asked to be told again, by the names of headers. */
export interface Metadata {
  headers: Record<string, string>;
  /** The `Content-Type` as it was sent, where the file was given another. It holds while the file keeps that one. */
  type?: { sent: string; given: string };
}

export interface Attributes extends Metadata {
  hashes?: ContentHashes;
}

export type Tags = [key: string, value: string][];
export type PartList = [size: number, checksum?: string][];

/** A content's row with `SEALED_COLUMN`. */
export interface WithSealed {
  sealed: string | null;
}

/** For a query in which `c` is a content. */
export const SEALED_COLUMN = sql`(SELECT sealed FROM attributes WHERE content = c.uid) AS sealed`;
export const TAGS_COLUMN = sql`(SELECT tags FROM attributes WHERE content = c.uid) AS tags`;

type Column = "attributes" | "parts";

const bindingOf = (uid: string, column: Column) => `seekvault/1/${column}/${uid}`;

async function seal(keys: ContentKeys, column: Column, value: unknown): Promise<string> {
  return toBase64(await wrapKey(keys.wrapper, utf8(JSON.stringify(value)), bindingOf(keys.uid, column)));
}

/** A damaged row counts as none, since the content itself can still be read. */
async function unseal<Value>(keys: ContentKeys, column: Column, sealed?: string | null): Promise<Value | undefined> {
  const json = sealed ? await unwrapKey(keys.wrapper, fromBase64(sealed), bindingOf(keys.uid, column)) : undefined;
  return json && JSON.parse(new TextDecoder().decode(json));
}

const tagsJson = (tags: Tags | undefined) => (tags?.length ? JSON.stringify(tags) : null);

export const parseTags = (json: string | null): Tags => JSON.parse(json ?? "[]");

export async function setAttributes(
  keys: ContentKeys,
  attributes: Attributes,
  tags?: Tags,
  parts?: PartList,
): Promise<Sql> {
  return sql`INSERT INTO attributes (content, sealed, tags, parts)
    VALUES (${keys.uid}, ${await seal(keys, "attributes", attributes)}, ${tagsJson(tags)},
      ${parts ? await seal(keys, "parts", parts) : null})
    ON CONFLICT DO UPDATE SET sealed = excluded.sealed, tags = excluded.tags, parts = excluded.parts`;
}

/** Tags are not sealed: S3 lets them be read and changed without the key of a protected object. */
export function setTags(uid: string, tags: Tags): Sql {
  return sql`INSERT INTO attributes (content, tags) VALUES (${uid}, ${tagsJson(tags)})
    ON CONFLICT DO UPDATE SET tags = excluded.tags`;
}

export function forgetAttributes(uids: Sql): Sql {
  return sql`DELETE FROM attributes WHERE content IN (${uids})`;
}

/** Metadata in which rclone and s3cmd describe the bytes. After an append they would take the file for unchanged. */
const DESCRIBES_BYTES = ["x-amz-meta-md5chksum", "x-amz-meta-mtime", "x-amz-meta-s3cmd-attrs"];

/** Undefined for a content that did not come by S3. One that has grown since has no hashes. */
export async function openAttributes(
  keys: ContentKeys,
  content: WithSealed & { size: number },
): Promise<Attributes | undefined> {
  const attributes = await unseal<Attributes>(keys, "attributes", content.sealed);
  if (!attributes?.hashes || attributes.hashes.size === content.size) return attributes;
  const headers = Object.entries(attributes.headers).filter(([name]) => !DESCRIBES_BYTES.includes(name));
  return { headers: Object.fromEntries(headers), type: attributes.type };
}

/** The hashes of a content that needs no secret. A key that will not open must not hold up a whole listing. */
export async function hashesOf(
  keyring: Keyring,
  content: WrappedFileKey & WithSealed & { size: number },
): Promise<ContentHashes | undefined> {
  if (content.sealed === null || content.protection !== null) return undefined;
  try {
    return (await openAttributes(await openKeys(keyring, content, undefined), content))?.hashes;
  } catch (error) {
    if (hasCode(error, "master_key_unavailable", "file_corrupt")) return undefined;
    throw error;
  }
}

/** The parts that a content was joined from, if it was. */
export async function loadPartList(store: ReadableStore, keys: ContentKeys): Promise<PartList | undefined> {
  const row = await store.db.first<{ parts: string | null }>(
    sql`SELECT parts FROM attributes WHERE content = ${keys.uid}`,
  );
  return unseal<PartList>(keys, "parts", row?.parts);
}
