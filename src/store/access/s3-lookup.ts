import { layoutForToken, type Reading } from "../files/layouts.ts";
import { NOT_SUSPENDED } from "../journal/suspension.ts";
import { sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { openSecret, SECRET_COLUMNS, type SealedSecret, tokenIdOf } from "./s3-keys.ts";
import { selectTokens, type TokenRow } from "./tokens.ts";

export interface FoundKey {
  token: TokenRow;
  secret: string;
  /** Whether the token's owner has the folder that was asked about. */
  hasFolder: boolean;
}

/** The same query looks for the request's bucket, to save a round trip. */
export async function findS3Key(
  store: Store,
  accessKeyId: string,
  folder: string,
  reading?: Reading,
): Promise<FoundKey | undefined> {
  const id = tokenIdOf(accessKeyId);
  if (!id) return undefined;
  const hasFolder = sql`EXISTS (SELECT 1 FROM folders WHERE owner = t.owner AND path = ${folder} AND trash_id IS NULL)`;
  const select = selectTokens(
    sql`t.id = ${id} AND t.s3_secret IS NOT NULL AND ${NOT_SUSPENDED}`,
    sql`, ${SECRET_COLUMNS}, ${hasFolder} AS hasFolder`,
  );
  const token = await store.credentials.lookUp<TokenRow & SealedSecret & { hasFolder: number }>({
    key: `s3 ${id} ${folder}`,
    select,
    along: layoutForToken(store, select, reading),
  });
  if (!token) return undefined;
  const secret = new TextDecoder().decode(await openSecret(store.keyring, token));
  return { token, secret, hasFolder: token.hasFolder === 1 };
}
