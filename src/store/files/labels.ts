import { utf8 } from "../../crypto/bytes.ts";
import { VaultError } from "../errors.ts";
import { typeOf } from "./media-types.ts";

export { checkType, essenceOf } from "./media-types.ts";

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
