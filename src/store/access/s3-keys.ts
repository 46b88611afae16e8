/**
 * A token's S3 key. A signature can be checked only with the secret itself, so no hash will do in its place. It is kept
 * in the token's row, sealed under the master key, and a database dump gives no access.
 */
import type { FileFault, MasterKeyUse, S3Key } from "../../api/index.ts";
import { type Bytes, utf8 } from "../../crypto/bytes.ts";
import { unwrapKey, wrapKey } from "../../crypto/keys/wrap.ts";
import type { Keyring } from "../content/keyring.ts";
import { fromBase64, randomHex, toBase64 } from "../encoding.ts";
import { VaultError } from "../errors.ts";
import { each, type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";

const BATCH_KEYS = 500;

/** A token's row with `SECRET_COLUMNS`. */
export interface SealedSecret {
  id: string;
  s3Secret: string;
  s3MasterKeyId: string;
  s3MasterKeyCheck: string;
}

export const SECRET_COLUMNS = sql`s3_secret AS s3Secret, s3_master_key_id AS s3MasterKeyId,
  s3_master_key_check AS s3MasterKeyCheck`;

/** Twenty capitals and digits, as AWS's are, since some tools insist on that. */
const accessKeyIdOf = (tokenId: string) => `SVAK${tokenId.toUpperCase()}`;

export const tokenIdOf = (accessKeyId: string) => /^SVAK([0-9A-F]{16})$/.exec(accessKeyId)?.[1]?.toLowerCase();

const bindingOf = (tokenId: string) => `seekvault/1/s3-secret/${tokenId}`;

async function seal({ current }: Keyring, tokenId: string, secret: Bytes): Promise<string> {
  return toBase64(await wrapKey(current.wrapper, secret, bindingOf(tokenId)));
}

export async function openSecret(keyring: Keyring, sealed: SealedSecret): Promise<Bytes> {
  const { wrapper } = keyring.require(sealed.s3MasterKeyId, sealed.s3MasterKeyCheck, "The S3 key");
  const secret = await unwrapKey(wrapper, fromBase64(sealed.s3Secret), bindingOf(sealed.id));
  if (!secret) throw new VaultError("unauthorized", "The S3 key was changed in the database; make a new token");
  return secret;
}

/** A new key, and the statement that gives it to a token. */
export async function newS3Key(keyring: Keyring, tokenId: string): Promise<{ key: S3Key; statement: Sql }> {
  const key = { accessKeyId: accessKeyIdOf(tokenId), secretAccessKey: randomHex(20) };
  const statement = sql`UPDATE tokens SET s3_secret = ${await seal(keyring, tokenId, utf8(key.secretAccessKey))},
      s3_master_key_id = ${keyring.current.id}, s3_master_key_check = ${keyring.current.check}
    WHERE id = ${tokenId}`;
  return { key, statement };
}

/** Expired keys are left out, here and in rotation: they open nothing, so they need no master key. */
const inUse = () => sql`s3_secret IS NOT NULL AND coalesce(expires_at > ${Date.now()}, TRUE)`;

/** Adds to the uses of master keys how many S3 keys need each. */
export async function withS3Keys({ db, keyring }: Store, uses: readonly MasterKeyUse[]): Promise<MasterKeyUse[]> {
  const counts = await db.all<{ id: string; check: string; count: number }>(
    sql`SELECT s3_master_key_id AS id, s3_master_key_check AS "check", count(*) AS count FROM tokens
      WHERE ${inUse()} GROUP BY 1, 2`,
  );
  const all = uses.map((use) => ({ ...use }));
  for (const { id, check, count } of counts) {
    const missing = !keyring.keys.some((key) => key.id === id && key.check === check);
    const use = all.find((one) => one.id === id && (one.state === "missing") === missing);
    if (use) use.s3Keys = (use.s3Keys ?? 0) + count;
    else all.push({ id, state: "missing", files: 0, uploads: 0, s3Keys: count });
  }
  return all;
}

/** Seals a batch of secrets under the first master key. `last` is the token to go on after, if there may be more. */
export async function rotateS3Keys(
  store: Store,
  after: string,
): Promise<{ rotated: number; failed: FileFault[]; last?: string }> {
  const { current } = store.keyring;
  const stale = await store.db.all<SealedSecret & { name: string }>(sql`SELECT id, name, ${SECRET_COLUMNS} FROM tokens
    WHERE id > ${after} AND ${inUse()} AND (s3_master_key_id, s3_master_key_check) <> (${current.id}, ${current.check})
    ORDER BY id LIMIT ${BATCH_KEYS}`);
  const changes: [id: string, sealed: string][] = [];
  const failed: FileFault[] = [];
  for (const token of stale) {
    try {
      changes.push([token.id, await seal(store.keyring, token.id, await openSecret(store.keyring, token))]);
    } catch (error) {
      if (!(error instanceof VaultError)) throw error;
      failed.push({ fileId: null, name: token.name, code: error.code, detail: `${error.message} (token ${token.id})` });
    }
  }
  if (changes.length > 0) {
    await store.db.all(sql`UPDATE tokens SET s3_secret = change.value ->> 1, s3_master_key_id = ${current.id},
        s3_master_key_check = ${current.check}
      FROM ${each(changes)} change WHERE tokens.id = change.value ->> 0`);
  }
  return { rotated: changes.length, failed, last: stale.length === BATCH_KEYS ? stale.at(-1)?.id : undefined };
}
