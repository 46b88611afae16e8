import * as z from "zod";
import type { MasterKeyUse, StatusBatch } from "../../api/index.ts";
import { withS3Keys } from "../access/s3-keys.ts";
import { sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { decodeCursor, encodeCursor } from "./cursor.ts";
import { HOLDER_JOINS } from "./holder.ts";

const BATCH_ROWS = 50_000;
/** Sorts after every uid and key, which are hex. */
const END = "z";

const count = z.int().min(0);
const held = z.object({ count, bytes: count });
/** The cursor carries the totals so far, so that the last answer has the whole store's and nobody has to add up. */
const TALLY = z.object({
  uid: z.string(),
  key: z.string(),
  held: z.object({ files: held, versions: held, trash: held }),
  garbage: z.object({ objects: count, bytes: count }),
  uses: z.array(z.object({ id: z.string(), check: z.string(), files: count, uploads: count })),
});

type Tally = z.infer<typeof TALLY>;
type UseRow = { id: string; check: string; kind: keyof Tally["held"] | "uploads"; count: number; bytes: number };

const KIND = sql`CASE WHEN v.content IS NOT NULL THEN 'versions' WHEN f.id IS NULL THEN 'uploads'
  WHEN f.trash_id IS NULL THEN 'files' ELSE 'trash' END`;

function addUse({ uses, held }: Tally, { id, check, kind, count, bytes }: UseRow): void {
  let use = uses.find((known) => known.id === id && known.check === check);
  if (!use) {
    use = { id, check, files: 0, uploads: 0 };
    uses.push(use);
  }
  use[kind === "uploads" ? "uploads" : "files"] += count;
  if (kind !== "uploads") held[kind] = { count: held[kind].count + count, bytes: held[kind].bytes + bytes };
}

async function countOn(store: Store, tally: Tally): Promise<void> {
  const skip = sql`LIMIT 1 OFFSET ${BATCH_ROWS - 1}`;
  const lastUid = sql`coalesce((SELECT uid FROM contents WHERE uid > ${tally.uid} ORDER BY uid ${skip}), ${END})`;
  const lastKey = sql`coalesce((SELECT key FROM objects WHERE key > ${tally.key} ORDER BY key ${skip}), ${END})`;
  const [uses, [garbage], [reached]] = await store.db.batch<[UseRow, Tally["garbage"], Pick<Tally, "uid" | "key">]>([
    sql`SELECT master_key_id AS id, master_key_check AS "check", ${KIND} AS kind, count(*) AS count, total(c.size) AS bytes
      FROM contents c ${HOLDER_JOINS}
      WHERE c.uid > ${tally.uid} AND c.uid <= ${lastUid} AND +c.state = 'live' GROUP BY 1, 2, 3`,
    sql`SELECT count(*) AS objects, total(o.size) AS bytes FROM objects o LEFT JOIN contents c ON c.uid = o.content
      WHERE o.key > ${tally.key} AND o.key <= ${lastKey} AND (o.state <> 'live' OR c.state <> 'live')`,
    sql`SELECT ${lastUid} AS uid, ${lastKey} AS key`,
  ]);
  for (const use of uses) addUse(tally, use);
  tally.garbage.objects += garbage?.objects ?? 0;
  tally.garbage.bytes += garbage?.bytes ?? 0;
  Object.assign(tally, reached);
}

/** Every key in `MASTER_KEYS`, used or not, and then every other key that some file needs. */
function masterKeyUses({ keyring }: Store, uses: Tally["uses"]): MasterKeyUse[] {
  const unmatched = new Set(uses);
  const listed = keyring.keys.map((key): MasterKeyUse => {
    const use = uses.find(({ id, check }) => id === key.id && check === key.check);
    if (use) unmatched.delete(use);
    const state = key === keyring.current ? "current" : "old";
    return { id: key.id, state, files: use?.files ?? 0, uploads: use?.uploads ?? 0 };
  });
  return [
    ...listed,
    ...[...unmatched].map(({ id, files, uploads }) => ({ id, state: "missing" as const, files, uploads })),
  ];
}

export async function status(store: Store, after: string | undefined): Promise<Omit<StatusBatch, "journal">> {
  const tally = decodeCursor(TALLY, after) ?? {
    uid: "",
    key: "",
    held: { files: { count: 0, bytes: 0 }, versions: { count: 0, bytes: 0 }, trash: { count: 0, bytes: 0 } },
    garbage: { objects: 0, bytes: 0 },
    uses: [],
  };
  await countOn(store, tally);
  const { files, versions, trash } = tally.held;
  return {
    files: files.count,
    bytes: files.bytes,
    versions,
    trash,
    openUploads: tally.uses.reduce((sum, use) => sum + use.uploads, 0),
    garbage: tally.garbage,
    masterKeys: await withS3Keys(store, masterKeyUses(store, tally.uses)),
    next: tally.uid === END && tally.key === END ? null : encodeCursor(tally),
  };
}
