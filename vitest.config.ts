import { execFileSync } from "node:child_process";
import { cloudflareTest, readD1Migrations } from "@cloudflare/vitest-pool-workers";
import { defineConfig } from "vitest/config";

execFileSync(process.execPath, ["scripts/build-page.js"]);

const workerd = cloudflareTest({
  miniflare: {
    compatibilityDate: "2026-08-15",
    r2Buckets: ["BUCKET"],
    d1Databases: ["DB"],
    bindings: { MIGRATIONS: await readD1Migrations("migrations") },
  },
});

export default defineConfig({
  test: {
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    projects: [
      {
        extends: true,
        plugins: [workerd],
        test: { name: "workerd", isolate: false, include: ["test/{worker,crypto}/**/*.test.ts"] },
      },
      { extends: true, test: { name: "node", include: ["test/{crypto,node,e2e}/**/*.test.ts"] } },
    ],
  },
});
