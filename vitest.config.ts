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

/** Files that only `npm run test:long` runs, so that `npm test` stays within three minutes. */
const SLOW = ["soak", "browser-mounted", "command-transfer"].map((name) => `test/e2e/${name}.test.ts`);

// Each project reads this file again, with a mode of its own, so the command line is asked instead.
const long = /--mode[ =]long/.test(process.argv.join(" "));

export default defineConfig({
  test: {
    testTimeout: long ? 3600_000 : 120_000,
    exclude: long ? [] : SLOW,
    provide: { long },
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
