import { packageConfig, type WranglerConfig } from "../wrangler.ts";
import type { Choices } from "./choices.ts";

/** The package's configuration for a Worker, a bucket and a database that all have this name. */
export function deployConfig(name: string): WranglerConfig {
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
  };
}

export function withChoices(base: WranglerConfig, { config, vars }: Choices): WranglerConfig {
  return { ...base, ...config, vars: { ...(base.vars as object), ...vars } };
}
