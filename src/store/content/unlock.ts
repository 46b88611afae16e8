import type { Bytes } from "../../crypto/bytes.ts";
import { VaultError } from "../errors.ts";
import { sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import type { WrappedFileKey } from "./content.ts";
import type { Keyring } from "./keyring.ts";
import { type ContentKeys, keysOf, unwrapFromMaster, unwrapProtected } from "./keys.ts";
import { deriveProtectionKey, kindOf, recall, remember, type Secret } from "./protection.ts";

/** What opens a protected content: its secret, or the key derived from that, which a link carries. */
export type Credential = Secret | { protectionKey: Bytes };

/** After this many wrong passphrases in a row, each further one must wait: 5 s, then twice as long, up to 15 minutes. */
const FREE_GUESSES = 8;
const FIRST_WAIT_MS = 5000;
const LONGEST_WAIT_MS = 15 * 60_000;

/** Opens a content's keys, with no limit on guesses. Requests go through `unlock`. */
export async function openKeys(
  keyring: Keyring,
  content: WrappedFileKey,
  credential: Credential | undefined,
): Promise<ContentKeys> {
  const { uid, protection } = content;
  const inner = await unwrapFromMaster(keyring, content);
  if (protection === null) return keysOf(uid, inner);

  const kind = kindOf(protection);
  if (!credential) throw new VaultError("passphrase_required", `The file is protected; give its ${kind}`);
  const key =
    "protectionKey" in credential ? credential.protectionKey : await deriveProtectionKey(protection, credential);
  const keys = key && (await unwrapProtected(uid, inner, key));
  if (!keys) throw new VaultError("passphrase_wrong", `That is not the ${kind} that protects the file`);
  return keys;
}

/** Counts a guess before it is tried, so that guesses sent at once gain nothing. Gives how long it must wait. */
async function countGuess({ db }: Store, uid: string): Promise<number> {
  const now = Date.now();
  const [before] = await db.batch<[{ nextGuessAt: number }]>([
    sql`SELECT next_guess_at AS nextGuessAt FROM contents WHERE uid = ${uid}`,
    sql`UPDATE contents SET guess_count = guess_count + 1, next_guess_at = iif(guess_count + 1 < ${FREE_GUESSES}, 0,
        ${now} + min(${FIRST_WAIT_MS} << min(guess_count + 1 - ${FREE_GUESSES}, 16), ${LONGEST_WAIT_MS}))
      WHERE uid = ${uid} AND next_guess_at <= ${now}`,
  ]);
  return (before[0]?.nextGuessAt ?? 0) - now;
}

export async function unlock(store: Store, content: WrappedFileKey, credential?: Credential): Promise<ContentKeys> {
  const { uid, protection } = content;
  if (protection === null || !credential || !("passphrase" in credential)) {
    return openKeys(store.keyring, content, credential);
  }
  let protectionKey = recall(protection, credential.passphrase);
  if (protectionKey) return openKeys(store.keyring, content, { protectionKey });

  // A missing master key is no fault of the passphrase, and must not count against it.
  await unwrapFromMaster(store.keyring, content);
  const waitMs = await countGuess(store, uid);
  // Another range of the same playback may have derived the key meanwhile.
  protectionKey = recall(protection, credential.passphrase);
  if (!protectionKey && waitMs > 0) {
    const retryAfterSeconds = Math.ceil(waitMs / 1000);
    const detail = `Too many wrong passphrases were tried on this file; wait ${retryAfterSeconds} seconds`;
    throw new VaultError("too_many_guesses", detail, { retryAfterSeconds });
  }
  const keys = await openKeys(store.keyring, content, protectionKey ? { protectionKey } : credential);
  if (keys.protectionKey) remember({ parameters: protection, key: keys.protectionKey }, credential.passphrase);
  await store.db.all(sql`UPDATE contents SET guess_count = 0, next_guess_at = 0 WHERE uid = ${uid}`);
  return keys;
}
