import { createHash } from "node:crypto";
import { createReadStream, existsSync, lstatSync, mkdirSync, mkdtempSync, realpathSync, rmdirSync } from "node:fs";
import { lstat, utimes } from "node:fs/promises";
import { basename, dirname, join, resolve, sep } from "node:path";
import { foldName } from "../../store/files/labels.ts";
import { Output } from "../crypt/output.ts";
import { fileError } from "../terminal/file-error.ts";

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

/** Some file systems keep no times, which is no reason to call anything lost. */
const setTime = (path: string, modifiedAt: number) => utimes(path, new Date(), new Date(modifiedAt)).catch(() => {});

/** The folder that files are recovered into. Nothing in it is ever replaced, and no link in it is followed. */
export class OutFolder {
  readonly #folder: string;
  readonly #source: string;
  readonly #made = new Set(["."]);

  constructor(folder: string, sourceFolder: string) {
    this.#folder = folder;
    this.#source = realpathSync(sourceFolder);
    if (join(realPlace(resolve(folder)), sep).startsWith(join(this.#source, sep))) {
      throw new Error(`--out is inside ${JSON.stringify(sourceFolder)}, which must stay as it is; choose another`);
    }
    try {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
    } catch (error) {
      throw fileError("make the folder", folder, error);
    }
  }

  at(place: string): string {
    return join(this.#folder, place);
  }

  /** Makes equal the names that this disk takes for one, which it finds out by trying. */
  foldOfDisk(): (name: string) => string {
    let probe: string;
    try {
      probe = mkdtempSync(this.at(".seekvault-\u00e9"));
    } catch (error) {
      throw fileError("write in", this.#folder, error);
    }
    const answersTo = (name: string) => existsSync(this.at(name));
    const [anyCase, anyForm] = [basename(probe).toUpperCase(), basename(probe).normalize("NFD")].map(answersTo);
    rmdirSync(probe);
    return anyCase || anyForm ? foldName : (name) => name;
  }

  /** The file appears whole or not at all. One that an earlier run wrote is compared, and left. */
  async write(
    place: string,
    { size, modifiedAt }: { size: number; modifiedAt: number },
    chunks: AsyncIterable<Uint8Array>,
  ): Promise<void> {
    this.#makeFolder(dirname(place));
    // Absolute, since a file may be called "-", which to Output is standard output.
    const path = resolve(this.at(place));
    const existing = await lstat(path).catch(() => undefined);
    if (existing) {
      const maybeSame = existing.isFile() && existing.size === size;
      if (maybeSame && (await digestOf(chunks)) === (await digestOf(createReadStream(path)))) return;
      throw new Error(
        `${JSON.stringify(this.at(place))} exists and is not this file; move it, or choose another --out`,
      );
    }
    const output = await Output.create(path, { mode: 0o600 });
    try {
      for await (const chunk of chunks) await output.write(chunk);
      await output.commit();
    } finally {
      await output.close();
    }
    await setTime(path, modifiedAt);
  }

  /** Call it last, since whatever is added to a folder changes its time. Says why any could not be made. */
  async makeFolders(folders: readonly { place: string; modifiedAt: number }[]): Promise<string[]> {
    const failures = new Set<string>();
    for (const { place } of folders) {
      try {
        this.#makeFolder(place);
      } catch (error) {
        failures.add((error as Error).message);
      }
    }
    for (const { place, modifiedAt } of folders) if (this.#made.has(place)) await setTime(this.at(place), modifiedAt);
    return [...failures];
  }

  #makeFolder(place: string): void {
    if (this.#made.has(place)) return;
    this.#makeFolder(dirname(place));
    const path = this.at(place);
    try {
      mkdirSync(path, { mode: 0o700 });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw fileError("make the folder", path, error);
      const obstacle = !lstatSync(path).isDirectory()
        ? "not a folder"
        : realpathSync(path) === this.#source && "the source";
      if (obstacle)
        throw new Error(`${JSON.stringify(path)} exists and is ${obstacle}; move it, or choose another --out`);
    }
    this.#made.add(place);
  }
}
