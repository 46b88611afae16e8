import { utf8 } from "../crypto/bytes.ts";
import { parseFileKey } from "../crypto/keys/text.ts";
import { KEY_BYTES } from "../crypto/keys/wrap.ts";
import type { Secret } from "../store/content/protection.ts";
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
  const bytes = parseFileKey(key);
  if (!bytes) throw refuse(`A file's key must be ${KEY_BYTES} bytes, in base64 or hex`);
  return { key: bytes };
}

function decodePassphrase(name: string, header: string): string {
  try {
    if (/^[ -~]*$/.test(header)) return decodeURIComponent(header);
  } catch {}
  // Guessing at raw bytes could protect a file with a passphrase that its owner cannot type again.
  throw refuse(`${name} must be percent-encoded UTF-8; write a % as %25`);
}

/** Cloudflare's traces hide the first, because of the word in its name, and show the second. */
const PASSPHRASE_HEADERS = ["File-Secret", "File-Passphrase"];

/** As File-Passphrase beside File-Secret, this makes a release that would ignore File-Secret refuse the request. */
const TRIPWIRE = "%";

/** The secret that a request gives for a protected file. */
export function secretOf({ headers }: Request): Secret | undefined {
  const key = headers.get("File-Key") ?? undefined;
  const [passphrase, other = passphrase] = PASSPHRASE_HEADERS.flatMap((name) => {
    const header = headers.get(name);
    if (name === "File-Passphrase" && header === TRIPWIRE && headers.has("File-Secret")) return [];
    if (header !== null && key !== undefined) throw refuse(`Give ${name} or File-Key, not both`);
    return header === null ? [] : decodePassphrase(name, header);
  });
  if (other !== passphrase) throw refuse("File-Secret and File-Passphrase differ; give only File-Secret");
  return parseSecret({ passphrase, key });
}
