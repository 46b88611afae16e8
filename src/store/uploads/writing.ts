/** Bytes that arrive at an upload's end. */

import { withinAllowance } from "../access/link-allowance.ts";
import { charge, withinQuota } from "../access/quotas.ts";
import { LARGEST_PIECE_BYTES } from "../content/budget.ts";
import { type Body, Incoming } from "../content/incoming.ts";
import type { ContentKeys } from "../content/keys.ts";
import { sweptAway, withPendingObjects } from "../content/objects.ts";
import { packIfPiled } from "../content/pack.ts";
import type { Secret } from "../content/protection.ts";
import { unlock } from "../content/unlock.ts";
import { extend, type StagedExtent, stageAll, stageEach } from "../content/writer.ts";
import { offsetMismatch, tooLarge, VaultError } from "../errors.ts";
import { land } from "../files/landing.ts";
import { incomingWithin } from "../files/writes.ts";
import { commit, demand, Overtaken } from "../platform/commit.ts";
import { sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { destinationOf, findUpload, finishUploads, homeOf, isPart, UPLOAD_LIFE_MS, type Upload } from "./uploads.ts";

/** Their objects are noted in the query that finds the upload. This many cover the largest body on most plans. */
const RESERVED_PIECES = 12;

export interface UploadWrite {
  offset: number;
  /** Declares a deferred length, or repeats the known one. */
  length?: number;
  /** Commit only if the body ends well, as when it has a checksum. */
  allOrNothing: boolean;
  secret?: Secret;
  onFound?(upload: Upload): void;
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

interface Step {
  length: number | null;
  keys: ContentKeys;
  secret: Secret | undefined;
  staged: StagedExtent[];
}

/** Adds staged extents to an upload, and makes it a file in the same transaction if they complete it. */
async function advance(
  store: Store,
  upload: Upload,
  { length, keys, secret, staged }: Step,
): Promise<Upload | undefined> {
  const { id, uid, owner } = upload;
  const { content, ...growth } = await extend(upload, keys, staged);
  const expiresAt = Date.now() + UPLOAD_LIFE_MS;
  const asItWas = sql`SELECT u.length IS ${upload.length} AND u.file_id IS NULL AND c.size = ${upload.size}
    FROM uploads u CROSS JOIN contents c ON c.uid = u.content WHERE u.id = ${id} AND c.uid = ${uid}`;
  const statements = [
    demand(asItWas, () => new Overtaken()),
    ...growth.statements,
    sql`UPDATE uploads SET length = ${length}, expires_at = ${expiresAt} WHERE id = ${id}`,
  ];
  const landed = sql`${growth.landed} AND EXISTS (SELECT 1 FROM uploads WHERE id = ${id} AND (${length} IS NULL OR length = ${length}))`;
  const addedBytes = content.size - upload.size;
  const advanced = { ...upload, ...content, length, expiresAt, offset: content.size };
  if (content.size === length && !isPart(upload)) {
    const arrival = { content, keys, secret, statements, landed, addedBytes };
    const { file } = await land(homeOf(store, upload), { ...destinationOf(upload), also: finishUploads }, arrival);
    return { ...advanced, fileId: file.id };
  }
  const counted = [
    withinQuota(owner, addedBytes),
    ...withinAllowance(store, addedBytes),
    ...charge(owner, sql`${uid}`),
  ];
  return (await commit(store, [...statements, ...counted], sql`SELECT 1 WHERE ${landed}`)) ? advanced : undefined;
}

async function whyRefused(store: Store, upload: Upload): Promise<VaultError> {
  const current = await findUpload(store, upload.id);
  if (current.offset !== upload.offset) return offsetMismatch(upload.offset, current.offset);
  if (current.length === upload.length) return sweptAway();
  return new VaultError("conflict", "Another request declared the upload's length meanwhile; ask for its state");
}

function incomingFor(store: Store, start: Upload, body: Body, length: number | null): Incoming {
  if ((length ?? start.offset) > store.maxFileBytes) throw tooLarge(store.maxFileBytes);
  if (length === null || length - start.offset > (start.roomBytes ?? length)) {
    return incomingWithin(store, body, start.offset, start.roomBytes);
  }
  const runsPast = () => new VaultError("file_too_large", `The body runs past the upload's length of ${length} bytes`);
  return new Incoming(body, length - start.offset, runsPast);
}

/** Writes a body at an upload's end. Unless `allOrNothing`, what arrives is kept even when this throws. */
export function writeToUpload(store: Store, id: string, body: Body, write: UploadWrite): Promise<Upload> {
  return withPendingObjects(store, async (pending) => {
    const pieces = Math.min(Math.ceil(body.leastBytes / LARGEST_PIECE_BYTES), write.allOrNothing ? 1 : RESERVED_PIECES);
    const start = await findUpload(store, id, pending.reserve(pieces));
    write.onFound?.(start);
    if (start.parts !== null) throw new VaultError("forbidden", "An upload joined from parts takes no more bytes");
    const { secret } = write;
    const keys = await unlock(store, start, secret);
    if (write.offset !== start.offset) throw offsetMismatch(write.offset, start.offset);
    const length = lengthAfter(start, write.length);
    const incoming = incomingFor(store, start, body, length);

    let upload = start;
    async function commitStaged(staged: StagedExtent[]): Promise<void> {
      if (staged.length === 0 && length === upload.length) return;
      const advanced = await advance(store, upload, { length, keys, secret, staged }).catch(Overtaken.asUndefined);
      if (!advanced) throw await whyRefused(store, upload);
      upload = advanced;
      pending.committed(staged.map((extent) => extent.object));
    }
    try {
      if (write.allOrNothing) await commitStaged(await stageAll(pending, incoming));
      else await stageEach(pending, incoming, commitStaged).then(() => commitStaged([]));
      return upload;
    } finally {
      packIfPiled(store, start, upload);
    }
  });
}
