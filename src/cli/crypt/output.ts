import { randomBytes } from "node:crypto";
import { fstatSync, type Stats } from "node:fs";
import { type FileHandle, open, realpath, rename, rm, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { fileError } from "../terminal/file-error.ts";
import { removeOnExit } from "./remove-on-exit.ts";

export interface OutputOptions {
  force?: boolean;
  /** The permissions of a new file, before the umask. */
  mode: number;
  /** What is being read, which must not be written over. */
  input?: Stats;
}

/**
 * A file that appears whole or not at all: it is written beside its place and renamed by `commit`. Standard output
 * (`-`), a pipe and a device cannot be, and are written as they are.
 */
export class Output {
  readonly path: string;
  sizeBytes = 0;
  readonly #force: boolean;
  #handle: FileHandle | undefined;
  #release: (() => void) | undefined;
  #move: { from: string; to: string } | undefined;

  private constructor(path: string, force: boolean) {
    this.path = path;
    this.#force = force;
  }

  static async create(path: string, { force = false, mode, input }: OutputOptions): Promise<Output> {
    const output = new Output(path, force);
    await output.#attempt(async () => {
      const existing = path === "-" ? fstatSync(1) : await output.#existing();
      if (input && existing?.isFile() && existing.ino === input.ino && existing.dev === input.dev) {
        throw new Error(
          "the input and the output are the same file; write to another, and check it before deleting any",
        );
      }
      if (path === "-") {
        // A failed write reports through its callback.
        process.stdout.on("error", () => {});
      } else if (existing && !existing.isFile()) {
        output.#handle = await open(path, "w");
      } else {
        output.#refuseToReplace(existing);
        const to = existing ? await realpath(path) : path;
        const from = join(dirname(to), `.seekvault-${randomBytes(6).toString("hex")}.partial`);
        output.#release = removeOnExit(from);
        output.#handle = await open(from, "wx", mode & (existing?.mode ?? 0o777)).catch((error) => {
          output.#release?.();
          throw error;
        });
        output.#move = { from, to };
      }
    });
    return output;
  }

  /** Whether what was written is still out of sight. */
  get canBeTakenBack(): boolean {
    return this.#move !== undefined;
  }

  write(chunk: Uint8Array): Promise<void> {
    this.sizeBytes += chunk.length;
    return this.#attempt(
      async () =>
        this.#handle?.writeFile(chunk) ??
        new Promise((resolve, reject) => process.stdout.write(chunk, (error) => (error ? reject(error) : resolve()))),
    );
  }

  /** The data is on the disk before it has its name, because people delete the original next. */
  commit(): Promise<void> {
    return this.#attempt(async () => {
      if (this.#move) await this.#handle?.sync();
      await this.#handle?.close();
      if (!this.#move) return;
      this.#refuseToReplace(await this.#existing());
      await rename(this.#move.from, this.#move.to);
      await syncFolder(dirname(this.#move.to));
    });
  }

  /** Removes whatever was not committed. */
  async close(): Promise<void> {
    await this.#handle?.close();
    if (this.#move) await rm(this.#move.from, { force: true });
    this.#release?.();
  }

  #existing(): Promise<Stats | undefined> {
    return stat(this.path).catch((error) => (error.code === "ENOENT" ? undefined : Promise.reject(error)));
  }

  #refuseToReplace(existing: Stats | undefined): void {
    if (existing && !this.#force) throw new Error(`${JSON.stringify(this.path)} exists; give --force to replace it`);
  }

  async #attempt(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      throw fileError("write", this.path, error);
    }
  }
}

/** Makes a rename last. Windows and some network file systems cannot, and by now the file itself is whole. */
export async function syncFolder(path: string): Promise<void> {
  const folder = await open(path).catch(() => undefined);
  await folder?.sync().catch(() => {});
  await folder?.close();
}
