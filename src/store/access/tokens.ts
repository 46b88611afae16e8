import type { NewToken, Scope, TokenInfo, TokenRequest } from "../../api/index.ts";
import { hashSecret, randomHex } from "../encoding.ts";
import { VaultError } from "../errors.ts";
import { makeFolder } from "../files/folders.ts";
import { layoutForToken, type Reading } from "../files/layouts.ts";
import { asFolder } from "../files/paths.ts";
import { type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { newS3Key } from "./s3-keys.ts";

const TOKEN_FORM = /^sv_[0-9a-f]{64}$/;

/** A token as it is stored. `folderPath` is null if it has no folder, and also while that is out of the tree. */
export interface TokenRow extends Omit<TokenInfo, "scopes" | "folder" | "createdAt" | "expiresAt"> {
  scopes: string;
  folderId: string | null;
  folderPath: string | null;
  createdAt: number;
  expiresAt: number | null;
}

export function selectTokens(condition: Sql, moreColumns = sql``): Sql {
  return sql`SELECT t.id, t.name, t.owner, t.scopes, t.max_file_size AS maxFileSize, t.created_at AS createdAt,
      t.expires_at AS expiresAt, t.folder_id AS folderId, iif(home.trash_id IS NULL, home.path, NULL) AS folderPath ${moreColumns}
    FROM tokens t LEFT JOIN folders home ON home.id = t.folder_id WHERE ${condition}`;
}

/** A Worker of format 1 would let a folder's token into the whole tree, so it is given no way to find one. */
const hashOf = (token: string, heldToFolder: boolean) => hashSecret(heldToFolder ? `folder:${token}` : token);

export const scopesOf = (row: TokenRow) => row.scopes.split(" ") as Scope[];

function describeToken(row: TokenRow): TokenInfo {
  const { id, name, owner, maxFileSize, folderId, folderPath, createdAt, expiresAt } = row;
  return {
    ...{ id, name, owner, maxFileSize, scopes: scopesOf(row) },
    folder: folderId === null ? null : (folderPath ?? ""),
    createdAt: new Date(createdAt).toISOString(),
    expiresAt: expiresAt === null ? null : new Date(expiresAt).toISOString(),
  };
}

/** A token's folder is made if it is missing. */
export async function createToken(store: Store, request: TokenRequest): Promise<NewToken> {
  const token = `sv_${randomHex(32)}`;
  const now = Date.now();
  const owner = (request.owner ?? request.name).normalize("NFC");
  const path = request.folder && asFolder(request.folder.replace(/^\/(?!$)/, ""));
  const { folder } = path ? await makeFolder({ ...store, owner }, path) : {};
  const row: TokenRow = {
    id: randomHex(8),
    name: request.name,
    owner,
    scopes: [...new Set(request.scopes)].join(" "),
    maxFileSize: request.maxFileSize ?? null,
    folderId: folder?.id ?? null,
    folderPath: folder?.path ?? null,
    createdAt: now,
    expiresAt: request.expiresIn === undefined ? null : now + request.expiresIn * 1000,
  };
  const s3 = request.s3 ? await newS3Key(store.keyring, row.id) : undefined;
  const insert = sql`INSERT OR IGNORE INTO tokens (id, hash, name, owner, scopes, max_file_size, folder_id,
      created_at, expires_at)
    VALUES (${row.id}, ${hashOf(token, folder !== undefined)}, ${row.name}, ${owner}, ${row.scopes}, ${row.maxFileSize},
      ${row.folderId}, ${now}, ${row.expiresAt})`;
  await store.db.batch(s3 ? [insert, s3.statement] : [insert]);
  return { ...describeToken(row), token, s3: s3?.key };
}

export async function listTokens(store: Store): Promise<TokenInfo[]> {
  return (await store.db.all<TokenRow>(sql`${selectTokens(sql`TRUE`)} ORDER BY t.created_at, t.rowid`)).map(
    describeToken,
  );
}

/** An expired token is found too. */
export async function findToken(store: Store, token: string, reading?: Reading): Promise<TokenRow | undefined> {
  if (!TOKEN_FORM.test(token)) return undefined;
  const key = hashOf(token, false);
  const select = selectTokens(sql`t.hash IN (${key}, ${hashOf(token, true)})`);
  return store.credentials.lookUp<TokenRow>({
    key: `token ${key}`,
    select,
    along: layoutForToken(store, select, reading),
  });
}

/** Ends a token and its tickets. Links that it shared go on until they expire or are revoked. */
export async function revokeToken(store: Store, id: string): Promise<void> {
  if (!(await store.db.first(sql`SELECT 1 FROM tokens WHERE id = ${id}`))) {
    throw new VaultError("not_found", "There is no token with that id; list the tokens to see theirs");
  }
  await store.db.batch([sql`DELETE FROM tokens WHERE id = ${id}`, sql`DELETE FROM links WHERE issuer = ${id}`]);
}
