import { parseFileKey } from "../crypto/keys/text.ts";
import type { SeekvaultError } from "./errors.ts";

/** What protects a file. A key has 32 bytes. */
export type Secret = { passphrase: string } | { key: Uint8Array };

/** A key that someone has typed, in any form that the command and the server take. */
export function keyIn(text: string): Uint8Array {
  const key = parseFileKey(text);
  if (key) return key;
  throw new TypeError("A key has 32 bytes, which are 44 characters in base64 or 64 in hex");
}

export function secretAsJson(secret: Secret | null | undefined): { passphrase?: string; key?: string } {
  if (!secret) return {};
  if ("key" in secret && secret.key) return { key: btoa(String.fromCharCode(...secret.key)) };
  if ("passphrase" in secret && typeof secret.passphrase === "string" && secret.passphrase) {
    return { passphrase: secret.passphrase };
  }
  // Going on without it would store the file unprotected.
  throw new TypeError("A secret must be { passphrase } or { key }, and not empty");
}

/**
 * Cloudflare's traces hide `File-Secret`, but the first release knows only `File-Passphrase`, and would store the file
 * unprotected. So that one goes along with a value that the first release refuses and later ones pass over.
 */
export function secretHeaders(secret: Secret | undefined, serverKnowsFileSecret: boolean): Record<string, string> {
  const { passphrase, key } = secretAsJson(secret);
  if (!passphrase) return key ? { "File-Key": key } : {};
  const encoded = encodeURIComponent(passphrase);
  return serverKnowsFileSecret ? { "File-Secret": encoded, "File-Passphrase": "%" } : { "File-Passphrase": encoded };
}

export function isRefusalOfFileSecret({ status, message }: SeekvaultError): boolean {
  return status === 400 && message.startsWith("File-Passphrase must be percent-encoded");
}
