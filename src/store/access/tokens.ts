import type { NewToken, Scope, TokenInfo, TokenRequest } from "../../api/index.ts";
import { hashSecret, randomHex } from "../encoding.ts";
import { VaultError } from "../errors.ts";
import { sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";

const TOKEN_FORM = /^sv_[0-9a-f]{64}$/;

interface TokenRow extends Omit<TokenInfo, "scopes" | "createdAt" | "expiresAt"> {
  scopes: string;
  createdAt: number;
  expiresAt: number | null;
}

const SELECT_TOKENS = sql`SELECT id, name, owner, scopes, max_file_size AS maxFileSize, created_at AS createdAt,
  expires_at AS expiresAt FROM tokens`;

function describeToken(row: TokenRow): TokenInfo {
  return {
    ...row,
    scopes: row.scopes.split(" ") as Scope[],
    createdAt: new Date(row.createdAt).toISOString(),
    expiresAt: row.expiresAt === null ? null : new Date(row.expiresAt).toISOString(),
  };
}

export async function createToken(store: Store, request: TokenRequest): Promise<NewToken> {
  const token = `sv_${randomHex(32)}`;
  const now = Date.now();
  const row: TokenRow = {
    id: randomHex(8),
    name: request.name,
    owner: (request.owner ?? request.name).normalize("NFC"),
    scopes: [...new Set(request.scopes)].join(" "),
    maxFileSize: request.maxFileSize ?? null,
    createdAt: now,
    expiresAt: request.expiresIn === undefined ? null : now + request.expiresIn * 1000,
  };
  await store.db.all(sql`INSERT OR IGNORE INTO tokens (id, hash, name, owner, scopes, max_file_size, created_at, expires_at)
    VALUES (${row.id}, ${hashSecret(token)}, ${row.name}, ${row.owner}, ${row.scopes}, ${row.maxFileSize}, ${now},
      ${row.expiresAt})`);
  return { ...describeToken(row), token };
}

export async function listTokens(store: Store): Promise<TokenInfo[]> {
  return (await store.db.all<TokenRow>(sql`${SELECT_TOKENS} ORDER BY rowid`)).map(describeToken);
}

/** Read afresh for each request, so that revoking takes effect at once. An expired token is found too. */
export async function findToken(store: Store, token: string): Promise<TokenInfo | undefined> {
  if (!TOKEN_FORM.test(token)) return undefined;
  const row = await store.db.first<TokenRow>(sql`${SELECT_TOKENS} WHERE hash = ${hashSecret(token)}`);
  return row && describeToken(row);
}

/** Ends a token and its tickets. Links that it shared go on until they expire or are revoked. */
export async function revokeToken(store: Store, id: string): Promise<void> {
  if (!(await store.db.first(sql`SELECT 1 FROM tokens WHERE id = ${id}`))) {
    throw new VaultError("not_found", "There is no token with that id; list the tokens to see theirs");
  }
  await store.db.batch([sql`DELETE FROM tokens WHERE id = ${id}`, sql`DELETE FROM links WHERE issuer = ${id}`]);
}
