/** Where in a linked folder the page is. The fragment holds that, so that Back and a reload work. */

export const hrefOf = (path: string) => `#/${path.split("/").map(encodeURIComponent).join("/")}`;

export function pathIn(hash: string): string | undefined {
  try {
    return hash.startsWith("#/") ? decodeURIComponent(hash.slice(2)) : undefined;
  } catch {
    return undefined;
  }
}
