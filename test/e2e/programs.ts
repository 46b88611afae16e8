// Outside programs that tests drive. Without one its tests are skipped, saying so, unless REQUIRE_PROGRAMS is set.
import { existsSync } from "node:fs";
import { delimiter, resolve } from "node:path";

export function hasPrograms(...names) {
  const folders = process.env.PATH.split(delimiter);
  const missing = names.filter((name) => !folders.some((folder) => existsSync(resolve(folder, name))));
  if (missing.length === 0) return true;
  if (process.env.REQUIRE_PROGRAMS) throw new Error(`${missing.join(", ")} must be installed`);
  console.warn(`Skipping the tests that need ${missing.join(", ")}: not installed.`);
  return false;
}
