/** Where the entries of a folder or of a search come from, and in what order. */
import type { Entry, FileInfo, SeekvaultClient } from "../../client/index.ts";
import type { Feed } from "../list/listing.ts";
import { isFile, leafOf } from "./entries.ts";

export interface Sorting {
  sort: "name" | "size" | "time";
  order: "asc" | "desc";
}

export interface Query extends Sorting {
  folder: string;
  /** In the whole tree, whatever the folder. */
  search?: string;
}

const keyOf = ({ path }: Entry) => path;
const NAMES = new Intl.Collator(undefined, { numeric: true });
const MEASURES: Record<Sorting["sort"], (file: FileInfo) => number> = {
  name: () => 0,
  size: ({ size }) => size,
  time: ({ modifiedAt }) => Date.parse(modifiedAt),
};

/** For a list that is all there. Unlike the server, this puts `track 2` before `track 10`. */
function sorted(entries: Entry[], { sort, order }: Sorting): Entry[] {
  const sign = order === "asc" ? 1 : -1;
  const keyed = entries.map((entry) => {
    const file = isFile(entry);
    return { entry, name: leafOf(entry.path), file: Number(file), measure: file ? MEASURES[sort](entry) : 0 };
  });
  const nameSign = sort === "name" ? sign : 1;
  keyed.sort((a, b) => a.file - b.file || sign * (a.measure - b.measure) || nameSign * NAMES.compare(a.name, b.name));
  return keyed.map(({ entry }) => entry);
}

export function folderFeed(client: SeekvaultClient, query: Query): Feed<Entry> {
  const { folder, sort, order } = query;
  return {
    keyOf,
    async fetch(after, signal) {
      const { folders, files, next } = await client.listFolderPage(folder, { sort, order, after, signal });
      const items = [...folders, ...files];
      return { items: after === undefined && next === null ? sorted(items, query) : items, next };
    },
    // For each sorted page the server reads the whole folder, and for one in the order of paths only that page.
    async fetchAll(signal) {
      const entries: Entry[] = [];
      for await (const entry of client.listFolder(folder, { signal })) entries.push(entry);
      return sorted(entries, query);
    },
  };
}

/** The server gives what it finds newest first, so results can be sorted only when one answer has them all. */
export function searchFeed(client: SeekvaultClient, query: Query, onUnsortable: () => void): Feed<Entry> {
  return {
    keyOf,
    async fetch(from, signal) {
      const after = from === undefined ? undefined : Number(from);
      const { files, next } = await client.listPage({ query: query.search, order: "desc", after, signal });
      if (next === null) return { items: after === undefined ? sorted(files, query) : files, next };
      onUnsortable();
      return { items: files, next: String(next) };
    },
  };
}
