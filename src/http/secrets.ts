import { utf8 } from "../crypto/bytes.ts";
import { KEY_BYTES } from "../crypto/keys/wrap.ts";
import type { Secret } from "../store/content/protection.ts";
import { parseBase64 } from "../store/encoding.ts";
import { VaultError } from "../store/errors.ts";

const MAX_PASSPHRASE_BYTES = 1024;

const refuse = (detail: string) => new VaultError("invalid_request", detail);

export function parseSecret({ passphrase, key }: { passphrase?: string; key?: string }): Secret | undefined {
  if (passphrase !== undefined) {
    const sizeBytes = utf8(passphrase.normalize("NFC")).length;
    if (sizeBytes > 0 && sizeBytes <= MAX_PASSPHRASE_BYTES && passphrase.isWellFormed()) return { passphrase };
    throw refuse(`A passphrase must be 1 to ${MAX_PASSPHRASE_BYTES} bytes of Unicode text`);
  }
  if (key === undefined) return undefined;
  const bytes = parseBase64(key);
  if (bytes?.length !== KEY_BYTES) throw refuse(`A file's key must be ${KEY_BYTES} bytes, in base64`);
  return { key: bytes };
}

function decodePassphrase(header: string): string {
  try {
    if (/^[ -~]*$/.test(header)) return decodeURIComponent(header);
  } catch {}
  // Guessing at raw bytes could protect a file with a passphrase that its owner cannot type again.
  throw refuse("File-Passphrase must be percent-encoded UTF-8; write a % as %25");
}

/** The secret that a request gives for a protected file. */
export function secretOf({ headers }: Request): Secret | undefined {
  const [passphrase, key] = [headers.get("File-Passphrase"), headers.get("File-Key") ?? undefined];
  if (passphrase === null) return parseSecret({ key });
  if (key !== undefined) throw refuse("Give File-Passphrase or File-Key, not both");
  return parseSecret({ passphrase: decodePassphrase(passphrase) });
}
