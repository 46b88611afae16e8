import type { Entry, TrashEntry } from "../api/index.ts";
import { rootless, segment, treePath } from "./addresses.ts";
import { type CallOptions, type Connection, PAGE_ENTRIES } from "./connection.ts";
import { pagesOf } from "./listing.ts";
import { findEntry } from "./tree.ts";

export interface TrashOptions extends CallOptions {
  /** The `next` of the page before. */
  after?: string;
  /** The most entries in a page: 1 to 1,000. */
  limit?: number;
}

export interface TrashPage {
  /** Newest first. */
  entries: TrashEntry[];
  next: string | null;
}

export interface Trashed {
  /** What `restore` takes. Null if the answer was lost and the entry cannot be found. */
  trashId: string | null;
}

export interface RestoreOptions extends CallOptions {
  /** A path in place of the one that it had. */
  to?: string;
}

export const trashEntryPath = (trashId: string) => `/trash/${segment(trashId)}`;

export function trashPath(connection: Connection, path: string, { signal }: CallOptions): Promise<Trashed> {
  async function send(): Promise<Trashed> {
    const { headers } = await connection.ask({ method: "DELETE", path: treePath(path), signal });
    return { trashId: headers.get("Trash-Id") };
  }
  return connection.once(signal, send, async () => {
    if (await findEntry(connection, path, { signal })) return undefined;
    const { entries } = await trashPage(connection, { signal });
    return { trashId: entries.find((entry) => entry.path === rootless(path))?.id ?? null };
  });
}

export async function trashPage(connection: Connection, options: TrashOptions): Promise<TrashPage> {
  const { after, limit = PAGE_ENTRIES, signal } = options;
  return connection.page<TrashEntry>({ path: "/trash", query: { after, limit }, signal });
}

export async function* trashEntries(connection: Connection, options: TrashOptions): AsyncGenerator<TrashEntry, void> {
  for await (const page of pagesOf(options.after, (after) => trashPage(connection, { ...options, after }))) {
    yield* page.entries;
  }
}

export function restore(connection: Connection, trashId: string, { to, signal }: RestoreOptions): Promise<Entry> {
  const call = { method: "POST", path: `${trashEntryPath(trashId)}/restore`, json: { to: to && rootless(to) }, signal };
  return connection.once(signal, () => connection.value<Entry>(call));
}
