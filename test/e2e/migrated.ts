// wrangler takes seconds to migrate an empty database, so the tests' servers start from a copy of one.
import { createHash } from "node:crypto";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { filesUnder, STATE } from "../../src/cli/serve/data-folder.ts";
import { applyMigrations, writeConfig } from "../../src/cli/serve/dev-server.ts";
import { PACKAGE_ROOT, packageConfig } from "../../src/cli/wrangler.ts";

const inputs = ["package-lock.json", "wrangler.toml"].map((name) => join(PACKAGE_ROOT, name));
const hash = createHash("sha256");
for (const path of [...inputs, ...filesUnder(join(PACKAGE_ROOT, "migrations"))]) hash.update(readFileSync(path));
const CACHE = join(PACKAGE_ROOT, "node_modules", ".cache", "seekvault");
const TEMPLATE = join(CACHE, hash.digest("hex").slice(0, 16));

/** vitest's global set-up. */
export async function setup() {
  if (!/--mode[ =](slow|long)/.test(process.argv.join(" "))) {
    console.log("Skipping the slow tests, with their browser and outside programs. `npm run test:slow` runs them.");
  }
  if (existsSync(TEMPLATE)) return;
  mkdirSync(CACHE, { recursive: true });
  const [folder, config] = [mkdtempSync(join(CACHE, "new-")), packageConfig()];
  writeConfig(folder, config);
  await applyMigrations(folder, config, new AbortController().signal);
  renameSync(join(folder, STATE), TEMPLATE);
  rmSync(folder, { recursive: true });
}

export function copyMigratedDatabase(data) {
  if (existsSync(TEMPLATE) && !existsSync(join(data, STATE))) cpSync(TEMPLATE, join(data, STATE), { recursive: true });
}
