import type { ErrorCode } from "../../api/index.ts";
import { type ByteRange, concatBytes } from "../../crypto/bytes.ts";
import { CONTENT_COLUMNS, type Content } from "../../store/content/content.ts";
import type { Keyring } from "../../store/content/keyring.ts";
import { kindOf, type Secret } from "../../store/content/protection.ts";
import { ContentReader } from "../../store/content/reader.ts";
import { openKeys } from "../../store/content/unlock.ts";
import { corrupt, hasCode, VaultError } from "../../store/errors.ts";
import { sql } from "../../store/platform/sql.ts";
import { Progress } from "../terminal/progress.ts";
import { flatLayout, type Layout, treeLayout } from "./layout.ts";
import { type Item, listCatalog } from "./listing.ts";
import type { OutFolder } from "./out-folder.ts";
import { salvage } from "./salvage.ts";
import type { Source } from "./source.ts";

/** Enough that one file is decrypted while another is flushed to the disk. */
const FILES_AT_ONCE = 4;

/** What to recover beside the files in the tree, and how. */
export interface Choices {
  /** The ids to recover, if not all. */
  only?: number[];
  tree?: boolean;
  versions?: boolean;
  trash?: boolean;
  salvage?: boolean;
}

export interface Recovery extends Choices {
  source: Source;
  keyring: Keyring;
  secrets: Partial<Record<"key" | "passphrase", Secret>>;
  out: OutFolder;
}

export interface Subject {
  fileId: number;
  name: string | null;
  version?: number;
  trashed?: true;
}

interface Failure extends Subject {
  code: ErrorCode | "local_failure";
  detail: string;
  salvaged?: { path: string; lost: ByteRange[] };
}

export interface Report {
  recovered: (Subject & { owner: string; size: number; path: string; storedPath?: string })[];
  failed: Failure[];
  /** Uploads that were still arriving, which are not files and are left out. */
  openUploads: number;
  /** What `versions` and `trash` would add. */
  leftOut: { versions: number; trashed: number };
  problems: string[];
  /** Why folders could not be made. */
  failedFolders: string[];
}

function subjectOf({ fileId, name, version, trashId }: Item): Subject {
  return { fileId, name, version: version ?? undefined, trashed: trashId === null ? undefined : true };
}

async function open({ source, keyring, secrets }: Recovery, item: Item, onBytes: (count: number) => void) {
  const content = await source.db.first<Content>(
    sql`SELECT ${CONTENT_COLUMNS} FROM contents c WHERE c.uid = ${item.content}`,
  );
  if (!content) throw corrupt("the database has lost its key");
  const kind = content.protection === null ? undefined : kindOf(content.protection);
  const keys = await openKeys(keyring, content, kind && secrets[kind]).catch((error) => {
    if (!hasCode(error, "passphrase_required")) throw error;
    throw new VaultError(error.code, `${error.message} in SEEKVAULT_${kind?.toUpperCase()}`);
  });
  const reader = new ContentReader({ db: source.db, bucket: source.bucket, keyring, owner: null }, keys);
  return async function* read(range: ByteRange) {
    for await (const segments of reader.read(range)) {
      const chunk = concatBytes(segments);
      onBytes(chunk.length);
      yield chunk;
    }
  };
}

/** Gives what went wrong, if anything did. */
async function recoverItem(
  recovery: Recovery,
  layout: Layout,
  item: Layout["items"][number],
  onBytes: (count: number) => void,
): Promise<Failure | undefined> {
  const { source, out } = recovery;
  try {
    const read = await open(recovery, item, onBytes);
    try {
      await out.write(item.place, item, read({ start: 0, end: item.size }));
      return undefined;
    } catch (error) {
      if (!recovery.salvage || !hasCode(error, "file_corrupt")) throw error;
      const [place, lost]: [string, ByteRange[]] = [layout.placeForDamaged(item), []];
      await out.write(place, item, salvage(source.db, { uid: item.content, size: item.size }, read, lost));
      return { ...subjectOf(item), code: error.code, detail: error.message, salvaged: { path: out.at(place), lost } };
    }
  } catch (error) {
    const code = error instanceof VaultError ? error.code : "local_failure";
    return { ...subjectOf(item), code, detail: (error as Error).message };
  }
}

async function recoverItems(recovery: Recovery, layout: Layout, items: Layout["items"], report: Report): Promise<void> {
  const progress = new Progress({ label: "recovering", totalBytes: items.reduce((sum, item) => sum + item.size, 0) });
  const queue = items.values();
  async function work(): Promise<void> {
    for (const item of queue) {
      const { owner, size, place, path } = item;
      let leftBytes = size;
      progress.label = item.name;
      const failure = await recoverItem(recovery, layout, item, (count) => {
        leftBytes -= count;
        progress.advance(count);
      });
      progress.totalBytes = (progress.totalBytes ?? 0) - leftBytes;
      const where = { path: recovery.out.at(place), storedPath: path ?? undefined };
      if (failure) report.failed.push(failure);
      else report.recovered.push({ ...subjectOf(item), owner, size, ...where });
    }
  }
  await Promise.all(Array.from({ length: FILES_AT_ONCE }, work)).finally(() => progress.stop());
}

/** Writes out every file that it can, and reports the rest. */
export async function recoverFiles(recovery: Recovery): Promise<Report> {
  const { source, out, only, tree, versions, trash } = recovery;
  const listing = await listCatalog(source.db);
  const layout = tree ? treeLayout(listing, out.foldOfDisk()) : flatLayout(listing);
  const ids = only && new Set(only);
  const asked = layout.items.filter(({ fileId }) => ids?.has(fileId) ?? true);
  // A file that is asked for by its id is wanted wherever it is.
  const inReach = asked.filter(({ trashId }) => trashId === null || trash || ids);
  const items = inReach.filter(({ version }) => version === null || versions);
  const leftOut = {
    versions: inReach.length - items.length,
    trashed: asked.filter(({ trashId, version }) => trashId !== null && version === null && !trash && !ids).length,
  };

  const { openUploads, nameless } = listing;
  const problems = [...source.problems];
  if (nameless > 0) problems.push(`the database has the key but not the name of ${nameless} more`);
  const report: Report = { recovered: [], failed: [], openUploads, leftOut, problems, failedFolders: [] };
  for (const fileId of ids ?? []) {
    if (asked.some((item) => item.fileId === fileId)) continue;
    report.failed.push({ fileId, name: null, code: "not_found", detail: "There is no such file" });
  }
  await recoverItems(recovery, layout, items, report);
  const folders = ids ? [] : layout.folders.filter(({ trashId }) => trashId === null || trash);
  report.failedFolders = await out.makeFolders(folders);
  for (const list of [report.recovered, report.failed]) {
    list.sort((a, b) => a.fileId - b.fileId || (a.version ?? 0) - (b.version ?? 0));
  }
  return report;
}
