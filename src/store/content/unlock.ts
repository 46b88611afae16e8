import type { Bytes } from "../../crypto/bytes.ts";
import { VaultError } from "../errors.ts";
import { each, type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import type { WrappedFileKey } from "./content.ts";
import type { Keyring } from "./keyring.ts";
import { type ContentKeys, keysOf, protectionOf, unwrapFromMaster, unwrapProtected } from "./keys.ts";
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

/** Counts a guess at each before it is tried, so that guesses sent at once gain nothing. Gives how long it must wait. */
export async function countGuesses({ db }: Store, listed: Sql, table = sql`contents`): Promise<number> {
  const now = Date.now();
  const nextGuessAt = sql`SELECT coalesce(max(next_guess_at), 0) AS nextGuessAt FROM ${table} WHERE ${listed}`;
  const [before] = await db.batch<[{ nextGuessAt: number }]>([
    nextGuessAt,
    sql`UPDATE ${table} SET guess_count = guess_count + 1, next_guess_at = iif(guess_count + 1 < ${FREE_GUESSES}, 0,
        ${now} + min(${FIRST_WAIT_MS} << min(guess_count + 1 - ${FREE_GUESSES}, 16), ${LONGEST_WAIT_MS}))
      WHERE ${listed} AND (${nextGuessAt}) <= ${now}`,
  ]);
  return (before[0]?.nextGuessAt ?? 0) - now;
}

export function tooManyGuesses(waitMs: number, tried: string): VaultError {
  const retryAfterSeconds = Math.ceil(waitMs / 1000);
  const detail = `Too many wrong ${tried}; wait ${retryAfterSeconds} seconds`;
  return new VaultError("too_many_guesses", detail, { retryAfterSeconds });
}

/** Opens several contents with one credential, in at most two calls to D1 however many they are. */
export async function unlockAll<Locked extends WrappedFileKey>(
  store: Store,
  contents: readonly Locked[],
  credential?: Credential,
): Promise<{ content: Locked; keys: ContentKeys }[]> {
  const passphrase = credential && "passphrase" in credential ? credential.passphrase : undefined;
  const recalled = ({ protection }: Locked) => {
    const protectionKey = protection === null || passphrase === undefined ? undefined : recall(protection, passphrase);
    return protectionKey && { protectionKey };
  };
  const guessed = passphrase === undefined ? [] : contents.filter((one) => one.protection !== null && !recalled(one));
  const listed = sql`uid IN (SELECT value FROM ${each(guessed.map((content) => content.uid))})`;
  if (guessed.length > 0) {
    // A missing master key is no fault of the passphrase, and must not count against it.
    for (const content of guessed) await unwrapFromMaster(store.keyring, content);
    const waitMs = await countGuesses(store, listed);
    // Another range of the same playback may have derived the key meanwhile.
    if (waitMs > 0 && !guessed.every(recalled)) throw tooManyGuesses(waitMs, "passphrases were tried on this file");
  }
  const opened = [];
  for (const content of contents) {
    const keys = await openKeys(store.keyring, content, recalled(content) ?? credential);
    const protection = protectionOf(content, keys);
    if (protection && passphrase !== undefined) remember(protection, passphrase);
    opened.push({ content, keys });
  }
  if (guessed.length > 0)
    await store.db.all(sql`UPDATE contents SET guess_count = 0, next_guess_at = 0 WHERE ${listed}`);
  return opened;
}

export async function unlock(store: Store, content: WrappedFileKey, credential?: Credential): Promise<ContentKeys> {
  const [opened] = await unlockAll(store, [content], credential);
  return opened?.keys as ContentKeys;
}
