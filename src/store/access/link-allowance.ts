/**
 * An upload link's own limits, which the commits check beside the owner's quota. Its bytes are those of the files that
 * it has taken, even if they were deleted since, and those that its unfinished uploads hold.
 */
import { VaultError } from "../errors.ts";
import { type Demand, demand } from "../platform/commit.ts";
import { type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";

export function linkEnded(): VaultError {
  return new VaultError("not_found", "The link has expired, was used up or was revoked; ask for a new one");
}

/** That the link has not ended, and has a use left. */
export function stillUsable(id: string): Demand {
  const usable = sql`id = ${id} AND expires_at > ${Date.now()} AND (max_uses IS NULL OR uses < max_uses)`;
  return demand(sql`EXISTS (SELECT 1 FROM links WHERE ${usable})`, linkEnded);
}

/** A condition on the upload `u`. The second term is for the index. */
export const uploadsThrough = (id: string) => sql`u.made_by = ${id} AND u.folder_id IS NOT NULL`;

export function withinAllowance({ actor: { id, isLink } }: Store, addedBytes: number): Demand[] {
  if (!isLink) return [];
  const heldBytes = sql`SELECT total(c.counted_bytes) FROM uploads u CROSS JOIN contents c ON c.uid = u.content
    WHERE ${uploadsThrough(id)} AND u.file_id IS NULL`;
  const fits = sql`SELECT max_bytes IS NULL OR max(0, max_bytes - received_bytes - (${heldBytes})) >= ${addedBytes}
    FROM links WHERE id = ${id}`;
  const full = () => new VaultError("file_too_large", "The link has no room left for this; ask for another");
  return [stillUsable(id), demand(fits, full)];
}

export function countReceived({ actor: { id, isLink } }: Store, sizeBytes: number): Sql[] {
  if (!isLink) return [];
  return [sql`UPDATE links SET uses = uses + 1, received_bytes = received_bytes + ${sizeBytes} WHERE id = ${id}`];
}
