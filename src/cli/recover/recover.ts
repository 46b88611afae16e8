import type { ErrorCode } from "../../api/index.ts";
import { concatBytes } from "../../crypto/bytes.ts";
import type { Keyring } from "../../store/content/keyring.ts";
import { kindOf, type Secret } from "../../store/content/protection.ts";
import { ContentReader } from "../../store/content/reader.ts";
import { openKeys } from "../../store/content/unlock.ts";
import { corrupt, hasCode, VaultError } from "../../store/errors.ts";
import { type StoredFile, selectFiles } from "../../store/files/files.ts";
import { sql } from "../../store/platform/sql.ts";
import type { ReadableStore } from "../../store/store.ts";
import { Progress } from "../terminal/progress.ts";
import type { OutFolder } from "./out-folder.ts";
import type { Source } from "./source.ts";

/** Enough that one file is decrypted while another is flushed to the disk. */
const FILES_AT_ONCE = 4;

export interface Recovery {
  source: Source;
  keyring: Keyring;
  secrets: Partial<Record<"key" | "passphrase", Secret>>;
  out: OutFolder;
  /** The ids to recover, if not all. */
  only: number[] | undefined;
}

export interface Report {
  recovered: { fileId: number; name: string; owner: string; size: number; path: string }[];
  failed: { fileId: number; name: string | null; code: ErrorCode | "local_failure"; detail: string }[];
  /** Uploads that were still arriving, which are not files and are left out. */
  openUploads: number;
  problems: string[];
}

interface Job {
  id: number;
  name: string;
  owner: string;
  size: number;
  path: string;
}

/** From `files` alone, so that a file whose content's row is lost is reported rather than passed over. */
async function listJobs({ source, out, only }: Recovery): Promise<Job[]> {
  const files = await source.db.all<Omit<Job, "path">>(sql`SELECT f.id, f.name, f.owner, coalesce(c.size, 0) AS size
    FROM files f LEFT JOIN contents c ON c.uid = f.content ORDER BY f.id`);
  const wanted = only && new Set(only);
  return files.map((file) => ({ ...file, path: out.pathFor(file) })).filter(({ id }) => wanted?.has(id) ?? true);
}

/** Live contents that no file has: those of open uploads, and any whose file's row is lost. */
async function countOthers({ db }: Source): Promise<{ openUploads: number; nameless: number }> {
  const arriving = db.has("uploads") ? sql`uid IN (SELECT content FROM uploads WHERE file_id IS NULL)` : sql`FALSE`;
  const counts = await db.first<{ others: number; arriving: number }>(
    sql`SELECT count(*) AS others, total(${arriving}) AS arriving FROM contents
      WHERE state = 'live' AND uid NOT IN (SELECT content FROM files)`,
  );
  const openUploads = counts?.arriving ?? 0;
  return { openUploads, nameless: (counts?.others ?? 0) - openUploads };
}

async function recoverFile(recovery: Recovery, job: Job, onBytes: (count: number) => void): Promise<void> {
  const { source, keyring, secrets, out } = recovery;
  const store: ReadableStore = { db: source.db, bucket: source.bucket, keyring, owner: null };
  const file = await store.db.first<StoredFile>(selectFiles(store, sql`f.id = ${job.id}`));
  if (!file) throw corrupt("the database has lost its key");

  const kind = file.protection === null ? undefined : kindOf(file.protection);
  const keys = await openKeys(keyring, file, kind && secrets[kind]).catch((error) => {
    if (!hasCode(error, "passphrase_required")) throw error;
    throw new VaultError(error.code, `${error.message} in SEEKVAULT_${kind?.toUpperCase()}`);
  });
  async function* counted(size: number) {
    for await (const segments of new ContentReader(store, keys).read({ start: 0, end: size })) {
      const chunk = concatBytes(segments);
      onBytes(chunk.length);
      yield chunk;
    }
  }
  await out.write(job.path, file, counted(file.size));
}

/** Writes out every file that it can, and reports the rest. */
export async function recoverFiles(recovery: Recovery): Promise<Report> {
  const jobs = await listJobs(recovery);
  const { openUploads, nameless } = await countOthers(recovery.source);
  const report: Report = { recovered: [], failed: [], openUploads, problems: [...recovery.source.problems] };
  if (nameless > 0) report.problems.push(`the database has the key but not the name of ${nameless} more`);
  for (const fileId of new Set(recovery.only)) {
    if (jobs.some((job) => job.id === fileId)) continue;
    report.failed.push({ fileId, name: null, code: "not_found", detail: "There is no such file" });
  }

  const progress = new Progress({ label: "recovering", totalBytes: jobs.reduce((sum, job) => sum + job.size, 0) });
  const queue = jobs.values();
  async function work(): Promise<void> {
    for (const job of queue) {
      const { id: fileId, name, owner, size, path } = job;
      let leftBytes = size;
      progress.label = name;
      try {
        await recoverFile(recovery, job, (count) => {
          leftBytes -= count;
          progress.advance(count);
        });
        report.recovered.push({ fileId, name, owner, size, path });
      } catch (error) {
        const code = error instanceof VaultError ? error.code : "local_failure";
        report.failed.push({ fileId, name, code, detail: (error as Error).message });
        progress.totalBytes = (progress.totalBytes ?? 0) - leftBytes;
      }
    }
  }
  await Promise.all(Array.from({ length: FILES_AT_ONCE }, work)).finally(() => progress.stop());
  for (const list of [report.recovered, report.failed]) list.sort((a, b) => a.fileId - b.fileId);
  return report;
}
