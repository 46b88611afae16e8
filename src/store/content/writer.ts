/**
 * The one write path: encrypt bytes into new extents, then commit their rows in one transaction. Each extent has its
 * own random key, so no keystream is used twice, whatever a client resends. The key is wrapped only at the commit,
 * when the extent's position is known, so a write that loses a race can be committed further on without a rewrite.
 */
import { type Bytes, concatBytes, randomBytes } from "../../crypto/bytes.ts";
import { KEY_BYTES } from "../../crypto/keys/wrap.ts";
import { partsStreamOf, type Stage } from "../../crypto/stage.ts";
import { newTinkHeader } from "../../crypto/tink/cipher.ts";
import { sealingStage } from "../../crypto/tink/stages.ts";
import { hasCode } from "../errors.ts";
import { backOff } from "../platform/backoff.ts";
import { guard, type Sql, sql } from "../platform/sql.ts";
import { encodeHeader, layoutOf } from "./ciphers.ts";
import { type Content, SMALL_OBJECT_BYTES } from "./content.ts";
import { type Extent, extentExists, insertExtents } from "./extents.ts";
import { gather, type Piece } from "./gather.ts";
import type { Incoming } from "./incoming.ts";
import { type ContentKeys, wrapExtentKey } from "./keys.ts";
import { makeLive, type PendingObjects, type PlacedObject } from "./objects.ts";

/** Well under R2's 5 GiB for one put. */
const LARGEST_EXTENT_BYTES = 1024 ** 3;
/** Less than this is gathered even when its length is known: it can then be put again, and leaves nothing to pack. */
const LEAST_STREAMED_BYTES = SMALL_OBJECT_BYTES;
const ONE_BUFFER_BYTES = 256 * 1024;
const PUT_RETRIES = 2;

/** An extent that is in R2, alone in a pending object, and not yet part of any content. */
export interface StagedExtent {
  object: string;
  size: number;
  /** As its row has it. */
  header: string;
  key: Bytes;
}

async function* encrypt(plaintext: AsyncIterable<Bytes> | Bytes[], sealing: Stage): AsyncGenerator<Bytes[]> {
  const { readable, writable } = partsStreamOf(sealing);
  const writer = writable.getWriter();
  let failure: unknown;
  (async () => {
    for await (const chunk of plaintext) await writer.write(chunk);
    await writer.close();
  })().catch((error) => {
    failure = error;
    return writer.abort(error).catch(() => {});
  });
  try {
    yield* readable;
  } catch (error) {
    throw failure ?? error;
  }
}

async function stage(
  pending: PendingObjects,
  plaintext: AsyncIterable<Bytes> | Bytes[],
  size: number,
): Promise<StagedExtent> {
  const key = randomBytes(KEY_BYTES);
  const { layout } = pending.cipher;
  const header = newTinkHeader(layout);
  let ciphertext: Bytes | AsyncIterable<Bytes[]> = encrypt(
    plaintext,
    sealingStage(layout, key, header, new Uint8Array()),
  );
  if (size <= ONE_BUFFER_BYTES) {
    const chunks: Bytes[] = [];
    for await (const parts of ciphertext) chunks.push(...parts);
    ciphertext = concatBytes(chunks);
  }
  const object = await pending.put(ciphertext, layout.ciphertextSize(size));
  return { object, size, header: encodeHeader(pending.cipher, header), key };
}

async function stagePiece(pending: PendingObjects, piece: Piece): Promise<StagedExtent> {
  for (let attempt = 0; ; attempt++) {
    try {
      return await stage(pending, piece.chunks, piece.size);
    } catch (error) {
      if (attempt === PUT_RETRIES || !hasCode(error, "storage_unavailable")) throw error;
      await backOff(attempt, 100);
    }
  }
}

/** Stages a whole body, to be committed at once. Bytes that are sure to come stream straight into R2. */
export async function stageAll(pending: PendingObjects, incoming: Incoming): Promise<StagedExtent[]> {
  const staged: StagedExtent[] = [];
  while (incoming.certainBytes >= LEAST_STREAMED_BYTES) {
    const size = Math.min(incoming.certainBytes, LARGEST_EXTENT_BYTES);
    staged.push(await stage(pending, incoming.take(size), size));
  }
  let count = staged.length;
  const write = async (piece: Piece) => {
    const index = count++;
    staged[index] = await stagePiece(pending, piece);
  };
  await gather(incoming, write, false);
  return staged;
}

/**
 * Stages and commits a body piece by piece, so that what arrived is kept if the rest never does. Later pieces are put
 * while a commit is on its way, and the next commit takes all that are ready in order.
 */
export async function stageEach(
  pending: PendingObjects,
  incoming: Incoming,
  commit: (staged: StagedExtent[]) => Promise<void>,
): Promise<void> {
  const places: { staged?: StagedExtent }[] = [];
  let committing = Promise.resolve();
  let refused = false;
  async function commitReady(): Promise<void> {
    const waiting = places.findIndex((place) => !place.staged);
    const ready = places.splice(0, waiting < 0 ? places.length : waiting);
    if (ready.length > 0) await commit(ready.map((place) => place.staged as StagedExtent));
  }
  async function write(piece: Piece): Promise<void> {
    if (refused) return committing;
    const place: (typeof places)[number] = {};
    places.push(place);
    place.staged = await stagePiece(pending, piece);
    committing = committing.then(commitReady);
    committing.catch(() => {
      refused = true;
    });
  }
  try {
    await gather(incoming, write, true);
  } finally {
    await committing;
  }
}

export interface Growth {
  /** The content as it will be. */
  content: Content;
  /** Adds the extents and makes their objects live. */
  statements: Sql[];
  /** A condition that holds once they have been run. */
  landed: Sql;
}

/** Places staged extents at the end of a content. */
export async function place(base: Content, keys: ContentKeys, staged: readonly StagedExtent[]): Promise<Growth> {
  const content = { ...base, changedAt: Date.now() };
  const extents: Extent[] = [];
  const objects: PlacedObject[] = [];
  for (const { object, size, header, key } of staged) {
    const { size: position, cipherSize: cipherStart } = content;
    const storedBytes = layoutOf({ header }).ciphertextSize(size);
    const wrappedKey = await wrapExtentKey(keys, { position, size, header }, key);
    extents.push({ position, size, cipherStart, header, wrappedKey });
    objects.push({ key: object, size: storedBytes, cipherStart, extentCount: 1 });
    content.size += size;
    content.cipherSize += storedBytes;
    if (storedBytes < SMALL_OBJECT_BYTES) content.looseCount++;
  }
  return {
    content,
    statements: [...makeLive(content.uid, objects), ...insertExtents(content.uid, extents)],
    landed: extents[0] ? extentExists(content.uid, extents[0]) : sql`TRUE`,
  };
}

/** As `place`, for a content that is already stored: a compare-and-set on its size. */
export async function extend(base: Content, keys: ContentKeys, staged: readonly StagedExtent[]): Promise<Growth> {
  const { content, statements, landed } = await place(base, keys, staged);
  return {
    content,
    landed,
    statements: [
      guard(sql`SELECT size = ${base.size} AND state = 'live' FROM contents WHERE uid = ${base.uid}`),
      sql`UPDATE contents SET size = ${content.size}, cipher_size = ${content.cipherSize},
          changed_at = ${content.changedAt}, loose_count = loose_count + ${content.looseCount - base.looseCount}
        WHERE uid = ${base.uid}`,
      ...statements,
    ],
  };
}
