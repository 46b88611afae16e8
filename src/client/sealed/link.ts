// An end-to-end link is an ordinary link's secret under /e/, and then the key, which a browser never sends.
import { bytesToHex, hexToBytes } from "@noble/ciphers/utils.js";
import { SeekvaultError } from "../errors.ts";

/** What the server knows a sealed file by. */
export const SEALED_TYPE = "application/vnd.seekvault.sealed";

const KEY_DIGITS = 64;
const ADDRESS = /^([^#]*?)\/[es]\/([0-9a-f]{48})(?:[/?][^#]*)?(?:(?:#|%23)(.*))?$/;

/** `url` is any address of the link to the sealed file. Hex, since a chat takes a last `-` or `_` for punctuation. */
export function sealedLink(url: string, key: Uint8Array): string {
  return `${url.replace(ADDRESS, "$1/e/$2")}#${bytesToHex(key)}`;
}

/** Gives the ordinary link, which is all that the server may see, and the key. */
export function parseSealedLink(link: string): { url: string; key: Uint8Array } {
  const [, root, secret, fragment = ""] = ADDRESS.exec(link.trim()) ?? [];
  if (!secret) throw new TypeError("That is not an end-to-end link; check that all of it was copied");
  // A sentence's last mark often gets copied along.
  const digits = fragment.replace(/[.,;:!?)>\]"']+$/, "");
  if (digits.length === KEY_DIGITS && /^[0-9a-f]+$/i.test(digits)) {
    return { url: `${root}/s/${secret}`, key: hexToBytes(digits) };
  }
  const fault = digits
    ? `The key at the end of the link is damaged: it has ${digits.length} characters after the #, where ${KEY_DIGITS} hex digits belong`
    : "The link has lost its key, which is the part after the #";
  throw new SeekvaultError("passphrase_required", `${fault}; copy the whole link, or ask its sender for it again`);
}
