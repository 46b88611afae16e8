/**
 * Joins finished parts into a file without touching R2. Their extent keys are wrapped anew for their new places, a
 * page at a time, under a content that stays pending. One transaction then hands it the parts' objects and makes it
 * a file. A part is used up by that, so asking again for the same parts gives the same file and never a second.
 */
import { type Content, insertContent, retireContents } from "../content/content.ts";
import { type Extent, insertExtents, loadExtents } from "../content/extents.ts";
import { type ContentKeys, newContent, unwrapExtentKey, wrapExtentKey } from "../content/keys.ts";
import { newProtection, type Secret } from "../content/protection.ts";
import { unlock } from "../content/unlock.ts";
import { sweptAway } from "../content/writer.ts";
import { randomHex } from "../encoding.ts";
import { corrupt, tooLarge, VaultError } from "../errors.ts";
import { each, guard, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import {
  finishUploads,
  insertUpload,
  isPart,
  selectUploads,
  UPLOAD_LIFE_MS,
  type Upload,
  type UploadRequest,
} from "./uploads.ts";

/** With these, a join makes at most about 800 calls, even when each part has a passphrase to check. */
const MAX_PARTS = 100;
const MAX_EXTENTS = 150_000;
const EXTENTS_PER_WRITE = 2000;

const refuse = (detail: string) => new VaultError("invalid_request", detail);

async function findParts(store: Store, ids: readonly string[]): Promise<Upload[]> {
  if (ids.length > MAX_PARTS) throw refuse(`At most ${MAX_PARTS} parts can be joined, not ${ids.length}`);
  const found = await store.db.all<Upload>(selectUploads(store, sql`u.id IN (SELECT value FROM ${each(ids)})`));
  return ids.map((id, index) => {
    const part = found.find((upload) => upload.id === id);
    const which = `Part ${index + 1}`;
    if (!part) throw new VaultError("not_found", `${which} does not exist: it may have expired; upload it again`);
    if (ids.indexOf(id) !== index) throw refuse(`${which} is listed twice; a part can be used only once`);
    if (!isPart(part)) throw refuse(`${which} was not created as a partial upload`);
    if (part.offset !== part.length) throw refuse(`${which} is unfinished; send the rest of it first`);
    if (part.owner !== found[0]?.owner) throw refuse("The parts belong to different owners");
    return part;
  });
}

/** The upload that these very parts were already joined into, if any of them is used up. */
async function earlierJoin(store: Store, parts: readonly Upload[]): Promise<Upload | undefined> {
  const used = parts.find((part) => part.fileId !== null);
  if (!used) return undefined;
  const ids = parts.map((part) => part.id).join(" ");
  const joined = await store.db.first<Upload>(selectUploads(store, sql`u.content = ${used.uid} AND u.parts = ${ids}`));
  if (joined) return joined;
  throw refuse(`Part ${parts.indexOf(used) + 1} was already joined into a file; a part can be used only once`);
}

/** Each extent of the parts, as it will stand in the joined content. */
async function* movedExtents(store: Store, parts: readonly Upload[], to: ContentKeys, secret?: Secret) {
  const shift = { size: 0, cipherSize: 0 };
  for (const part of parts) {
    const from = await unlock(store, part, secret);
    for (let next = 0; next < part.size; ) {
      const page = await loadExtents(store, part.uid, { start: next, end: part.size });
      if (page.length === 0) throw corrupt(`a part has no extent for byte ${next}`);
      for (const extent of page) {
        if (extent.position !== next) throw corrupt(`a part has no extent for byte ${next}`);
        const place = { position: shift.size + extent.position, size: extent.size };
        const wrappedKey = await wrapExtentKey(to, place, await unwrapExtentKey(from, extent));
        yield { ...place, cipherStart: shift.cipherSize + extent.cipherStart, header: extent.header, wrappedKey };
        next += extent.size;
      }
    }
    shift.size += part.size;
    shift.cipherSize += part.cipherSize;
  }
}

async function stageJoin(store: Store, content: Content, extents: AsyncIterable<Extent>): Promise<void> {
  const { uid } = content;
  let created = false;
  let count = 0;
  const write = async (batch: Extent[]) => {
    const from = batch[0]?.position ?? content.size;
    const written = sql`EXISTS (SELECT 1 FROM extents WHERE content = ${uid} AND position = ${from})`;
    const pending = sql`SELECT 1 FROM contents WHERE uid = ${uid} AND state = 'pending'`;
    const start = created
      ? [guard(sql`${pending} AND NOT ${written}`)]
      : [guard(sql`NOT EXISTS (SELECT 1 FROM contents WHERE uid = ${uid})`), insertContent(content, "pending")];
    const proof = batch.length > 0 ? sql`${pending} AND ${written}` : pending;
    if (!(await store.db.commit([...start, ...insertExtents(uid, batch)], proof))) throw sweptAway();
    created = true;
  };
  const batch: Extent[] = [];
  for await (const extent of extents) {
    if (++count > MAX_EXTENTS) throw refuse(`The parts came in over ${MAX_EXTENTS} pieces; send larger ones`);
    if (batch.length === EXTENTS_PER_WRITE) await write(batch.splice(0));
    batch.push(extent);
  }
  await write(batch);
}

export async function joinUploads(
  store: Store,
  ids: readonly string[],
  request: Omit<UploadRequest, "length">,
  secret?: Secret,
): Promise<Upload> {
  const parts = await findParts(store, ids);
  const earlier = await earlierJoin(store, parts);
  if (earlier) return earlier;

  const { content, keys } = await newContent(store.keyring, await newProtection(secret));
  const shifts = parts.map((part) => {
    const shift = [part.uid, content.cipherSize];
    content.size += part.size;
    content.cipherSize += part.cipherSize;
    // A part's packs may be small too, and are worth merging with the next part's.
    content.looseCount += part.looseCount + 1;
    return shift;
  });
  if (content.size > store.maxFileBytes) throw tooLarge(store.maxFileBytes);
  await stageJoin(store, content, movedExtents(store, parts, keys, secret));

  const { uid } = content;
  const id = randomHex(16);
  const owner = parts[0]?.owner ?? "";
  const listed = sql`id IN (SELECT value FROM ${each(ids)})`;
  const joined = await store.db.commit<Upload>(
    [
      guard(sql`SELECT state = 'pending' FROM contents WHERE uid = ${uid}`),
      guard(sql`SELECT count(*) = ${ids.length} FROM uploads WHERE ${listed} AND file_id IS NULL`),
      sql`UPDATE objects SET content = ${uid}, cipher_start = cipher_start + (part.value ->> 1)
        FROM ${each(shifts)} part WHERE objects.content = part.value ->> 0 AND objects.state = 'live'`,
      retireContents(sql`SELECT content FROM uploads WHERE ${listed}`),
      sql`UPDATE contents SET state = 'live' WHERE uid = ${uid}`,
      sql`UPDATE uploads SET content = ${uid}, expires_at = ${Date.now() + UPLOAD_LIFE_MS} WHERE ${listed}`,
      insertUpload(id, uid, owner, { ...request, length: content.size }, ids.join(" ")),
      ...finishUploads(uid, owner, request),
    ],
    selectUploads(store, sql`u.id = ${id}`),
  );
  const result = joined ?? (await earlierJoin(store, await findParts(store, ids)));
  if (!result) throw sweptAway();
  return result;
}
