/** The object that `x-amz-copy-source` names. */
import type { ByteRange, Bytes } from "../../../crypto/bytes.ts";
import { type Attributes, openAttributes } from "../../../store/content/attributes.ts";
import type { Body } from "../../../store/content/incoming.ts";
import type { ContentKeys } from "../../../store/content/keys.ts";
import { ContentReader } from "../../../store/content/reader.ts";
import { bucketExists } from "../../../store/files/s3-folders.ts";
import { findObject, type StoredObject } from "../../../store/files/s3-objects.ts";
import { isNotModified, requirePreconditions } from "../../download/conditions.ts";
import { type Call, pathOf } from "../call.ts";
import { S3Error } from "../errors.ts";
import { addressOf, pairsOf } from "../request.ts";
import { requireOnlyVersion } from "../routing.ts";
import { sourceKeyOf, unlockWith } from "./customer-key.ts";
import { conditionsOf, noSuchBucket, preconditionFailed, requireMarker, validatorsFor } from "./object.ts";

export interface Source {
  file: StoredObject;
  keys: ContentKeys;
  attributes: Attributes | undefined;
}

/** Undefined for a folder, which has no bytes and no metadata. */
export async function sourceOf(call: Call): Promise<Source | undefined> {
  const { request, store } = call;
  const [, sentPath = "", query = ""] =
    /^(.*?)(?:\?(versionId=.*))?$/s.exec(request.headers.get("x-amz-copy-source") ?? "") ?? [];
  const address = addressOf(sentPath);
  if (!address.key) throw new S3Error("InvalidArgument", "x-amz-copy-source must be BUCKET/KEY, percent-encoded");
  requireOnlyVersion(pairsOf(query)[0]?.[1]);
  const file = await findObject(store, pathOf(address));
  if (!file) {
    if (address.bucket !== call.bucket && !(await bucketExists(store, address.bucket))) throw noSuchBucket();
    await requireMarker(store, pathOf(address));
    return undefined;
  }

  const keys = await unlockWith(store, file, sourceKeyOf(request));
  const attributes = await openAttributes(keys, file);
  const validators = validatorsFor(file, attributes?.hashes);
  const conditions = conditionsOf(call, "x-amz-copy-source-");
  requirePreconditions(conditions, validators);

  if (isNotModified(conditions, validators)) throw preconditionFailed("the conditions on the source");
  return { file, keys, attributes };
}

/** The source's bytes, to be encrypted and hashed anew. */
export function bytesOf({ store }: Call, source: Source | undefined, range?: ByteRange): Body {
  const { start, end } = range ?? { start: 0, end: source?.file.size ?? 0 };
  async function* chunks(): AsyncGenerator<Bytes> {
    if (source) for await (const turn of new ContentReader(store, source.keys).read({ start, end })) yield* turn;
  }
  return { chunks: chunks(), leastBytes: end - start };
}
