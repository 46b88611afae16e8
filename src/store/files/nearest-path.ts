/**
 * The path of a file that came with only a name. It is the name itself if that is a clean path and is free. Otherwise
 * it is the nearest path that is both, marked with the file's id: `a (7).txt`.
 */
import { each, guard, type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { makeFolders, taken, unblocked } from "./folder-rows.ts";
import { folderOf, MAX_PATH_BYTES, parentOf, sizeOf, withoutSlash } from "./paths.ts";
import { inTree } from "./reach.ts";

/** A name that must be shortened keeps at least this much, by moving up a folder if need be. */
const LEAST_STEM_BYTES = 8;
const LONGEST_MARK = " (000000000000000)";

export const NEXT_FILE_ID = sql`CAST(coalesce((SELECT seq FROM sqlite_sequence WHERE name = 'files'), 0) + 1 AS INTEGER)`;

export interface Wish {
  id: number;
  name: string;
  /** Where the name counts from. */
  folder: string;
}

function segmentsOf(name: string): string[] {
  const segments = name.split("/").filter((segment) => segment !== "" && segment !== ".");
  return segments.length > 0 ? segments.map((segment) => (segment === ".." ? "_" : segment)) : ["file"];
}

function splitExtension(name: string): [stem: string, extension: string] {
  const [, stem = name, extension = ""] = /^(.+?)((?:\.tar)?\.[^.\s]{1,16})$/su.exec(name) ?? [];
  return [stem, extension];
}

/** The name in the folder, with the mark before its extension, and shortened to fit. */
function fitted(folder: string, name: string, mark: string): string {
  const [stem, extension] = splitExtension(name);
  const roomBytes = MAX_PATH_BYTES - sizeOf(folder + mark + extension);
  if (roomBytes < Math.min(sizeOf(stem), LEAST_STEM_BYTES)) return fitted(parentOf(folder), name, mark);
  const { read } = new TextEncoder().encodeInto(stem, new Uint8Array(roomBytes));
  return folder + stem.slice(0, read) + mark + extension;
}

const markOf = (id: number, turn: number) => (turn === 0 ? "" : turn === 1 ? ` (${id})` : ` (${id}-${turn})`);

/** What stands at a path, given without its last slash: a file's id, or a folder. */
type Occupant = number | "folder" | undefined;

function choose({ id, name, folder: base }: Wish, occupantOf: (path: string) => Occupant): string {
  const segments = segmentsOf(name);
  const last = segments.pop() ?? "";
  let folder = base;
  for (const segment of segments) {
    // The mark is that of the file in the way, so that files which were neighbours stay so.
    const blocker = occupantOf(folder + segment);
    let path = folder + segment;
    if (typeof blocker === "number" && blocker !== id) {
      for (let turn = 1; typeof occupantOf(path) === "number"; turn++) path = folder + segment + markOf(blocker, turn);
    }
    folder = `${path}/`;
  }
  for (let turn = 0; ; turn++) {
    const path = fitted(folder, last, markOf(id, turn));
    if ((occupantOf(path) ?? id) === id) return path;
  }
}

async function occupantsOf(store: Store, paths: string[]): Promise<[string, Occupant][]> {
  const [files, folders] = await store.db.batch<[{ path: string; id: number }, { path: string }]>([
    sql`SELECT path, id FROM files WHERE ${inTree(store)} AND path IN (SELECT value FROM ${each(paths)})`,
    sql`SELECT path FROM folders WHERE ${inTree(store)} AND path IN (SELECT value || '/' FROM ${each(paths)})`,
  ]);
  return [
    ...paths.map((path): [string, Occupant] => [path, undefined]),
    ...folders.map(({ path }): [string, Occupant] => [withoutSlash(path), "folder"]),
    ...files.map(({ path, id }): [string, Occupant] => [path, id]),
  ];
}

/** Chooses in order, taking any path for free until the database has been asked, and asks about all those at once. */
export async function nearestPaths(store: Store, wishes: readonly Wish[]): Promise<string[]> {
  const known = new Map<string, Occupant>();
  for (;;) {
    const chosen = new Map<string, Occupant>();
    const unknown = new Set<string>();
    const occupantOf = (path: string) => {
      if (!known.has(path)) unknown.add(path);
      return known.get(path) ?? chosen.get(path);
    };
    const paths = wishes.map((wish) => {
      const path = choose(wish, occupantOf);
      chosen.set(path, wish.id);
      for (let folder = folderOf(path); folder; folder = parentOf(folder)) chosen.set(withoutSlash(folder), "folder");
      return path;
    });
    if (unknown.size === 0) return paths;
    for (const [path, occupant] of await occupantsOf(store, [...unknown])) known.set(path, occupant);
  }
}

/** About how many bytes of paths `nearestPaths` asks the database about, for a name. */
export const weightOf = (name: string) => (sizeOf(name) + LONGEST_MARK.length) * (segmentsOf(name).length + 1);

/** Guards that the paths are free, and makes their folders. */
export function claimPaths(store: Store, paths: readonly string[]): Sql[] {
  return [
    guard(sql`NOT EXISTS (SELECT 1 FROM ${each(paths)} wanted WHERE ${taken(store, sql`wanted.value`)})`),
    unblocked(store, paths),
    ...makeFolders(store, paths),
  ];
}

/**
 * For a file that the commit is about to insert, the usual outcome of `nearestPaths` as an expression. It needs no
 * query first, and uploads of one name do not race for one mark. Its guards refuse in the unusual cases.
 */
export function likelyPath(store: Store, wish: Omit<Wish, "id">): { plain: string; path: Sql; claim: Sql[] } {
  const plain = choose({ ...wish, id: 0 }, () => undefined);
  const [stem, extension] = splitExtension(plain.slice(folderOf(plain).length));
  const marked = sql`${`${folderOf(plain)}${stem} (`} || ${NEXT_FILE_ID} || ${`)${extension}`}`;
  const fits = sizeOf(plain + LONGEST_MARK) <= MAX_PATH_BYTES;
  const path = fits ? sql`iif(${taken(store, sql`${plain}`)}, ${marked}, ${plain})` : sql`${plain}`;
  const free = guard(sql`SELECT NOT ${taken(store, sql`wanted`)} FROM (SELECT ${path} AS wanted)`);
  return { plain, path, claim: [free, unblocked(store, [plain]), ...makeFolders(store, [plain])] };
}
