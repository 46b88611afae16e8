import { createHash } from "node:crypto";
import { createReadStream, existsSync, mkdirSync, realpathSync, type Stats, statSync } from "node:fs";
import { lstat, utimes } from "node:fs/promises";
import { basename, dirname, extname, join, resolve, sep } from "node:path";
import type { FileEntry } from "../../store/files/files.ts";
import { foldName } from "../../store/files/labels.ts";
import { Output } from "../crypt/output.ts";
import { fileError } from "../terminal/file-error.ts";
import { localName } from "../terminal/local-name.ts";

/** Where a path really is, or would be if it were made. */
function realPlace(path: string): string {
  if (existsSync(path) || dirname(path) === path) return realpathSync(path);
  return join(realPlace(dirname(path)), basename(path));
}

async function digestOf(chunks: AsyncIterable<Uint8Array>): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest("hex");
}

/** The folder that files are recovered into. Nothing that is in it is ever replaced. */
export class OutFolder {
  readonly #folder: string;
  readonly #stats: Stats;
  /** Folded, because many file systems take `A.txt` and `a.txt` for one name. */
  readonly #taken = new Set<string>();

  constructor(folder: string, sourceFolder: string) {
    const place = realPlace(resolve(folder));
    if (join(place, sep).startsWith(join(realpathSync(sourceFolder), sep))) {
      throw new Error(`--out is inside ${JSON.stringify(sourceFolder)}, which must stay as it is; choose another`);
    }
    try {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
    } catch (error) {
      throw fileError("make the folder", folder, error);
    }
    this.#folder = folder;
    this.#stats = statSync(folder);
  }

  /** Call it for every file of the store in order of id, and each gets the same path on every run. */
  pathFor({ id, name }: Pick<FileEntry, "id" | "name">): string {
    const plain = localName(name);
    const extension = extname(plain);
    let unique = plain;
    for (let attempt = 1; this.#taken.has(foldName(unique)); attempt++) {
      unique = `${basename(plain, extension)} (${id}${attempt > 1 ? `-${attempt}` : ""})${extension}`;
    }
    this.#taken.add(foldName(unique));
    return join(this.#folder, unique);
  }

  /** The file appears whole or not at all. One that an earlier run wrote is compared, and left. */
  async write(path: string, file: FileEntry, chunks: AsyncIterable<Uint8Array>): Promise<void> {
    const existing = await lstat(path).catch(() => undefined);
    if (existing) {
      const maybeSame = existing.isFile() && existing.size === file.size;
      if (maybeSame && (await digestOf(chunks)) === (await digestOf(createReadStream(path)))) return;
      throw new Error(`${JSON.stringify(path)} exists and is not this file; move it, or choose another --out`);
    }
    const output = await Output.create(path, { mode: 0o600, input: this.#stats });
    try {
      for await (const chunk of chunks) await output.write(chunk);
      await output.commit();
    } finally {
      await output.close();
    }
    // Some file systems keep no times, which is no reason to call the file lost.
    await utimes(path, new Date(), new Date(file.updatedAt)).catch(() => {});
  }
}
