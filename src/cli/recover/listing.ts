/**
 * What a catalog lists. One of format 1 has no paths, versions or trash, and a cut export may have lost any table after
 * the first few, so nothing here counts on them.
 */
import { type Sql, sql } from "../../store/platform/sql.ts";
import type { Catalog } from "./catalog.ts";

export interface Place {
  owner: string;
  /** Null for a file of format 1 that no later version has given a path. */
  path: string | null;
  trashId: string | null;
  modifiedAt: number;
}

/** One content to recover: a file's current one, or a version. */
export interface Item extends Place {
  fileId: number;
  name: string;
  content: string;
  size: number;
  version: number | null;
}

export interface Listing {
  /** In order of id, and then the versions. */
  items: Item[];
  folders: (Place & { path: string })[];
  /** Uploads that were still arriving. */
  openUploads: number;
  /** Live contents that nothing has, because a row is lost. */
  nameless: number;
}

export async function listCatalog(db: Catalog): Promise<Listing> {
  const from = async <Row>(table: string, query: Sql) => (db.has(table) ? db.all<Row>(query) : []);
  const placed = await db.first(sql`SELECT 1 FROM pragma_table_info('files') WHERE name = 'path'`);
  const place = placed ? sql`f.path, f.trash_id AS trashId` : sql`NULL AS path, NULL AS trashId`;
  const time = placed ? sql`coalesce(f.modified_at, f.updated_at)` : sql`f.updated_at`;
  // Contents are joined loosely, so that one whose row is lost is reported rather than passed over.
  const columns = sql`f.id AS fileId, f.name, f.owner, ${place}, coalesce(c.size, 0) AS size`;
  const files = await db.all<Item>(sql`SELECT ${columns}, f.content, NULL AS version, ${time} AS modifiedAt
    FROM files f LEFT JOIN contents c ON c.uid = f.content ORDER BY f.id`);
  const versions = await from<Item>(
    "versions",
    sql`SELECT ${columns}, v.content, v.version, v.modified_at AS modifiedAt
      FROM versions v JOIN files f ON f.id = v.file_id LEFT JOIN contents c ON c.uid = v.content
      WHERE c.state IS NULL OR c.state = 'live' ORDER BY f.id, v.version`,
  );
  const folders = await from<Listing["folders"][number]>(
    "folders",
    sql`SELECT owner, path, trash_id AS trashId, modified_at AS modifiedAt FROM folders ORDER BY owner, path, id`,
  );
  const emptied = await from<{ id: string }>("trash", sql`SELECT id FROM trash WHERE deleted_at = 0`);
  const gone = new Set<string | null>(emptied.map(({ id }) => id));
  const kept = ({ trashId }: Place) => !gone.has(trashId);

  const held = db.has("versions") ? sql`UNION SELECT content FROM versions` : sql``;
  const arriving = db.has("uploads") ? sql`uid IN (SELECT content FROM uploads WHERE file_id IS NULL)` : sql`FALSE`;
  const counts = await db.first<{ others: number; arriving: number }>(
    sql`SELECT count(*) AS others, total(${arriving}) AS arriving FROM contents
      WHERE state = 'live' AND uid NOT IN (SELECT content FROM files ${held})`,
  );
  const openUploads = counts?.arriving ?? 0;
  return {
    items: [...files, ...versions].filter(kept),
    folders: folders.filter(kept),
    openUploads,
    nameless: (counts?.others ?? 0) - openUploads,
  };
}
