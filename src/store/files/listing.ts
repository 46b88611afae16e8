import { sql } from "../platform/sql.ts";
import { type Store, visibleTo } from "../store.ts";
import { ENTRY_COLUMNS, type FileEntry } from "./files.ts";
import { foldName } from "./labels.ts";

/**
 * No index can find part of a name, so a search reads names in order. Each query reads this many at most, because D1
 * runs one query at a time; and a page ends, short if need be, after this many queries.
 */
const SEARCH_WINDOW_FILES = 10_000;
const SEARCH_WINDOWS = 20;
const WHOLE_LIST_PAGE_FILES = 2500;

export interface PageRequest {
  limit: number;
  after?: number;
  search?: string;
  descending?: boolean;
}

export interface Page {
  files: FileEntry[];
  /** The `after` of the next page, if there may be one. */
  next: number | undefined;
}

export async function listPage(store: Store, request: PageRequest): Promise<Page> {
  const { limit, search, descending } = request;
  const [beyond, upTo, direction] = descending ? [sql`<`, sql`>=`, sql`DESC`] : [sql`>`, sql`<=`, sql`ASC`];
  const files: FileEntry[] = [];
  let after = request.after ?? (descending ? Number.MAX_SAFE_INTEGER : 0);

  for (let window = 0; window < SEARCH_WINDOWS; window++) {
    const ahead = sql`${visibleTo(store)} AND id ${beyond} ${after}`;
    const edge = sql`(SELECT id FROM files WHERE ${ahead} ORDER BY id ${direction} LIMIT 1 OFFSET ${SEARCH_WINDOW_FILES - 1})`;
    const matching = search
      ? sql`AND id ${upTo} coalesce(${edge}, ${descending ? 0 : Number.MAX_SAFE_INTEGER})
          AND instr(folded_name, ${foldName(search)})`
      : sql``;
    const select = sql`SELECT ${ENTRY_COLUMNS}, c.size, c.protection FROM files f CROSS JOIN contents c ON c.uid = f.content
      WHERE ${ahead} ${matching} ORDER BY id ${direction} LIMIT ${limit + 1 - files.length}`;
    const [found, edges] = await store.db.batch<[FileEntry, { id: number | null }?]>(
      search ? [select, sql`SELECT ${edge} AS id`] : [select],
    );
    files.push(...found);
    if (files.length > limit) return { files: files.slice(0, limit), next: files[limit - 1]?.id };
    const edgeId = edges?.[0]?.id;
    if (!edgeId) return { files, next: undefined };
    after = edgeId;
  }
  return { files, next: after };
}

/** Every file by rising id, a page at a time. */
export async function* listAll(store: Store): AsyncGenerator<FileEntry[], void> {
  for (let after: number | undefined = 0; after !== undefined; ) {
    const page: Page = await listPage(store, { limit: WHOLE_LIST_PAGE_FILES, after });
    yield page.files;
    after = page.next;
  }
}
