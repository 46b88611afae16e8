/** A file's type. What clients send is often sloppy, and that is never a reason to refuse sound bytes. */
import mime from "mime";
import { VaultError } from "../errors.ts";

const MAX_TYPE_LENGTH = 255;
const UNKNOWN_TYPE = "application/octet-stream";
/** What clients send when they do not know. `x-www-form-urlencoded` is curl's default. */
const SAYS_NOTHING =
  /^$|\*|\/(x-)?(octet-stream|unknown)$|^application\/(x-)?(www-form-urlencoded|(force-)?download|binary)$/;

const TOKEN = "[\\w!#$%&'*+.^`|~-]+";
const ESSENCE = new RegExp(`^${TOKEN}/${TOKEN}$`);
/** A comma is allowed only in quotes: a browser would take what follows a bare one for a second type. */
const SOUND_PARAMETERS = new RegExp(`^(?: *;(?: *${TOKEN}=(?:${TOKEN}|"[ !#-[\\]-~]*"))?)*$`);
const LOOSE_PARAMETER = new RegExp(`^\\s*(${TOKEN})\\s*=\\s*["']?([ !#-[\\]-~]+?)["']?\\s*$`);

/** Where the library has no type, an old one, or that of something rarer with the same extension. */
const EXTENSIONS: Record<string, string> = {
  "audio/flac": "flac",
  "audio/mp4": "cmfa",
  "video/mp4": "cmfv",
  "image/jpeg": "jfif pjpeg pjp",
  "image/x-icon": "cur",
  "text/x-ssa": "ass ssa",
  "application/x-ndjson": "ndjson jsonl",
  "text/plain": "adoc bash cfg cs diff go hpp kt lrc patch properties ps1 py rb rs rst sbv swift tsx zsh",
};
const TYPE_BY_EXTENSION = new Map(
  Object.entries(EXTENSIONS).flatMap(([type, list]) => list.split(" ").map((extension) => [extension, type])),
);

export function essenceOf(type: string): string {
  return (type.split(";", 1)[0] ?? "").trim().toLowerCase();
}

/** Quotes the values that need it, as `codecs=vp8,opus` does, and drops what is no parameter at all. */
function mendParameters(text: string): string {
  if (SOUND_PARAMETERS.test(text)) return text;
  const mended = text.split(";").map((parameter) => {
    const [, name, value] = LOOSE_PARAMETER.exec(parameter) ?? [];
    if (!name) return "";
    return SOUND_PARAMETERS.test(`;${name}=${value}`) ? `; ${name}=${value}` : `; ${name}="${value}"`;
  });
  return mended.join("");
}

/** Undefined unless the text starts with one type and subtype. */
function mend(text: string): string | undefined {
  const essence = essenceOf(text);
  if (essence.length > MAX_TYPE_LENGTH || !ESSENCE.test(essence)) return undefined;
  const parameters = text.trim().replace(/^[^;]+/, "");
  const type = parameters.length > MAX_TYPE_LENGTH ? essence : essence + mendParameters(parameters);
  return type.length > MAX_TYPE_LENGTH ? essence : type;
}

/** For a request that is about the type itself, which can be refused at no loss. */
export function checkType(text: string): string {
  const type = mend(text);
  if (type) return type;
  const form = `a media type such as "video/mp4", of at most ${MAX_TYPE_LENGTH} characters`;
  throw new VaultError("invalid_request", `The file's type must be ${form}`);
}

function typeOfName(name: string): string {
  const extension = /\.(\w+)$/.exec(name)?.[1]?.toLowerCase() ?? "";
  return TYPE_BY_EXTENSION.get(extension) ?? mime.getType(extension) ?? UNKNOWN_TYPE;
}

/** The type that was sent, mended, or else the name's. Of a list, which a repeated header makes, the first counts. */
export function typeOf(name: string, sentType: string): string {
  const type = mend(sentType) ?? mend(sentType.replaceAll('"', "").split(",", 1)[0] ?? "") ?? "";
  return SAYS_NOTHING.test(essenceOf(type)) ? typeOfName(name) : type;
}
