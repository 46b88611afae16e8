import { utf8 } from "../../crypto/bytes.ts";
import { VaultError } from "../errors.ts";
import { typeOf } from "./media-types.ts";

const MAX_NAME_BYTES = 1024;

/** What a file is called and what kind it is, both checked. */
export interface Label {
  name: string;
  type: string;
}

export function checkName(text: string): string {
  const name = text.normalize("NFC");
  const sizeBytes = utf8(name).length;
  if (sizeBytes === 0 || sizeBytes > MAX_NAME_BYTES) {
    throw new VaultError("invalid_name", `A name must have 1 to ${MAX_NAME_BYTES} bytes, not ${sizeBytes}`);
  }
  if (/[\p{Cc}\p{Cs}]/u.test(name)) {
    throw new VaultError("invalid_name", "The name has a control character or half a surrogate pair; take it out");
  }
  return name;
}

export function labelOf(sentName: string | undefined, sentType = ""): Label {
  const name = checkName(sentName || "file");
  return { name, type: typeOf(name, sentType) };
}

/** The form that searches compare. Going through upper case makes ß match ss; the last step makes ς match σ. */
export function foldName(name: string): string {
  return name.normalize("NFKC").toLowerCase().toUpperCase().toLowerCase().normalize("NFC").replaceAll("ς", "σ");
}

/** Letters that look accented or joined, though Unicode does not take them apart. */
const PLAIN_LETTERS: Record<string, string> = { ø: "o", ł: "l", đ: "d", ð: "d", ħ: "h", ŧ: "t", æ: "ae", œ: "oe" };

/** As `foldName`, without accents too. The vowel signs of Indic scripts are letters, not diacritics, and stay. */
export function foldForSearch(text: string): string {
  const bare = foldName(text)
    .normalize("NFD")
    .replace(/(?=\p{M})(?:\p{Diacritic}|[\u0300-\u036f]|[\u0653-\u0655]|\u0670)/gu, "");
  return bare.normalize("NFC").replace(/[øłđðħŧæœ]/g, (letter) => PLAIN_LETTERS[letter] ?? letter);
}

/** The column `search_name`, which is left null where `folded_name` has the same. */
export function searchNameOf(name: string): string | null {
  const bare = foldForSearch(name);
  return bare === foldName(name) ? null : bare;
}
