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
  // A URL's parser would take such a segment for a step, and the request would reach some other file.
  if (names.some((name) => name === "." || name === "..")) {
    throw new SeekvaultError("invalid_name", `The path ${JSON.stringify(path)} has a "." or ".." segment`);
  }
  if (!path.isWellFormed()) throw new SeekvaultError("invalid_name", "A path must be Unicode text");
  return names.map(encodeURIComponent).join("/");
}

export function treePath(path: string): string {
  return `/path/${encodePath(path)}`;
}

export function contentPath(file: FileRef): string {
  return typeof file === "string" ? treePath(asFile(file)) : filePath(file);
}
