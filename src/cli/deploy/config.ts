import { packageConfig, type WranglerConfig } from "../wrangler.ts";

export type Plan = "free" | "paid";

/** The most CPU time that Cloudflare allows, and calls enough to read the largest file in one request. */
const PAID_LIMITS = { cpu_ms: 300_000, subrequests: 1_000_000 };

/** The package's configuration for a Worker, a bucket and a database that all have this name. */
export function deployConfig(name: string, plan: Plan): WranglerConfig {
  const config = packageConfig();
  return {
    ...config,
    name,
    r2_buckets: [{ binding: "BUCKET", bucket_name: name }],
    d1_databases: config.d1_databases.map((db) => ({ ...db, database_name: name })),
    vars: {
      ...(config.vars as object | undefined),
      LOCAL_OPEN: undefined,
      MASTER_KEYS: undefined,
      ADMIN_TOKEN: undefined,
    },
    // Settings made in the dashboard outlive an upgrade.
    keep_vars: true,
    // A preview URL would keep an old version, and the admin token that it had, on the internet.
    preview_urls: false,
    // The free plan refuses a Worker that has any.
    limits: plan === "paid" ? PAID_LIMITS : undefined,
  };
}
