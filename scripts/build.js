// Builds dist/, which is what the package ships. A checkout runs from src/ and does not need it.
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const tsc = join(dirname(createRequire(import.meta.url).resolve("typescript/package.json")), "bin", "tsc");
// Standard output is npm's: `npm pack` prints the tarball's name there.
const run = (...args) => execFileSync(process.execPath, args, { cwd: root, stdio: ["ignore", 2, 2] });

rmSync(join(root, "dist"), { recursive: true, force: true });
run(tsc, "--project", "tsconfig.build.json");
run("scripts/build-page.js", "dist/http/page-bundle.js");
