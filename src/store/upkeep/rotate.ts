import * as z from "zod";
import type { FileFault, RotateBatch } from "../../api/index.ts";
import { rotateS3Keys } from "../access/s3-keys.ts";
import { CONTENT_COLUMNS, type Content } from "../content/content.ts";
import { unwrapFromMaster, wrapUnderMaster } from "../content/keys.ts";
import { VaultError } from "../errors.ts";
import { each, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { decodeCursor, encodeCursor } from "./cursor.ts";
import { faultOf, HOLDER_COLUMNS, HOLDER_JOINS, type Holder } from "./holder.ts";

const BATCH_CONTENTS = 500;
/** Sorts after every uid. A place that begins with it names a token, since S3 keys come after the contents. */
const TOKENS = "~";

/** Wraps file keys under the first master key. It changes one row for each, and nothing in R2. */
export async function rotate(store: Store, after: string | undefined): Promise<RotateBatch> {
  const { current } = store.keyring;
  const place = decodeCursor(z.string(), after) ?? "";
  const contents = await store.db.all<Content & Holder>(
    sql`SELECT ${CONTENT_COLUMNS}, ${HOLDER_COLUMNS} FROM contents c ${HOLDER_JOINS}
      WHERE c.uid > ${place} ORDER BY c.uid LIMIT ${BATCH_CONTENTS}`,
  );
  const keyed = contents.filter((content) => content.wrappedKey !== "");

  const changes: [uid: string, before: string, after: string][] = [];
  const failed: FileFault[] = [];
  for (const content of keyed) {
    if (content.masterKeyId === current.id && content.masterKeyCheck === current.check) continue;
    try {
      const inner = await unwrapFromMaster(store.keyring, content);
      const { wrappedKey } = await wrapUnderMaster(store.keyring, content.uid, content.protection, inner);
      changes.push([content.uid, content.wrappedKey, wrappedKey]);
    } catch (error) {
      if (!(error instanceof VaultError)) throw error;
      failed.push(faultOf(content, error));
    }
  }
  // A key that changed meanwhile was deleted, or wrapped under the first master key by a change of protection.
  await store.db.all(sql`UPDATE contents SET master_key_id = ${current.id}, master_key_check = ${current.check},
      wrapped_key = change.value ->> 2
    FROM ${each(changes)} change WHERE uid = change.value ->> 0 AND wrapped_key = change.value ->> 1`);

  const batch = { checked: keyed.length, rotated: changes.length, failed };
  if (contents.length === BATCH_CONTENTS) return { ...batch, next: encodeCursor(contents.at(-1)?.uid) };
  const s3 = await rotateS3Keys(store, place.startsWith(TOKENS) ? place.slice(1) : "");
  failed.push(...s3.failed);
  return { ...batch, rotated: batch.rotated + s3.rotated, next: s3.last ? encodeCursor(TOKENS + s3.last) : null };
}
