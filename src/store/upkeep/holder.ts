/** What a content belongs to, as upkeep reports it. */
import type { FileFault } from "../../api/index.ts";
import type { VaultError } from "../errors.ts";
import { sql } from "../platform/sql.ts";

/** Joins the content `c` to the version `v` that it may be, and to the file `f` that has or had it. */
export const HOLDER_JOINS = sql`LEFT JOIN versions v ON v.content = c.uid
  LEFT JOIN files f ON f.id = coalesce(v.file_id, (SELECT id FROM files WHERE content = c.uid))`;

export const HOLDER_COLUMNS = sql`f.id AS fileId, f.name, v.version, f.trash_id AS trashId`;

export interface Holder extends Pick<FileFault, "fileId" | "name"> {
  /** Null for a file's current content. */
  version: number | null;
  trashId: string | null;
}

export function faultOf({ fileId, name, version, trashId }: Holder, { code, message }: VaultError): FileFault {
  const places = [version !== null && `in version ${version}`, trashId !== null && "in the trash"].filter(Boolean);
  const detail = places.length > 0 ? `${message} (${places.join(", ")})` : message;
  return { fileId, name, code, detail, version: version ?? undefined, trashId: trashId ?? undefined };
}
