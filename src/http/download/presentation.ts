/** How a browser is told to treat stored content, which must never run on our origin. */
import { encodeExtended } from "content-disposition";
import type { Label } from "../../store/files/labels.ts";
import { essenceOf, typeOf } from "../../store/files/media-types.ts";
import { parametersOf } from "../parameters.ts";

/** No `+`: a browser shows any type that ends in `+xml` as a document, scripts and all. */
const HARMLESS =
  /^((audio|video)\/[\w.-]+|image\/(png|apng|jpeg|gif|webp|avif|bmp|tiff|heic|heif|jxl|x-icon|vnd\.microsoft\.icon)|application\/(pdf|ogg|vnd\.apple\.mpegurl))$/;

/** The name under which browsers show a format, and its other names, under which they download it. */
const SHOWN_AS: [type: string, others: RegExp][] = [
  ["audio/flac", /^(audio|application)\/(x-)?flac$/],
  ["audio/mpeg", /^audio\/(x-)?(mp3|mpeg-?3?|mpg)$/],
  ["audio/mp4", /^audio\/(x-)?(m4[abr]|mp4a?)$/],
  ["audio/aac", /^audio\/(x-aac|aacp|vnd\.dlna\.adts)$/],
  ["audio/wav", /^audio\/(x-|vnd\.|x-pn-)?wave?$/],
  ["audio/ogg", /^audio\/(x-)?(ogg|opus|vorbis)(\+ogg)?$/],
  // QuickTime is the container that MP4 was made from, and the same code reads both.
  ["video/mp4", /^(video\/(x-)?(quicktime|mov|m4v|f4v|mp4|mpeg4)|application\/mp4)$/],
  ["video/x-matroska", /^(video\/(x-)?mkv|application\/x-matroska)$/],
  ["application/vnd.apple.mpegurl", /^application\/x-mpegurl$/],
  ["image/jpeg", /^image\/(x-)?(jpe?g?|pjpeg|jfif)$/],
  ["image/png", /^image\/x-png$/],
  ["image/apng", /^image\/vnd\.mozilla\.apng$/],
  ["image/bmp", /^image\/x-(ms-|windows-)?bmp$/],
  ["image/x-icon", /^image\/(icon?|x-ico)$/],
  ["application/pdf", /^application\/(x-pdf|acrobat)$/],
];

const TEXT = /^(text\/[\w.-]+|application\/((x-)?(ndjson|json[5l]?|yaml|toml|sql|subrip|sh|tex)|[\w.-]+\+json))$/;
/** Text that a browser would run, or that is meant for another program. */
const NOT_FOR_READING = /html|xml|xsl|script|calendar|card|directory|rtf|event-stream/;
/** Text that browsers show under its own type, which programs that fetch it may need. */
const KEEPS_ITS_TYPE = /^(text\/vtt|application\/([\w.-]+\+)?json)$/;

/** The browser's own viewers need this much, and a sandbox would stop them. */
const VIEWER_POLICY =
  "default-src 'none'; img-src 'self'; media-src 'self'; object-src 'self'; style-src 'unsafe-inline'; form-action 'none'";

/** For clients that know no `filename*`, such as `curl -OJ`. It keeps the extension, and cannot be read as a path. */
function asciiName(name: string): string {
  const plain = name.normalize("NFKD").replace(/\p{M}/gu, "");
  return plain.replace(/[^ -~]|["\\/%]/gu, "_").replace(/^\.*$/, "file");
}

/** The type under which a browser shows the file and runs nothing of it, if there is one. */
function inlineType({ name, type: stored }: Label): string | undefined {
  // Windows gives a CSV file this type wherever Excel is installed.
  const type = /\.csv$/i.test(name) && stored === "application/vnd.ms-excel" ? "text/csv" : typeOf(name, stored);
  const essence = essenceOf(type);
  const shown = SHOWN_AS.find(([, others]) => others.test(essence))?.[0] ?? essence;
  if (HARMLESS.test(shown)) return shown;
  if (!TEXT.test(essence) || NOT_FOR_READING.test(essence.replace(/shellscript$/, ""))) return undefined;
  const charset = parametersOf(type).get("charset") ?? "";
  const textType = KEEPS_ITS_TYPE.test(essence) ? essence : "text/plain";
  return `${textType}; charset=${/^(?!utf-?8$)[\w.:-]+$/i.test(charset) ? charset : "utf-8"}`;
}

export function presentationOf(label: Label, wantInline: boolean): Record<string, string> {
  const inline = wantInline ? inlineType(label) : undefined;
  const filenames = `filename="${asciiName(label.name)}"; filename*=${encodeExtended(label.name)}`;
  return {
    // `wrangler dev` rewrites a body whose type starts with "text/html" in lower case, and drops its length.
    "Content-Type": inline ?? label.type.replace(/^text\/html/, "text/HTML"),
    "Content-Disposition": `${inline ? "inline" : "attachment"}; ${filenames}`,
    ...(inline && { "Content-Security-Policy": VIEWER_POLICY }),
  };
}
