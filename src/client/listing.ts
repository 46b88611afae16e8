// The flat list of all files, and what every list that comes in pages shares.
import type { FileInfo } from "../api/index.ts";
import { type CallOptions, type Connection, PAGE_ENTRIES } from "./connection.ts";

export interface ListOptions extends CallOptions {
  /** Part of a name, in any case or Unicode form. */
  query?: string;
  /** By file id. `asc` by default. */
  order?: "asc" | "desc";
  /** Start past this file id. */
  after?: number;
  /** The most files to give: in a page, 1 to 1,000. */
  limit?: number;
}

export interface FilePage {
  /** A page of a search may be short or empty and still not be the last. */
  files: FileInfo[];
  /** The `after` of the next page, or null on the last. */
  next: number | null;
}

/** Fetches each page only when the one before has been used. */
export async function* pagesOf<Cursor, Page extends { next: Cursor | null }>(
  first: Cursor | undefined,
  fetchPage: (after: Cursor | undefined) => Promise<Page>,
): AsyncGenerator<Page, void> {
  let after = first;
  do {
    const page = await fetchPage(after);
    yield page;
    after = page.next ?? undefined;
  } while (after !== undefined);
}

export async function filePage(connection: Connection, options: ListOptions): Promise<FilePage> {
  const { query: q, order, after, limit = PAGE_ENTRIES, signal } = options;
  const { entries, next } = await connection.page<FileInfo>({
    path: "/file",
    query: { q, order, after, limit },
    signal,
  });
  return { files: entries, next: next === null ? null : Number(next) };
}

export async function* allFiles(connection: Connection, options: ListOptions): AsyncGenerator<FileInfo, void> {
  let left = options.limit ?? Infinity;
  if (left <= 0) return;
  const fetchPage = (after?: number) =>
    filePage(connection, { ...options, after, limit: Math.min(left, PAGE_ENTRIES) });
  for await (const { files } of pagesOf(options.after, fetchPage)) {
    yield* files;
    left -= files.length;
    if (left <= 0) return;
  }
}
