import { scryptSync } from "node:crypto";
import { type Bytes, randomBytes } from "../../crypto/bytes.ts";
import { deriveBytes, KEY_BYTES } from "../../crypto/keys/wrap.ts";
import { fromBase64, hashSecret, toBase64 } from "../encoding.ts";
import type { Protection } from "./keys.ts";

/** What a user protects a file with. */
export type Secret = { passphrase: string } | { key: Bytes };

type Parameters = { kdf: "scrypt"; salt: string; N: number; r: number; p: number } | { kdf: "hkdf"; salt: string };

/** 16 MiB. Hosted Workers refuse PBKDF2 at a useful strength, and have no room for scrypt at N = 2^17. */
const SCRYPT_COST = { N: 2 ** 14, r: 8, p: 5 };
const REMEMBER_MS = 5 * 60_000;
const REMEMBER_COUNT = 500;

/** Keys this isolate derived from right passphrases, by parameters and oldest first, so a playback pays for one. */
const remembered = new Map<string, { passphraseHash: string; key: Bytes; usedAt: number }>();

const hashOf = (parameters: string, passphrase: string) => hashSecret(parameters + passphrase.normalize("NFC"));

export function kindOf(parameters: string): "passphrase" | "key" {
  return (JSON.parse(parameters) as Parameters).kdf === "scrypt" ? "passphrase" : "key";
}

/** Undefined when the secret is not of the kind the parameters are for. */
export async function deriveProtectionKey(parameters: string, secret: Secret): Promise<Bytes | undefined> {
  const how: Parameters = JSON.parse(parameters);
  if (how.kdf === "hkdf") return "key" in secret ? fromKey(secret.key, how.salt) : undefined;
  return "passphrase" in secret ? fromPassphrase(secret.passphrase, how) : undefined;
}

function fromKey(key: Bytes, salt: string): Promise<Bytes> {
  return deriveBytes(key, `seekvault/1/customer-key/${salt}`);
}

/** Synchronous on purpose: an isolate then never holds the memory of two calls. */
function fromPassphrase(passphrase: string, { salt, N, r, p }: { salt: string } & typeof SCRYPT_COST): Bytes {
  return scryptSync(passphrase.normalize("NFC"), fromBase64(salt), KEY_BYTES, { N, r, p });
}

export async function newProtection(secret: Secret | undefined): Promise<Protection | undefined> {
  if (!secret) return undefined;
  const salt = toBase64(randomBytes(16));
  if ("key" in secret)
    return { parameters: JSON.stringify({ kdf: "hkdf", salt }), key: await fromKey(secret.key, salt) };
  const how = { kdf: "scrypt", salt, ...SCRYPT_COST };
  const protection = { parameters: JSON.stringify(how), key: fromPassphrase(secret.passphrase, how) };
  remember(protection, secret.passphrase);
  return protection;
}

export function remember({ parameters, key }: Protection, passphrase: string): void {
  remembered.delete(parameters);
  remembered.set(parameters, { passphraseHash: hashOf(parameters, passphrase), key, usedAt: Date.now() });
  for (const [oldest, { usedAt }] of remembered) {
    if (remembered.size <= REMEMBER_COUNT && usedAt > Date.now() - REMEMBER_MS) break;
    remembered.delete(oldest);
  }
}

/** A wrong passphrase makes it forget the right one; otherwise guesses could be tested here with no cost or limit. */
export function recall(parameters: string, passphrase: string): Bytes | undefined {
  const entry = remembered.get(parameters);
  remembered.delete(parameters);
  if (entry?.passphraseHash !== hashOf(parameters, passphrase) || entry.usedAt <= Date.now() - REMEMBER_MS) return;
  remember({ parameters, key: entry.key }, passphrase);
  return entry.key;
}
