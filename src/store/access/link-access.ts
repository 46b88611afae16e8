/**
 * A link, as its holder uses it. A visit is a second secret that stands for the link for a few hours, with no password
 * and no count, so that a player can seek and a download can resume. It is a row that names its link, and is looked up
 * together with that, so it ends with it.
 */

import type { LinkKind } from "../../api/index.ts";
import type { ByteRange, Bytes } from "../../crypto/bytes.ts";
import { hashSecret } from "../encoding.ts";
import { layoutAlong } from "../files/layouts.ts";
import { takingRoom } from "../platform/room.ts";
import { type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { linkEnded, stillUsable } from "./link-allowance.ts";
import { LINK_KIND } from "./link-listing.ts";
import type { Password } from "./link-password.ts";
import { insertRow, newSecret, protectionKeyIn, restrictedHash } from "./link-rows.ts";

const VISIT_LIFE_MS = 6 * 3600_000;
/** A count that has not come back by then no longer stands in the way of the next. */
const COUNTING_MS = 1000;

/** What a secret grants. For a visit, the limits that it has already met are absent. */
export interface OpenLink {
  id: string;
  secret: string;
  kind: LinkKind;
  isVisit: boolean;
  owner: string;
  fileId: number;
  folder: Store["folder"];
  expiresAt: number;
  password: Password | undefined;
  usesLeft: number | null;
  /** The largest file that an upload link would take now. */
  roomBytes: number | null;
  protectionKey: Bytes | undefined;
}

type Row = Pick<OpenLink, "id" | "kind" | "owner" | "fileId" | "expiresAt" | "usesLeft" | "roomBytes"> &
  Record<"folderId" | "folderPath" | "kdf" | "passwordCheck" | "wrappedKey", string | null> & { isVisit: number };

/** What the holder of a link is about to read, and for how long an earlier check of the link will do for that. */
export interface LinkReading {
  /** Below the link's folder, if it has one. */
  path: string;
  range: ByteRange;
  trustMs: number;
}

function layoutForLink(store: Store, link: Sql, { path, range }: LinkReading) {
  const opens = sql`f.id = coalesce((SELECT id FROM files WHERE owner = credential.owner AND trash_id IS NULL
    AND path = credential.folderPath || ${path}), credential.fileId)`;
  const addressOf = ({ folderPath, fileId }: Row) =>
    folderPath === null ? { id: fileId } : { path: folderPath + path };
  return layoutAlong(store, link, opens, range, addressOf);
}

/** In one query. A link that is used up is found too: an upload through it may still ask how it ended. */
export async function resolveLink(store: Store, secret: string, reading?: LinkReading): Promise<OpenLink | undefined> {
  const select = sql`SELECT l.id, ${LINK_KIND} AS kind, given.issuer IS NOT NULL AS isVisit, coalesce(f.owner, d.owner) AS owner,
        l.file_id AS fileId, d.id AS folderId, d.path AS folderPath, given.expires_at AS expiresAt,
        given.password_kdf AS kdf, given.password_check AS passwordCheck, given.max_uses - given.uses AS usesLeft,
        min(l.max_file_size, coalesce(max(0, l.max_bytes - l.received_bytes), l.max_file_size)) AS roomBytes,
        given.wrapped_key AS wrappedKey
      FROM links given CROSS JOIN links l ON l.id = coalesce(given.issuer, given.id)
        LEFT JOIN files f ON f.id = l.file_id AND f.trash_id IS NULL
        LEFT JOIN folders d ON d.id = l.folder_id AND d.trash_id IS NULL
      WHERE given.hash IN (${hashSecret(secret)}, ${restrictedHash(secret)}) AND coalesce(f.id, d.id) IS NOT NULL`;
  const along = reading && layoutForLink(store, select, reading);
  const row = await store.credentials.lookUp({
    key: `link ${hashSecret(secret)}`,
    select,
    along,
    trustMs: reading?.trustMs,
  });
  if (!row || row.expiresAt <= Date.now()) return undefined;
  const { isVisit, folderId, folderPath, kdf, passwordCheck, wrappedKey, ...link } = row;
  return {
    ...link,
    secret,
    isVisit: Boolean(isVisit),
    folder: folderId === null ? null : { id: folderId, path: folderPath ?? "" },
    password: kdf === null ? undefined : { kdf, check: passwordCheck ?? "" },
    protectionKey: await protectionKeyIn(row, secret),
  };
}

/** The store as the link's holder sees it. For a link to a file, the front asks for no other. */
export function storeThrough(link: OpenLink, whole: Store, maxFileBytes: number): Store {
  return {
    ...whole,
    owner: link.owner,
    folder: link.folder,
    actor: { id: link.id, scopes: [link.kind === "upload" ? "add" : "read"], isLink: true },
    maxFileBytes: Math.min(maxFileBytes, link.roomBytes ?? 0),
  };
}

const addUse = (id: string) => sql`UPDATE links SET uses = uses + 1 WHERE id = ${id}`;

/** Takes one use. A link that has neither a password nor a count is its own visit. */
export async function beginVisit(store: Store, link: OpenLink): Promise<{ secret: string; expiresAt: number }> {
  if (!link.password && link.usesLeft === null) return link;
  const { id: issuer, fileId, protectionKey } = link;
  const visit = { secret: newSecret(), expiresAt: Math.min(Date.now() + VISIT_LIFE_MS, link.expiresAt) };
  const row = { ...visit, hash: restrictedHash(visit.secret), issuer, fileId, protectionKey };
  if (!(await insertRow(store, row, [stillUsable(issuer), takingRoom(addUse(issuer))]))) throw linkEnded();
  return visit;
}

/** When the isolate began each count that is under way. */
const counting = new Map<string, number>();

/**
 * Counts a use of a link that has no limit, after the response. An isolate sends one count at a time for each link and
 * drops the rest, so that a link in great demand does not fill D1's queue with writes.
 */
export function noteUse(store: Store, { id, isVisit }: OpenLink): void {
  if (isVisit || (counting.get(id) ?? 0) > Date.now() - COUNTING_MS) return;
  counting.set(id, Date.now());
  store.background(store.db.all(addUse(id)).finally(() => counting.delete(id)));
}
