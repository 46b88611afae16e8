// Where things are below `/file-storage`.
import { SeekvaultError } from "./errors.ts";

/** A file's id, or its path. */
export type FileRef = number | string;

export function filePath(fileId: number): string {
  if (!Number.isSafeInteger(fileId) || fileId < 0) throw new TypeError("A file id must be a whole number");
  return `/file/${fileId}`;
}

/** An id as one step of a path, which dots alone would not be. */
export function segment(id: string): string {
  if (/^\.{0,2}$/.test(id)) throw new TypeError(`"${id}" is not an id`);
  return encodeURIComponent(id);
}

/** A path as the server writes it, with no slash at its start. */
export function rootless(path: string): string {
  return path.replace(/^\//, "");
}

export function isFolder(path: string): boolean {
  return path === "" || path.endsWith("/");
}

/** With a slash at its end. The root is the empty string. */
export function asFolder(path: string): string {
  return rootless(isFolder(path) ? path : `${path}/`);
}

export function asFile(path: string): string {
  if (!isFolder(path)) return rootless(path);
  throw new SeekvaultError("invalid_name", `${JSON.stringify(path)} is the path of a folder; name a file`);
}

export function encodePath(path: string): string {
  const names = rootless(path).split("/");
  const isStep = (name: string) => name === "." || name === "..";
  if (!path.isWellFormed() || (names.length === 1 && names.some(isStep))) {
    throw new SeekvaultError("invalid_name", `${JSON.stringify(path)} cannot be a path`);
  }
  // An S3 key may have such a segment. Between plain slashes it would be resolved, and some other file reached.
  return names.map(encodeURIComponent).join(names.some(isStep) ? "%2F" : "/");
}

/**
 * A link under the address that the user gave, since a server behind a proxy may know neither its scheme nor its
 * prefix. An https address on another host is the server's PUBLIC_URL, and stands.
 */
export function linkUnder(root: string, link: string): string {
  const own = URL.canParse(link) ? new URL(link) : undefined;
  if (!own || (own.protocol === "https:" && own.hostname !== new URL(root).hostname)) return link;
  const path = /\/s\/[\w-]{16,}(\/.*)?$/.exec(own.pathname)?.[0];
  return path ? root + path : link;
}

export function linksUnder<Link extends { url: string; pageUrl?: string }>(root: string, link: Link): Link {
  const { url, pageUrl } = link;
  return { ...link, url: linkUnder(root, url), ...(pageUrl && { pageUrl: linkUnder(root, pageUrl) }) };
}

export function treePath(path: string): string {
  return `/path/${encodePath(path)}`;
}

export function contentPath(file: FileRef): string {
  return typeof file === "string" ? treePath(asFile(file)) : filePath(file);
}
