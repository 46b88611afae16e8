/**
 * What links, visits and tickets have in common: a random secret, of which only a hash is kept. For a protected file
 * the secret wraps the protection key, not the file key. It then needs the master key like any other read, survives
 * rotation untouched, and cannot outlive a change of protection.
 */
import { type Bytes, utf8 } from "../../crypto/bytes.ts";
import { deriveBytes, importWrappingKey, unwrapKey, wrapKey } from "../../crypto/keys/wrap.ts";
import { fromBase64, hashSecret, randomHex, toBase64 } from "../encoding.ts";
import { type StoredFile, selectFiles } from "../files/files.ts";
import { commit } from "../platform/commit.ts";
import { guard, type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";

/** The `file_id` of a row that is not for a file. */
const NO_FILE = 0;

export interface NewRow {
  secret: string;
  /** `hashSecret` or `restrictedHash` of the secret. */
  hash: string;
  expiresAt: number;
  fileId?: number;
  protectionKey?: Bytes;
  /** The token that issued a ticket, or the link that a visit stands for. */
  issuer?: string;
  owner?: string;
  folderId?: string;
  upload?: boolean;
  password?: { kdf: string; check: string };
  maxUses?: number;
  maxBytes?: number;
  maxFileSize?: number;
  selection?: string;
}

export const newSecret = () => randomHex(24);

/** A Worker of format 1 knows no restriction. It hashes whatever text it is sent, so the mark goes on the hash. */
export const restrictedHash = (secret: string) => `2:${hashSecret(secret)}`;

const keyBinding = (fileId: number) => `seekvault/1/link/${fileId}`;
const wrapperOf = async (secret: string) => importWrappingKey(await deriveBytes(utf8(secret), "seekvault/1/link-wrap"));

export async function protectionKeyIn(
  { fileId, wrappedKey }: { fileId: number; wrappedKey: string | null },
  secret: string,
): Promise<Bytes | undefined> {
  if (wrappedKey === null) return undefined;
  return unwrapKey(await wrapperOf(secret), fromBase64(wrappedKey), keyBinding(fileId));
}

/** Guards that a file can still be reached, under the protection that it was unlocked with. */
export function protectedAsRead(store: Store, { id, protection }: StoredFile): Sql {
  return guard(sql`EXISTS (${selectFiles(store, sql`f.id = ${id} AND c.protection IS ${protection}`)})`);
}

/** Commits the row after `statements`, and gives its id. Undefined means that a guard among them refused. */
export async function insertRow(store: Store, row: NewRow, statements: Sql[]): Promise<string | undefined> {
  const { secret, fileId = NO_FILE, protectionKey, password } = row;
  const id = randomHex(8);
  const wrapped = protectionKey && toBase64(await wrapKey(await wrapperOf(secret), protectionKey, keyBinding(fileId)));
  const inserted = sql`SELECT id FROM links WHERE id = ${id}`;
  const insert = sql`INSERT INTO links (id, hash, file_id, issuer, wrapped_key, created_at, expires_at, owner, folder_id,
      takes_uploads, password_kdf, password_check, max_uses, max_bytes, max_file_size, selection)
    VALUES (${id}, ${row.hash}, ${fileId}, ${row.issuer ?? null}, ${wrapped ?? null}, ${Date.now()}, ${row.expiresAt},
      ${row.owner ?? null}, ${row.folderId ?? null}, ${row.upload ? 1 : 0}, ${password?.kdf ?? null},
      ${password?.check ?? null}, ${row.maxUses ?? null}, ${row.maxBytes ?? null}, ${row.maxFileSize ?? null},
      ${row.selection ?? null})`;
  const once = guard(sql`NOT EXISTS (${inserted})`);
  return (await commit<{ id: string }>(store, [once, ...statements, insert], inserted))?.id;
}
