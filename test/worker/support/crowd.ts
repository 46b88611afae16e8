import { rows } from "./vault.ts";

/**
 * Adds rows for files named "file-1" and so on, each with an extent and an object. They list, but do not open.
 * `folder` must exist. With null they have no path, as files of format 1.
 */
export async function crowd(count, owner = "admin", folder = "") {
  const [{ earlier }] = await rows("SELECT count(*) AS earlier FROM files WHERE name GLOB 'file-*'");
  const numbers = `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${count})`;
  const uid = `printf('%032x', i * 2654435761 + ${Math.floor(Math.random() * 2 ** 31)} * 4294967296)`;
  await rows(`${numbers} INSERT INTO contents (uid, format, state, changed_at, master_key_id, master_key_check,
    wrapped_key, size, cipher_size) SELECT ${uid}, 1, 'live', 0, 'gone', '', 'x', 1, 73 FROM n`);
  await rows(`${numbers} INSERT INTO extents SELECT ${uid}, 0, 1, 0, '', '' FROM n`);
  await rows(`${numbers} INSERT INTO objects SELECT ${uid}, 'live', 0, 73, ${uid}, 0, 1 FROM n`);
  await rows(
    `${numbers} INSERT INTO files (content, owner, name, folded_name, type, created_at, updated_at, path)
    SELECT ${uid}, ?1, 'file-' || i, 'file-' || i, 'text/plain', 0, 0, ?2 || 'file-' || CAST(i + ?3 AS INTEGER) FROM n`,
    owner,
    folder,
    earlier,
  );
}
