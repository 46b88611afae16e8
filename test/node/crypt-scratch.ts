import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";

/** A folder that lasts for the current test, as a function from a name to its path there. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "seekvault-crypt-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return (name = "") => join(folder, name);
}
