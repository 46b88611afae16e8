import { decodeExtended } from "content-disposition";

/**
 * A quoted value ends at the first quote that a semicolon or the end follows, leaving aside `\"`. A backslash is
 * otherwise kept, since browsers send Windows paths with theirs unescaped.
 */
const PARAMETER = /;\s*([^\s;=]+)\s*=\s*(?:"((?:\\"|[^"]|"(?!\s*(?:;|$)))*)"\s*(?=;|$)|([^;]*))/g;

/** The parameters of a header, by lower-case name. Of two with one name, the first counts. */
export function parametersOf(header: string): Map<string, string> {
  const parameters = new Map<string, string>();
  for (const [, name = "", quoted, bare = ""] of header.matchAll(PARAMETER)) {
    const key = name.toLowerCase();
    if (!parameters.has(key)) parameters.set(key, quoted?.replaceAll('\\"', '"') ?? bare.trim());
  }
  return parameters;
}

/** The name as the user sees it, with no folders. Undefined when the part has no filename at all. */
export function filenameOf(parameters: Map<string, string>): string | undefined {
  const path = decodeExtended(parameters.get("filename*") ?? "") ?? parameters.get("filename")?.replaceAll("%22", '"');
  return path?.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1);
}
