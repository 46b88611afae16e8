import { unlessVaultError } from "../errors.ts";
import { sql } from "../platform/sql.ts";
import { hasCallsToSpare, type Store, visibleTo } from "../store.ts";
import { adoptFiles, anyUnplaced, withPaths } from "./adoption.ts";
import { ENTRY_COLUMNS, FILES_AND_CONTENTS, type FileEntry } from "./files.ts";
import { foldForSearch, foldName } from "./labels.ts";
import { reaches } from "./reach.ts";

/**
 * No index can find part of a name, so a search reads names in order. Each query reads this many at most, because D1
 * runs one query at a time; and a page ends, short if need be, after this many queries.
 */
const SEARCH_WINDOW_FILES = 10_000;
const SEARCH_WINDOWS = 20;
const SEARCH_ADOPTIONS = 2;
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

async function readPage(store: Store, request: PageRequest, adopts = true): Promise<Page> {
  const { limit, search, descending } = request;
  const [beyond, upTo, direction] = descending ? [sql`<`, sql`>=`, sql`DESC`] : [sql`>`, sql`<=`, sql`ASC`];
  const files: FileEntry[] = [];
  let after = request.after ?? (descending ? Number.MAX_SAFE_INTEGER : 0);

  for (let window = 0; window < SEARCH_WINDOWS && (window === 0 || hasCallsToSpare(store)); window++) {
    const ahead = sql`${visibleTo(store, sql`f.owner`)} AND id ${beyond} ${after}`;
    const edge = sql`(SELECT id FROM files f WHERE ${ahead} ORDER BY id ${direction} LIMIT 1 OFFSET ${SEARCH_WINDOW_FILES - 1})`;
    const matching = search
      ? sql`AND id ${upTo} coalesce(${edge}, ${descending ? 0 : Number.MAX_SAFE_INTEGER})
          AND (instr(coalesce(search_name, folded_name), ${foldForSearch(search) || search}) OR instr(folded_name, ${foldName(search)}))`
      : sql``;
    const select = sql`SELECT ${ENTRY_COLUMNS} FROM ${FILES_AND_CONTENTS}
      WHERE ${ahead} AND ${reaches(store)} ${matching} ORDER BY id ${direction} LIMIT ${limit + 1 - files.length}`;
    const [found, edges, waiting] = await store.db.batch<[FileEntry, { id: number | null }?, unknown?]>(
      search ? [select, sql`SELECT ${edge} AS id`, anyUnplaced(store)] : [select],
    );
    // A file of format 1 loses its accents when it is given its path.
    if (window === 0 && waiting?.length && adopts) {
      await adoptFiles(store, SEARCH_ADOPTIONS).catch(unlessVaultError);
      return readPage(store, request, false);
    }
    files.push(...found);
    if (files.length > limit) return { files: files.slice(0, limit), next: files[limit - 1]?.id };
    const edgeId = edges?.[0]?.id;
    if (!edgeId) return { files, next: undefined };
    after = edgeId;
  }
  return { files, next: after };
}

export async function listPage(store: Store, request: PageRequest): Promise<Page> {
  let next: Page["next"];
  const files = await withPaths(store, async () => {
    const page = await readPage(store, request);
    next = page.next;
    return page.files;
  });
  return { files, next };
}

/** Every file by rising id, a page at a time. */
export async function* listAll(store: Store): AsyncGenerator<FileEntry[], void> {
  for (let after: number | undefined = 0; after !== undefined; ) {
    const page: Page = await listPage(store, { limit: WHOLE_LIST_PAGE_FILES, after });
    yield page.files;
    after = page.next;
  }
}
