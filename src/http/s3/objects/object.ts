/** What the operations on an object share: finding it, its ETag, and conditions on that. */
import { createHash } from "node:crypto";
import { type Checksum, type ContentHashes, hashesOf, type WithSealed } from "../../../store/content/attributes.ts";
import type { Content } from "../../../store/content/content.ts";
import { type Validators, validatorsOf } from "../../../store/files/conditions.ts";
import { isFile } from "../../../store/files/entries.ts";
import type { StoredFile } from "../../../store/files/files.ts";
import type { Folder } from "../../../store/files/folder-rows.ts";
import { findMarker } from "../../../store/files/s3-folders.ts";
import { findObject, type Requirement, type StoredObject } from "../../../store/files/s3-objects.ts";
import type { Store } from "../../../store/store.ts";
import type { Call } from "../call.ts";
import { S3Error } from "../errors.ts";
import { headerOf } from "../payload/checksums.ts";

const md5Hex = (text: string) => createHash("md5").update(text).digest("hex");

/**
 * Without its quotes. Where there is no MD5 to give, it looks like a multipart upload's, which is the one form that no
 * client checks against the bytes. A protected file has such a one too, since a listing cannot open its hashes.
 * A marker's is the MD5 of no bytes.
 */
export function etagOf(
  object: Pick<Content, "uid" | "size" | "protection"> | Folder,
  hashes: ContentHashes | undefined,
): string {
  if (!("uid" in object)) return md5Hex("");
  return hashes && object.protection === null ? hashes.etag : `${md5Hex(`${object.uid}/${object.size}`)}-1`;
}

export const timeOf = (object: StoredFile | Folder) => (isFile(object) ? object.updatedAt : object.modifiedAt);

export function validatorsFor(object: StoredFile | Folder, hashes: ContentHashes | undefined): Validators {
  return {
    ...(isFile(object) ? validatorsOf(object) : { modifiedAt: timeOf(object) - (timeOf(object) % 1000) }),
    etag: quoted(etagOf(object, hashes)),
  };
}

export const quoted = (etag: string) => `"${etag}"`;
export const unquoted = (etag: string) => etag.trim().replace(/^(W\/)?"(.*)"$/, "$2");

const checksumType = ({ value }: Checksum) => (value.includes("-") ? "COMPOSITE" : "FULL_OBJECT");

export function checksumHeaders(checksum: Checksum | undefined): Record<string, string> {
  return checksum
    ? { [headerOf(checksum.algorithm)]: checksum.value, "x-amz-checksum-type": checksumType(checksum) }
    : {};
}

export function checksumFields(checksum: Checksum | undefined): Record<string, string> {
  return checksum ? { [`Checksum${checksum.algorithm}`]: checksum.value, ChecksumType: checksumType(checksum) } : {};
}

const noSuchKey = () => new S3Error("NoSuchKey", "There is no object with that key");
export const noSuchBucket = () => new S3Error("NoSuchBucket", "There is no such bucket; create it first");

export async function requireMarker(store: Store, path: string): Promise<Folder> {
  const marker = await findMarker(store, path);
  if (!marker) throw noSuchKey();
  return marker;
}

export async function requireObject(store: Store, path: string): Promise<StoredObject | Folder> {
  return (await findObject(store, path)) ?? requireMarker(store, path);
}

export async function currentEtag(store: Store, object: (StoredFile & WithSealed) | Folder): Promise<string> {
  return etagOf(object, isFile(object) ? await hashesOf(store.keyring, object) : undefined);
}

export function lists(header: string, etag: string): boolean {
  return header.split(",").some((listed) => ["*", etag].includes(unquoted(listed)));
}

export function preconditionFailed(name: string): S3Error {
  return new S3Error("PreconditionFailed", `The object does not meet ${name}`);
}

/** `If-Match` and `If-None-Match` on a write, for the store to ask when it commits. */
export function requirementOf({ request, store }: Call): Requirement | undefined {
  const [match, noneMatch] = [request.headers.get("if-match"), request.headers.get("if-none-match")];
  if (match === undefined && noneMatch === undefined) return undefined;
  return async (existing) => {
    if (!existing && match !== undefined) throw noSuchKey();
    if (!existing) return;
    const etag = await currentEtag(store, existing);
    if (match !== undefined && !lists(match, etag)) throw preconditionFailed("If-Match");
    if (noneMatch !== undefined && lists(noneMatch, etag)) throw preconditionFailed("If-None-Match");
  };
}

/** The conditions of a read, or those on a copy's source, as HTTP spells them. S3 also takes an ETag without quotes. */
export function conditionsOf({ request }: Call, prefix = ""): Headers {
  const conditions = new Headers();
  for (const name of ["if-match", "if-none-match", "if-modified-since", "if-unmodified-since"]) {
    const value = request.headers.get(prefix + name)?.replace(/[^ -~]/g, "?");
    if (value === undefined) continue;
    const etags = name.endsWith("match") && value !== "*";
    conditions.set(name, etags ? value.split(",").map(unquoted).map(quoted).join() : value);
  }
  return conditions;
}
