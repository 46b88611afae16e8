import * as z from "zod";
import type { VerifyBatch } from "../../api/index.ts";
import { CONTENT_COLUMNS } from "../content/content.ts";
import { hasCode } from "../errors.ts";
import { sql } from "../platform/sql.ts";
import { hasCallsToSpare, type Store } from "../store.ts";
import { checkStretch, LAYOUT_COLUMNS, type LaidOutContent } from "./check.ts";
import { decodeCursor, encodeCursor } from "./cursor.ts";
import { faultOf, HOLDER_COLUMNS, HOLDER_JOINS, type Holder } from "./holder.ts";

const BATCH_CONTENTS = 100;
const BATCH_BYTES = 256 * 1024 * 1024;

const whole = z.int().min(0);
/** A file's id, a position, and the number of the content. A content keeps its number when it becomes a version. */
const CURSOR = z.tuple([whole, whole, whole.optional()]);

type Row = LaidOutContent & Holder & { number: number };

/** The current and the earlier contents of files, in the tree or in the trash, from this one on. */
function contentsFrom(store: Store, fileId: number, number: number): Promise<Row[]> {
  return store.db.all<Row>(sql`SELECT next.version AS number, ${HOLDER_COLUMNS}, ${CONTENT_COLUMNS}, ${LAYOUT_COLUMNS}
    FROM (
      SELECT id, version, content FROM files WHERE id >= ${fileId} AND (id > ${fileId} OR version >= ${number})
        AND EXISTS (SELECT 1 FROM contents WHERE uid = content)
      UNION ALL SELECT file_id, version, content FROM versions WHERE (file_id, version) >= (${fileId}, ${number})
        AND EXISTS (SELECT 1 FROM files WHERE id = file_id) AND EXISTS (SELECT 1 FROM contents WHERE uid = content)
      ORDER BY 1, 2 LIMIT ${BATCH_CONTENTS + 1}
    ) next CROSS JOIN contents c ON c.uid = next.content ${HOLDER_JOINS} ORDER BY next.id, next.version`);
}

/** Checks every tag of plain contents, and that the objects of protected ones are there and of the right size. */
export async function verify(store: Store, after: string | undefined): Promise<Omit<VerifyBatch, "journal">> {
  const [firstId, firstPosition, firstNumber = 1] = decodeCursor(CURSOR, after) ?? [0, 0];
  const batch: Omit<VerifyBatch, "journal"> = { checked: 0, bytes: 0, damaged: [], skipped: [], next: null };
  let readBytes = 0;

  for (const content of await contentsFrom(store, firstId, firstNumber)) {
    let position = content.fileId === firstId && content.number === firstNumber ? firstPosition : 0;
    try {
      do {
        if (batch.checked === BATCH_CONTENTS || readBytes >= BATCH_BYTES || !hasCallsToSpare(store)) {
          return { ...batch, next: encodeCursor([content.fileId, position, content.number]) };
        }
        const end = await checkStretch(store, content, position, BATCH_BYTES - readBytes);
        batch.bytes += end - position;
        if (content.protection === null) readBytes += end - position;
        position = end;
      } while (position < content.size);
    } catch (error) {
      if (!hasCode(error, "file_corrupt", "master_key_unavailable")) throw error;
      const stillHeld = sql`SELECT 1 FROM contents c ${HOLDER_JOINS} WHERE c.uid = ${content.uid} AND f.id IS NOT NULL`;
      if (error.code === "master_key_unavailable") batch.skipped.push(faultOf(content, error));
      else if (await store.db.first(stillHeld)) batch.damaged.push(faultOf(content, error));
    }
    batch.checked++;
  }
  return batch;
}
