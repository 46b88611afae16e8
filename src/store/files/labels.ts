import mime from "mime";
import { utf8 } from "../../crypto/bytes.ts";
import { VaultError } from "../errors.ts";

const MAX_NAME_BYTES = 1024;
const MAX_TYPE_LENGTH = 255;
const UNKNOWN_TYPE = "application/octet-stream";
/** What clients send when they do not know: the second is curl's default. */
const EMPTY_TYPES = ["", UNKNOWN_TYPE, "application/x-www-form-urlencoded"];

const TOKEN = "[\\w!#$%&'*+.^`|~-]+";
/** A comma is allowed only in quotes: a browser would take what follows a bare one for a second type. */
const MEDIA_TYPE = new RegExp(`^${TOKEN}/${TOKEN}(?: *;(?: *${TOKEN}=(?:${TOKEN}|"[ !#-[\\]-~]*"))?)*$`);

/** What a file is called and what kind it is, both checked. */
export interface Label {
  name: string;
  type: string;
}

export function essenceOf(type: string): string {
  return (type.split(";", 1)[0] ?? "").trim().toLowerCase();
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

export function checkType(text: string): string {
  const type = text.trim();
  if (type.length > MAX_TYPE_LENGTH || !MEDIA_TYPE.test(type)) {
    const form = `a media type such as "video/mp4", of at most ${MAX_TYPE_LENGTH} characters`;
    throw new VaultError("invalid_request", `The file's type must be ${form}`);
  }
  return type.replace(/^[^;]+/, essenceOf);
}

export function labelOf(sentName: string | undefined, sentType = ""): Label {
  const name = checkName(sentName || "file");
  if (!EMPTY_TYPES.includes(essenceOf(sentType))) return { name, type: checkType(sentType) };
  return { name, type: (name.includes(".") && mime.getType(name)) || UNKNOWN_TYPE };
}

/** The form that searches compare. Going through upper case makes ß match ss; the last step makes ς match σ. */
export function foldName(name: string): string {
  return name.normalize("NFKC").toLowerCase().toUpperCase().toLowerCase().normalize("NFC").replaceAll("ς", "σ");
}
