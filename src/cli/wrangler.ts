/** Finding the package's own files, and running the wrangler that it depends on. */
import { type ChildProcess, execFileSync, type SpawnOptions, spawn } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { parse } from "smol-toml";

export const PACKAGE_ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** With these, wrangler calls nobody but Cloudflare's API, and that only for a remote command. */
export const QUIET_WRANGLER = {
  CLOUDFLARE_CF_FETCH_ENABLED: "false",
  CLOUDFLARE_ENV: undefined,
  WRANGLER_HIDE_BANNER: "true",
  WRANGLER_NO_SKILLS_UPDATE_PROMPTS: "true",
  WRANGLER_SEND_ERROR_REPORTS: "false",
  WRANGLER_SEND_METRICS: "false",
  WRANGLER_WRITE_LOGS: "false",
};

export interface WranglerConfig extends Record<string, unknown> {
  main: string;
  d1_databases: { binding: string; database_name: string; migrations_dir: string }[];
}

/** The package's wrangler.toml, with paths that hold wherever it is written out. A checkout's page is built first. */
export function packageConfig(): WranglerConfig {
  const config = parse(readFileSync(join(PACKAGE_ROOT, "wrangler.toml"), "utf8")) as unknown as WranglerConfig;
  const source = join(PACKAGE_ROOT, config.main);
  const isCheckout = existsSync(source);
  if (isCheckout)
    execFileSync(process.execPath, [join(PACKAGE_ROOT, "scripts", "build-page.js")], { stdio: ["ignore", 2, 2] });
  return {
    ...config,
    build: undefined,
    main: isCheckout ? source : join(PACKAGE_ROOT, "dist", "index.js"),
    d1_databases: config.d1_databases.map((db) => ({ ...db, migrations_dir: join(PACKAGE_ROOT, db.migrations_dir) })),
  };
}

/** Runs wrangler's program directly on this Node; its bin would only start another process to do the same. */
export function spawnWrangler(args: string[], options: SpawnOptions, nodeArgs: string[] = []): ChildProcess {
  const root = dirname(createRequire(import.meta.url).resolve("wrangler/package.json"));
  const program = join(root, "wrangler-dist", "cli.js");
  return spawn(process.execPath, ["--no-warnings", ...nodeArgs, program, ...args], options);
}
