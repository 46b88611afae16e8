/**
 * The properties that WebDAV clients set on a file or a folder. They are a column of its row, so they follow it through
 * moves, the trash and the journal, and end with it. The store does not look inside their values.
 */
import type { Usage } from "../../api/index.ts";
import { selectUsage } from "../access/quotas.ts";
import { VaultError } from "../errors.ts";
import { commitOnce, demand, replanned } from "../platform/commit.ts";
import { takingRoom } from "../platform/room.ts";
import { type Sql, sql } from "../platform/sql.ts";
import type { Store } from "../store.ts";
import { among, isFile, lookUpWith, nothingAt, spellingsOf, type TreeEntry } from "./entries.ts";
import type { FileEntry } from "./files.ts";
import { listFolder } from "./folder-listing.ts";
import type { Folder } from "./folder-rows.ts";
import { entryAsRead } from "./folders.ts";
import { type Lock, selectLocks } from "./locking.ts";
import { unlocked } from "./locks.ts";
import type { Transfer } from "./move.ts";
import { asFolder, beneath, isFolderPath } from "./paths.ts";
import { inTree, isInReach, ownerOf, requireInside, stillHeld } from "./reach.ts";

const MAX_PROPERTY_BYTES = 16 * 1024;
/** 100,000 entries take 25 of the 50 queries that the free plan gives a request. */
const PAGE_ENTRIES = 4000;
/** Properties up to this length come with their page. Longer ones would make it too large, and come with their run. */
const INLINE_LENGTH = 1024;
const RUN_ENTRIES = 250;

/** Values by their names. In a change, null removes one. */
export type Properties<Value = string> = Record<string, Value>;

export interface Described {
  entry: FileEntry | Folder;
  properties: Properties;
}

export interface Inspection extends Described {
  entry: TreeEntry;
  /** All of the owner's. */
  locks: Lock[];
  usage: Usage;
}

interface PropertyRow {
  path: string;
  properties: string | null;
}

const parse = (json: string | null | undefined): Properties => (json ? JSON.parse(json) : {});
const fits = (json: Sql) => sql`length(CAST(${json} AS BLOB)) <= ${MAX_PROPERTY_BYTES}`;
const patched = (patch: Sql) => sql`json_patch(coalesce(properties, '{}'), ${patch})`;

function selectProperties(store: Store, paths: string[]): Sql {
  const these = sql`${inTree(store)} AND ${among(
    sql`path`,
    paths.filter((path) => isInReach(store, path)),
  )}`;
  return sql`SELECT path, properties FROM files WHERE ${these} UNION ALL SELECT path, properties FROM folders WHERE ${these}`;
}

/** All there is to say of what stands at a path, in one query. */
export async function inspect(store: Store, sent: string): Promise<Inspection> {
  const owner = ownerOf(store);
  const paths = spellingsOf(sent).flatMap((path) => [path, asFolder(path)]);
  const { entry, more } = await lookUpWith(store, sent, [
    selectProperties(store, paths),
    selectLocks(store),
    selectUsage(owner),
  ]);
  if (!entry) throw nothingAt(sent);
  const [rows, locks, [usage = { owner, usedBytes: 0, maxBytes: null }]] = more as [PropertyRow[], Lock[], Usage[]];
  return { entry, properties: parse(rows.find((row) => row.path === entry.path)?.properties), locks, usage };
}

/** What is in a folder, in short runs. A page is read only once the one before has been taken. */
export async function* describeMembers(
  store: Store,
  folder: string,
  withProperties: boolean,
): AsyncGenerator<Described[]> {
  const inline = sql`, iif(length(properties) > ${INLINE_LENGTH}, '', properties) AS properties`;
  const moreColumns = withProperties && isInReach(store, folder) ? inline : undefined;
  for (let after: string | null | undefined; after !== null; ) {
    const page = await listFolder(store, folder, { limit: PAGE_ENTRIES, after, moreColumns });
    const entries: (Described["entry"] & Partial<PropertyRow>)[] = [...page.folders.splice(0), ...page.files.splice(0)];
    after = page.next;
    while (entries.length > 0) {
      const run = entries.splice(0, RUN_ENTRIES);
      const long = run.filter((entry) => entry.properties === "").map((entry) => entry.path);
      const rows = long.length > 0 ? await store.db.all<PropertyRow>(selectProperties(store, long)) : [];
      const fetched = new Map(rows.map((row) => [row.path, row.properties]));
      yield run.map((entry) => ({ entry, properties: parse(entry.properties || fetched.get(entry.path)) }));
    }
  }
}

export interface PropertyChange extends Pick<Transfer, "conditions" | "demands"> {
  properties: Properties<string | null>;
  modifiedAt?: number;
  /** Locks that the caller took itself let it in, though it has not named them. */
  underOwnLocks?: boolean;
}

/** All of the change or none. */
export async function changeProperties(named: Store, path: string, change: PropertyChange): Promise<void> {
  const { properties, modifiedAt = null, conditions, demands = [] } = change;
  const merged = patched(sql`${JSON.stringify(properties)}`);
  await replanned(async () => {
    const { entry, locks } = await inspect(named, path);
    const store = change.underOwnLocks ? { ...named, lockTokens: locks.map((lock) => lock.token) } : named;
    requireInside(store, entry.path);
    const table = isFile(entry) ? sql`files` : sql`folders`;
    const update = sql`UPDATE ${table} SET properties = nullif(${merged}, '{}'),
      modified_at = coalesce(${modifiedAt}, modified_at) WHERE id = ${entry.id}`;
    const detail = `The properties of a file or a folder may take at most ${MAX_PROPERTY_BYTES} bytes`;
    return commitOnce(store, [
      entryAsRead(store, entry, conditions),
      ...stillHeld(store),
      ...demands,
      unlocked(store, [entry.path], "content"),
      demand(
        sql`NOT EXISTS (SELECT 1 FROM ${table} WHERE id = ${entry.id} AND NOT ${fits(merged)})`,
        () => new VaultError("operation_too_large", detail),
      ),
      Object.values(properties).some((value) => value !== null) ? takingRoom(update) : update,
    ]);
  });
}

/** Gives a copy, and all that is beneath it, the properties of its original. */
export function copyProperties(store: Store, from: string, to: string): Sql[] {
  const copies = isFolderPath(to) ? beneath(sql`path`, to) : sql`path = ${to}`;
  return [sql`files`, sql`folders`].map((table) => {
    const original = sql`(SELECT properties FROM ${table} original
      WHERE ${inTree(store)} AND path = ${from} || substr(${table}.path, length(${to}) + 1))`;
    return sql`UPDATE ${table} SET properties = ${original} WHERE ${inTree(store)} AND ${copies} AND properties IS NOT ${original}`;
  });
}

/** Adds one file's properties to another's, unless that would be too much. */
export function mergeProperties(fromId: number, toId: number): Sql {
  const merged = patched(sql`(SELECT properties FROM files source WHERE id = ${fromId})`);
  return sql`UPDATE files SET properties = ${merged} WHERE id = ${toId} AND ${fits(merged)}`;
}
