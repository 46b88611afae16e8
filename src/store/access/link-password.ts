/**
 * A link's password is stretched, throttled and remembered as a file's passphrase is. What is stored of it is hashed
 * with the link's secret, which is not stored, so the database alone allows no guessing.
 */
import type { Bytes } from "../../crypto/bytes.ts";
import type { Protection } from "../content/keys.ts";
import { deriveProtectionKey, newProtection, recall, remember } from "../content/protection.ts";
import { countGuesses, tooManyGuesses } from "../content/unlock.ts";
import { hashSecret, toBase64 } from "../encoding.ts";
import { VaultError } from "../errors.ts";
import { sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";

export interface Password {
  kdf: string;
  check: string;
}

const checkOf = (key: Bytes, secret: string) => hashSecret(secret + toBase64(key));

export async function newPassword(passphrase: string, secret: string): Promise<Password> {
  const { parameters, key } = (await newProtection({ passphrase })) as Protection;
  return { kdf: parameters, check: checkOf(key, secret) };
}

export async function requirePassword(
  store: Store,
  { id, secret, password }: { id: string; secret: string; password: Password | undefined },
  passphrase: string | undefined,
): Promise<void> {
  if (!password) return;
  if (!passphrase) {
    throw new VaultError("unauthorized", "The link has a password; give it on its page, or as the password of Basic");
  }
  if (recall(password.kdf, passphrase)) return;

  const waitMs = await countGuesses(store, sql`id = ${id}`, sql`links`);
  // Another request of the same playback may have derived the key meanwhile.
  const recalled = recall(password.kdf, passphrase);
  if (waitMs > 0 && !recalled) throw tooManyGuesses(waitMs, "passwords were tried on this link");
  const key = recalled ?? (await deriveProtectionKey(password.kdf, { passphrase }));
  if (!key || checkOf(key, secret) !== password.check) {
    throw new VaultError("unauthorized", "That is not the link's password");
  }
  remember({ parameters: password.kdf, key }, passphrase);
  await store.db.all(sql`UPDATE links SET guess_count = 0, next_guess_at = 0 WHERE id = ${id}`);
}
