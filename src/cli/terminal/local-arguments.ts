import { existsSync, readdirSync } from "node:fs";
import { join, sep } from "node:path";
import { fromDisk, onDisk } from "./spelling.ts";

const LOST = "\ufffd";

/** The paths on the disk that Node would have read as this argument. */
function pathsReadAs(argument: string): string[] {
  if (!argument.includes(LOST)) return [argument];
  const end = argument.lastIndexOf(sep) + 1;
  const name = argument.slice(end);
  const folders = end === 0 ? [""] : pathsReadAs(argument.slice(0, end - 1)).map((folder) => folder + sep);
  return folders.flatMap((folder) => {
    if (!name.includes(LOST)) return existsSync(onDisk(folder + name)) ? [folder + name] : [];
    try {
      const names = readdirSync(onDisk(join(folder, ".")), "buffer").filter((bytes) => bytes.toString() === name);
      return names.map((bytes) => folder + fromDisk(bytes));
    } catch {
      return [];
    }
  });
}

/**
 * The local paths that the arguments name, each once. Node turns the bytes of an argument that are not UTF-8 into
 * U+FFFD, so such a name has to be found again in its folder.
 */
export function localPaths(given: readonly string[]): string[] {
  return [...Map.groupBy(given, (argument) => argument)].flatMap(([argument, repeats]) => {
    const paths = pathsReadAs(argument);
    if (paths.length <= repeats.length) return paths.length === 0 ? [argument] : paths;
    if (repeats.length === 1 && paths.includes(argument)) return [argument];
    const why = `${paths.length} names differ only in bytes that are not UTF-8`;
    throw new Error(`cannot tell which ${JSON.stringify(argument)} is meant: ${why}; name them all, or their folder`);
  });
}

/** The same for one path, whose last name need not exist yet. */
export function localPath(given: string): string {
  const [path = given] = localPaths([given]);
  const end = path.lastIndexOf(sep);
  if (end <= 0 || !path.includes(LOST) || existsSync(onDisk(path))) return path;
  return localPath(path.slice(0, end)) + path.slice(end);
}
