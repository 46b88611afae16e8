/**
 * Joins finished parts into a file without touching R2. Their extent keys are wrapped anew for their new places, a
 * page at a time, under a content that stays pending. One transaction then hands it the parts' objects and makes it
 * a file. The calls to D1 depend on the number of extents alone, not on the number of parts.
 */
import { type Content, insertNewContent, retireContents } from "../content/content.ts";
import { EXTENT_COLUMNS, type Extent, insertExtents } from "../content/extents.ts";
import { type ContentKeys, newContent, type Protection, rewrapExtent } from "../content/keys.ts";
import { sweptAway } from "../content/objects.ts";
import { newProtection, type Secret } from "../content/protection.ts";
import { unlockAll } from "../content/unlock.ts";
import { corrupt, tooLarge, VaultError } from "../errors.ts";
import { type Destination, type Landed, land, prospect } from "../files/landing.ts";
import { demand, Overtaken } from "../platform/commit.ts";
import { each, guard, type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";

/** A page takes two calls, so the largest join takes 30 of the free plan's 50. */
const MAX_EXTENTS = 150_000;
const PAGE_EXTENTS = 10_000;

interface PlacedPart {
  content: Content;
  keys: ContentKeys;
  /** Where it starts in the joined content. */
  position: number;
  cipherStart: number;
}

const listOf = (parts: readonly PlacedPart[]) =>
  each(parts.map((part) => [part.content.uid, part.cipherStart, part.content.size]));

const stillUnused = (parts: readonly PlacedPart[]) => sql`SELECT count(*) = ${parts.length} FROM ${listOf(parts)} part
  CROSS JOIN contents c ON c.uid = part.value ->> 0 WHERE c.state = 'live' AND c.size = part.value ->> 2`;

/** The extents of the parts, as they will stand in the joined content. */
async function* movedExtents(store: Store, parts: readonly PlacedPart[], to: ContentKeys, size: number) {
  for (let next = 0, count = 0; next < size; ) {
    const ahead = parts.filter((part) => part.position + part.content.size > next);
    const listed = each(ahead.map((part) => [part.content.uid, next - part.position]));
    const page = await store.db.all<Extent & { part: number }>(sql`SELECT part.key AS part, ${EXTENT_COLUMNS}
      FROM ${listed} part CROSS JOIN extents ON content = part.value ->> 0 AND position >= part.value ->> 1
      ORDER BY part.key, position LIMIT ${PAGE_EXTENTS}`);
    count += page.length;
    if (count > MAX_EXTENTS) {
      throw new VaultError("invalid_request", `The parts came in over ${MAX_EXTENTS} pieces; send larger ones`);
    }
    const moved: Extent[] = [];
    for (const extent of page) {
      const part = ahead[extent.part];
      if (!part || part.position + extent.position !== next) break;
      moved.push(await rewrapExtent(part.keys, to, extent, part));
      next += extent.size;
    }
    if (moved.length === 0 || moved.length < page.length) {
      // The sweep removes the extents of a part that another request has used up, and that is no damage.
      if (!(await store.db.first(sql`SELECT 1 WHERE (${stillUnused(parts)})`))) throw new Overtaken();
      throw corrupt(`the parts have no extent for byte ${next}`);
    }
    yield moved;
  }
}

async function stageJoin(store: Store, content: Content, pages: AsyncIterable<Extent[]>): Promise<void> {
  const { uid } = content;
  let created = false;
  const write = async (batch: Extent[]) => {
    const written = sql`EXISTS (SELECT 1 FROM extents WHERE content = ${uid} AND position = ${batch[0]?.position ?? 0})`;
    const pending = sql`SELECT 1 FROM contents WHERE uid = ${uid} AND state = 'pending'`;
    const start = created ? [guard(sql`${pending} AND NOT ${written}`)] : insertNewContent(content, "pending");
    const proof = batch.length > 0 ? sql`${pending} AND ${written}` : pending;
    if (!(await store.db.commit([...start, ...insertExtents(uid, batch)], proof))) throw sweptAway();
    created = true;
  };
  for await (const page of pages) await write(page);
  if (!created) await write([]);
}

async function planJoin(
  store: Store,
  contents: readonly Content[],
  protection: Protection | undefined,
  secret?: Secret,
) {
  const { content, keys } = await newContent(store.keyring, protection);
  const parts = (await unlockAll(store, contents, secret)).map((part): PlacedPart => {
    const placed = { ...part, position: content.size, cipherStart: content.cipherSize };
    content.size += part.content.size;
    content.cipherSize += part.content.cipherSize;
    // A part's packs may be small too, and are worth merging with the next part's.
    content.looseCount += part.content.looseCount + 1;
    return placed;
  });
  return { content, keys, parts };
}

export interface Join {
  parts: readonly Content[];
  /** Opens the parts, and protects the file. */
  secret: Secret | undefined;
  /** For the commit, before the content becomes a file. They must leave no row that names a part's content. */
  statements(content: Content): Sql[];
}

/** Throws `Overtaken` if a part has been used up, ended or changed meanwhile. */
export async function joinParts(store: Store, destination: Destination, join: Join): Promise<Landed> {
  const { secret } = join;
  if (join.parts.reduce((sum, part) => sum + part.size, 0) > store.maxFileBytes) throw tooLarge(store.maxFileBytes);
  const foreseen = await prospect(store, destination, secret);
  const protection = foreseen.protection ?? (await newProtection(secret));
  const { content, keys, parts } = await planJoin(store, join.parts, protection, secret);
  await stageJoin(store, content, movedExtents(store, parts, keys, content.size));

  const { uid } = content;
  const listed = listOf(parts);
  const statements = [
    demand(stillUnused(parts), () => new Overtaken()),
    demand(sql`SELECT state = 'pending' FROM contents WHERE uid = ${uid}`, sweptAway),
    sql`UPDATE objects SET content = ${uid}, cipher_start = cipher_start + (part.value ->> 1)
      FROM ${listed} part WHERE objects.content = part.value ->> 0 AND objects.state = 'live'`,
    ...retireContents(sql`SELECT value ->> 0 FROM ${listed}`),
    sql`UPDATE contents SET state = 'live' WHERE uid = ${uid}`,
    ...join.statements(content),
  ];
  return land(store, destination, { content, keys, secret, statements, addedBytes: 0 }, foreseen);
}
