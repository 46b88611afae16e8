/**
 * A path that came by S3 may be anything, such as `../a`, `a//b`, or both `a` and `a/b`, and even a clean one may have
 * a backslash or a drive letter. No name in a zip may lead out of the folder that it is unpacked in, on any system, and
 * no two may be the same.
 */

/** Windows drops dots and spaces from a name's end, so to it `.. ` is `..`. */
function safeSegment(segment: string): string {
  const plain = segment.replace(/[\\\p{Cc}]/gu, "_").replace(/^([a-z]):/i, "$1_");
  return /^[. ]*$/.test(plain) ? `_${plain.replace(/./g, "_")}` : plain;
}

const safePath = (path: string) => path.replace(/[^/]+|(?<=^|\/)(?=\/)/g, safeSegment);

/** A name for each path, in order. Folders end in a slash, and may merge. Safe paths keep their own names. */
export function namesInZip(paths: readonly string[]): string[] {
  const names = paths.map(safePath);
  const taken = new Set(names.filter((name) => name.endsWith("/")).map((name) => name.slice(0, -1)));
  const keeps = names.map((name, index) => name.endsWith("/") || (name === paths[index] && !taken.has(name)));
  for (const [index, name] of names.entries()) if (keeps[index]) taken.add(name);

  const lastNumbers = new Map<string, number>();
  return names.map((name, index) => {
    if (keeps[index]) return name;
    let free = name;
    while (taken.has(free)) {
      const number = (lastNumbers.get(name) ?? 1) + 1;
      lastNumbers.set(name, number);
      free = name.replace(/(?<=[^/])(\.[^./]*)?$/, ` (${number})$1`);
    }
    taken.add(free);
    return free;
  });
}
