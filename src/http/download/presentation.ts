/** How a browser is told to treat stored content, which must never run on our origin. */
import { encodeExtended } from "content-disposition";
import { essenceOf, type Label } from "../../store/files/labels.ts";
import { parametersOf } from "../parameters.ts";

/** No `+`: a browser shows any type that ends in `+xml` as a document, scripts and all. */
const HARMLESS =
  /^((audio|video)\/[\w.-]+|image\/(png|apng|jpeg|gif|webp|avif|bmp|tiff|heic|heif|jxl|x-icon|vnd\.microsoft\.icon)|application\/pdf|text\/plain)$/;

/** The browser's own viewers need this much, and a sandbox would stop them. */
const VIEWER_POLICY =
  "default-src 'none'; img-src 'self'; media-src 'self'; object-src 'self'; style-src 'unsafe-inline'; form-action 'none'";

/** For clients that know no `filename*`, such as `curl -OJ`. It keeps the extension, and cannot be read as a path. */
function asciiName(name: string): string {
  const plain = name.normalize("NFKD").replace(/\p{M}/gu, "");
  return plain.replace(/[^ -~]|["\\/%]/gu, "_").replace(/^\.*$/, "file");
}

function inlineType(type: string): string {
  const essence = essenceOf(type);
  if (essence !== "text/plain") return essence;
  const charset = parametersOf(type).get("charset") ?? "";
  return `text/plain; charset=${/^[\w.:-]+$/.test(charset) ? charset : "utf-8"}`;
}

export function presentationOf({ name, type }: Label, wantInline: boolean): Record<string, string> {
  const inline = wantInline && HARMLESS.test(essenceOf(type));
  const filenames = `filename="${asciiName(name)}"; filename*=${encodeExtended(name)}`;
  return {
    // `wrangler dev` rewrites a body whose type starts with "text/html" in lower case, and drops its length.
    "Content-Type": inline ? inlineType(type) : type.replace(/^text\/html/, "text/HTML"),
    "Content-Disposition": `${inline ? "inline" : "attachment"}; ${filenames}`,
    ...(inline && { "Content-Security-Policy": VIEWER_POLICY }),
  };
}
