import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { removeOnExit } from "../crypt/remove-on-exit.ts";
import { fileError } from "./file-error.ts";

/** Lends the work a private folder, which is removed when the work ends or is interrupted. */
export async function withScratchFolder<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
  let folder: string;
  try {
    folder = mkdtempSync(join(tmpdir(), "seekvault-"));
  } catch (error) {
    throw fileError("make a temporary folder in", tmpdir(), error);
  }
  const release = removeOnExit(folder);
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
    release();
  }
}
