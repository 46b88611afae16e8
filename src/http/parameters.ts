import { Buffer } from "node:buffer";
import { decodeExtended } from "content-disposition";

/**
 * A quoted value ends at the first quote that a semicolon or the end follows, leaving aside `\"`. A backslash is
 * otherwise kept, since browsers send Windows paths with theirs unescaped. The look-behind leaves one way to read
 * each character; with two, a value that never ends would take exponential time to give up on.
 */
const PARAMETER = /;\s*([^\s;=]+)\s*=\s*(?:"((?:\\"|[^"]|(?<!\\)"(?!\s*(?:;|$)))*)"\s*(?=;|$)|([^;]*))/g;
/** Each may cost a pass over the whole header, and a real one has three at most. */
const MOST_PARAMETERS = 16;

/** The parameters of a header, by lower-case name. Of two with one name, the first counts. */
export function parametersOf(header: string): Map<string, string> {
  const parameters = new Map<string, string>();
  let count = 0;
  for (const [, name = "", quoted, bare = ""] of header.matchAll(PARAMETER)) {
    const key = name.toLowerCase();
    if (!parameters.has(key)) parameters.set(key, quoted?.replaceAll('\\"', '"') ?? bare.trim());
    if (++count === MOST_PARAMETERS) break;
  }
  return parameters;
}

const ENCODED_WORD = /=\?([\w-]+)(?:\*[\w-]+)?\?([BQ])\?([!->@-~]*)\?=/gi;

function bytesOfWord([, , encoding = "", text = ""]: RegExpExecArray): Buffer {
  if (encoding.toUpperCase() === "B") return Buffer.from(text, "base64");
  const escaped = (_: string, hex: string) => String.fromCharCode(Number.parseInt(hex, 16));
  return Buffer.from(text.replaceAll("_", " ").replace(/=([0-9a-f]{2})/gi, escaped), "latin1");
}

/** .NET writes a name that is not ASCII as mail does, in the encoded words of RFC 2047. Undefined if it is not that. */
function decodeWords(text: string): string | undefined {
  const words = [...text.matchAll(ENCODED_WORD)];
  if (words.length === 0 || text.replace(ENCODED_WORD, "").trim() !== "") return undefined;
  try {
    // Joined first, since a long name may be cut into words in the middle of a character.
    return new TextDecoder(words[0]?.[1], { fatal: true }).decode(Buffer.concat(words.map(bytesOfWord)));
  } catch {
    return undefined;
  }
}

function plainFilename(text: string | undefined): string | undefined {
  return text && (decodeWords(text) ?? text.replaceAll("%22", '"'));
}

/** The name as the user sees it, with no folders. Undefined when the part has no filename at all. */
export function filenameOf(parameters: Map<string, string>): string | undefined {
  const path = decodeExtended(parameters.get("filename*") ?? "") ?? plainFilename(parameters.get("filename"));
  return path?.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1);
}
