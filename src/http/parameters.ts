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

/** The name as the user sees it, with no folders. Undefined when the part has no filename at all. */
export function filenameOf(parameters: Map<string, string>): string | undefined {
  const path = decodeExtended(parameters.get("filename*") ?? "") ?? parameters.get("filename")?.replaceAll("%22", '"');
  return path?.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1);
}
