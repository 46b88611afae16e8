/**
 * Where journal objects are lost, the rows that are left may not fit together. These statements make them fit again
 * without giving up any content that still has its key. What has lost its place goes into the folder `recovered/`.
 */
import { type Sql, sql } from "../platform/sql.ts";

const IN_TREE = sql`path IS NOT NULL AND trash_id IS NULL`;
const SET_ASIDE = sql`path = 'recovered/' || id || '/' || path`;

const parentOf = (path: Sql) => sql`rtrim(${path}, replace(${path}, '/', ''))`;
const aboveFolder = parentOf(sql`substr(path, 1, length(path) - 1)`);

/** Before files are written: moves aside any other file that has one of their paths, since its own move is lost. */
export function makeWay(files: Sql): Sql {
  return sql`WITH coming AS MATERIALIZED (${files}) UPDATE OR IGNORE files SET ${SET_ASIDE}
    WHERE ${IN_TREE} AND (owner, path) IN (SELECT owner, path FROM coming WHERE ${IN_TREE})
      AND id NOT IN (SELECT id FROM coming)`;
}

export function repairCatalog(): Sql[] {
  const now = Date.now();
  return [
    sql`DELETE FROM files WHERE content NOT IN (SELECT uid FROM contents)`,
    sql`DELETE FROM uploads WHERE content NOT IN (SELECT uid FROM contents)`,
    sql`DELETE FROM versions WHERE content NOT IN (SELECT uid FROM contents) OR file_id NOT IN (SELECT id FROM files)`,
    sql`UPDATE OR IGNORE files SET ${SET_ASIDE}, trash_id = NULL WHERE trash_id NOT IN (SELECT id FROM trash) AND trash_id NOTNULL`,
    sql`DELETE FROM folders WHERE trash_id NOT IN (SELECT id FROM trash) AND trash_id NOTNULL`,
    sql`INSERT OR IGNORE INTO files (content, owner, name, folded_name, path, type, created_at, updated_at)
      SELECT uid, coalesce(counted_to, 'admin'), uid, uid, 'recovered/' || uid, 'application/octet-stream', changed_at, changed_at
      FROM contents WHERE state = 'live' AND uid NOT IN (SELECT content FROM files)
        AND uid NOT IN (SELECT content FROM versions) AND uid NOT IN (SELECT content FROM uploads WHERE file_id IS NULL)`,
    sql`WITH RECURSIVE needed (owner, path) AS (
        SELECT owner, ${parentOf(sql`path`)} FROM files WHERE ${IN_TREE}
        UNION SELECT owner, parent FROM folders WHERE ${IN_TREE}
        UNION SELECT owner, ${aboveFolder} FROM needed WHERE path <> '')
      INSERT OR IGNORE INTO folders (id, owner, path, parent, kept, created_at, modified_at)
      SELECT lower(hex(randomblob(8))), owner, path, ${aboveFolder}, 0, ${now}, ${now} FROM needed WHERE path <> ''`,
    sql`UPDATE owners SET used_bytes = 0`,
    sql`INSERT INTO owners (owner, used_bytes)
      SELECT counted_to, sum(counted_bytes) FROM contents WHERE state = 'live' AND counted_to IS NOT NULL GROUP BY 1
      ON CONFLICT DO UPDATE SET used_bytes = excluded.used_bytes`,
  ];
}
