/** The parts of a multipart upload. Each arrives whole in one request, and completing joins them. */
import { Buffer } from "node:buffer";
import { deriveBytes } from "../../crypto/keys/wrap.ts";
import { charge, roomOf, withinQuota } from "../access/quotas.ts";
import {
  type ContentHashes,
  openAttributes,
  SEALED_COLUMN,
  setAttributes,
  type WithSealed,
} from "../content/attributes.ts";
import { CONTENT_COLUMNS, type Content, insertNewContent, retireContents } from "../content/content.ts";
import type { Body } from "../content/incoming.ts";
import { type ContentKeys, newContent } from "../content/keys.ts";
import { sweptAway, withPendingObjects } from "../content/objects.ts";
import { newProtection, type Secret } from "../content/protection.ts";
import { unlockAll } from "../content/unlock.ts";
import { place, stageAll } from "../content/writer.ts";
import { randomHex } from "../encoding.ts";
import { destinationFor, type ObjectWrite } from "../files/s3-objects.ts";
import { incomingWithin } from "../files/writes.ts";
import { commit, demand, Overtaken } from "../platform/commit.ts";
import { sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { joinParts } from "./join.ts";
import type { Multipart } from "./parts-upload.ts";
import { destinationOf, dropUploads, finishUploads, UPLOAD_LIFE_MS } from "./uploads.ts";

/** About 2 MB of rows. */
const PAGE_PARTS = 4000;

export interface StoredPart extends Content {
  /**
   * For a protected part, what stands for its MD5: the same for the same bytes, so that a part can be sent again, but
   * keyed, so that it can be listed without the secret.
   */
  blindedEtag: string | null;
}

export interface Part extends StoredPart, WithSealed {
  number: number;
}

export type OpenPart = Part & { hashes: ContentHashes | undefined };

export interface PartWrite {
  number: number;
  secret: Secret | undefined;
  /** Those of the upload itself. */
  uploadKeys: ContentKeys;
  /** Asked once the body has ended. */
  hashes(): ContentHashes;
}

const stillOpen = ({ id }: Multipart) =>
  demand(
    sql`SELECT file_id IS NULL AND expires_at > ${Date.now()} FROM uploads WHERE id = ${id}`,
    () => new Overtaken(),
  );

async function blind({ fileKey }: ContentKeys, md5: string): Promise<string> {
  return Buffer.from(await deriveBytes(fileKey, `seekvault/1/part-etag/${md5}`, 16)).toString("hex");
}

/** Stores a part in place of any of its number. Undefined if the upload has been completed or aborted meanwhile. */
export function putPart(
  store: Store,
  upload: Multipart,
  write: PartWrite,
  body: Body,
): Promise<StoredPart | undefined> {
  const { owner, multipartId } = upload;
  const earlier = sql`FROM uploads WHERE multipart_id = ${multipartId} AND part_number = ${write.number}`;
  const freedBytes = sql`coalesce((SELECT length ${earlier}), 0)`;
  return withPendingObjects(store, async (pending) => {
    const [[room]] = await store.db.batch<[{ bytes: number | null }]>([
      sql`SELECT ${roomOf(sql`${owner}`)} + ${freedBytes} AS bytes`,
      ...pending.reserve(body.leastBytes > 0 ? 1 : 0),
    ]);
    const staged = await stageAll(pending, incomingWithin(store, body, 0, room?.bytes ?? null));
    const { content: empty, keys } = await newContent(store.keyring, await newProtection(write.secret));
    const { content, statements } = await place(empty, keys, staged);
    const { uid, size } = content;
    const hashes = write.hashes();
    const blindedEtag = write.secret ? await blind(write.uploadKeys, hashes.etag) : null;
    const stored = await commit(
      store,
      [
        ...insertNewContent(content, "live"),
        stillOpen(upload),
        withinQuota(owner, sql`${size} - ${freedBytes}`),
        ...statements,
        ...dropUploads(sql`SELECT id ${earlier}`),
        sql`INSERT INTO uploads (id, content, owner, name, type, length, concat, expires_at, made_by, folder_id,
            multipart_id, part_number, metadata)
          SELECT ${randomHex(16)}, ${uid}, owner, name, type, ${size}, concat, expires_at, made_by, folder_id,
            multipart_id, ${write.number}, ${blindedEtag} FROM uploads WHERE id = ${upload.id}`,
        ...charge(owner, sql`${uid}`),
        await setAttributes(keys, { headers: {}, hashes }),
      ],
      sql`SELECT 1 FROM contents WHERE uid = ${uid}`,
    );
    if (!stored) throw sweptAway();
    pending.committed(staged.map((extent) => extent.object));
    return { ...content, blindedEtag };
  }).catch(Overtaken.asUndefined);
}

/** The caller's right to the upload covers its parts. */
export function listParts(store: Store, { multipartId }: Multipart, after: number, limit: number): Promise<Part[]> {
  return store.db.all<Part>(sql`SELECT u.part_number AS number, u.metadata AS blindedEtag, ${CONTENT_COLUMNS}, ${SEALED_COLUMN}
    FROM uploads u CROSS JOIN contents c ON c.uid = u.content
    WHERE u.multipart_id = ${multipartId} AND u.part_number > ${after} ORDER BY u.part_number LIMIT ${limit}`);
}

/** Every part, with its hashes, by its number. */
export async function openParts(
  store: Store,
  upload: Multipart,
  secret: Secret | undefined,
): Promise<Map<number, OpenPart>> {
  const parts = new Map<number, OpenPart>();
  for (let after: number | undefined = 0; after !== undefined; ) {
    const page: Part[] = await listParts(store, upload, after, PAGE_PARTS);
    for (const { content: part, keys } of await unlockAll(store, page, secret)) {
      parts.set(part.number, { ...part, hashes: (await openAttributes(keys, part))?.hashes });
    }
    after = page[PAGE_PARTS - 1]?.number;
  }
  return parts;
}

/** Joins these parts into the upload's file, and drops any others. Undefined if one of them has gone meanwhile. */
export async function completeMultipart(
  store: Store,
  upload: Multipart,
  parts: readonly Content[],
  write: Pick<ObjectWrite, "secret" | "require" | "describe">,
): Promise<Content | undefined> {
  const { id, multipartId, path, type } = upload;
  const destination = destinationFor(store, { ...write, path, type, modifiedAt: destinationOf(upload).modifiedAt });
  const { also } = destination;
  destination.also = async (content, keys) => [...finishUploads(content), ...((await also?.(content, keys)) ?? [])];
  const statements = ({ uid }: Content) => [
    stillOpen(upload),
    ...retireContents(sql`SELECT content FROM uploads WHERE multipart_id = ${multipartId}`),
    sql`DELETE FROM uploads WHERE multipart_id = ${multipartId} AND part_number > 0`,
    sql`UPDATE uploads SET content = ${uid}, expires_at = ${Date.now() + UPLOAD_LIFE_MS} WHERE id = ${id}`,
  ];
  const joining = joinParts(store, destination, { parts, secret: write.secret, statements });
  return (await joining.catch(Overtaken.asUndefined))?.file;
}
