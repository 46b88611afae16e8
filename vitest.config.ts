import { execFileSync } from "node:child_process";
import { resolve } from "node:path";
import { cloudflareTest, readD1Migrations } from "@cloudflare/vitest-pool-workers";
import { defineConfig } from "vitest/config";

// The tests start Node, wrangler and the command hundreds of times.
process.env.NODE_COMPILE_CACHE ??= resolve("node_modules/.cache/node");
execFileSync(process.execPath, ["scripts/build-page.js"]);

const workerd = cloudflareTest({
  miniflare: {
    compatibilityDate: "2026-08-15",
    r2Buckets: ["BUCKET"],
    d1Databases: ["DB"],
    bindings: { MIGRATIONS: await readD1Migrations("migrations") },
  },
});

/** Files that `npm test` leaves out, so that it stays quick. `--mode slow` and `--mode long` run them. */
const SLOW = ["test/**/*.slow.test.ts"];

// Each project reads this file again, with a mode of its own, so the command line is asked instead.
const mode = /--mode[ =](slow|long)/.exec(process.argv.join(" "))?.[1];
/** The seeded tests go on far longer. */
const long = mode === "long";

export default defineConfig({
  test: {
    testTimeout: mode ? 3600_000 : 120_000,
    exclude: mode ? [] : SLOW,
    provide: { long, thorough: mode !== undefined },
    hookTimeout: 120_000,
    maxWorkers: 3,
    projects: [
      {
        extends: true,
        plugins: [workerd],
        test: { name: "workerd", isolate: false, include: ["test/{worker,crypto}/**/*.test.ts"] },
      },
      {
        extends: true,
        test: { name: "node", globalSetup: "test/e2e/migrated.ts", include: ["test/{crypto,node,e2e}/**/*.test.ts"] },
      },
    ],
  },
});
