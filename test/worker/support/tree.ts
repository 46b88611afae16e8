// Requests by path.
import { expect } from "vitest";
import { ok, vault } from "./vault.ts";

export const at = (path, query = "") => `/path/${path.split("/").map(encodeURIComponent).join("/")}${query}`;

/** Makes or replaces a file, or makes a folder. */
export async function put(path, body, options) {
  const response = await vault.fetch("PUT", at(path), { body, ...options });
  if (!response.ok) expect(await response.text()).toBe("a success");
  return response.json();
}

export const textAt = async (path, options) =>
  Buffer.from(await (await ok(vault.fetch("GET", at(path), options))).bytes()).toString();
export const trash = async (path, options) =>
  (await ok(vault.fetch("DELETE", at(path), options), 204)).headers.get("Trash-Id");
export const transfer = (verb, from, to, { overwrite, ...options } = {}) =>
  vault.fetch("POST", `/${verb}`, { json: { from, to, overwrite }, ...options });
export const versionsOf = (fileId, options) => vault.json("GET", `/file/${fileId}/versions`, options);

/** Every path under a folder, in order, read a page at a time. */
export async function paths(folder = "", { query = "recursive", ...options } = {}) {
  const found = [];
  for (let after = ""; after !== null; ) {
    const page = await vault.json("GET", at(folder, `?${query}&after=${encodeURIComponent(after)}`), options);
    const entries = [...page.folders, ...page.files].map((entry) => entry.path);
    found.push(
      ...(query.includes("sort") ? entries : entries.sort((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b)))),
    );
    after = page.next;
  }
  return found;
}
