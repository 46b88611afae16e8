/** Looks first, then changes. Every step can be repeated, so a run that stopped anywhere is finished by the next. */
import { setTimeout as sleep } from "node:timers/promises";
import { notify } from "../report.ts";
import {
  type Binding,
  chooseAccount,
  createDatabase,
  type Database,
  ensureBucket,
  listDatabases,
  masterKeysInUse,
  workerBindings,
} from "./account.ts";
import { bucketLocation, choose, earlierChoices, type Plan, requireFreeDomain, type Target } from "./choices.ts";
import { accountReader } from "./cloudflare-api.ts";
import { deployConfig, withChoices } from "./config.ts";
import { obtainSecrets, requireSavedKeys, SECRET_NAMES, type SecretName, secretsPath } from "./saved-secrets.ts";
import type { WranglerCli } from "./wrangler-cli.ts";

const HEALTH_ATTEMPTS = 10;
const HEALTH_WAIT_MS = 3000;

export interface Deployment {
  url: string | null;
  /** False if it could not be reached yet, as a new workers.dev name cannot for some minutes. */
  answering: boolean;
  /** The secrets that this run gave the Worker, and the file that has them. */
  newSecrets: SecretName[];
  secretsFile: string | null;
}

/** What the Worker has now, whether this run chose it or an earlier one. */
export interface Kept {
  plan: Plan;
  /** Its workers.dev address, when it also has a domain. */
  secondUrl: string | undefined;
}

/** Throws if deploying over this Worker would replace another program, or part a store from its files. */
function requireOurs(name: string, bindings: Binding[], databases: Database[]): void {
  const refuse = (why: string) => new Error(`the Worker "${name}" ${why}; nothing was changed`);
  const buckets = bindings.filter((binding) => binding.name === "BUCKET" && binding.type === "r2_bucket");
  const bound = bindings.filter((binding) => binding.name === "DB" && binding.type === "d1");
  if (buckets.length === 0 || bound.length === 0) throw refuse("is some other program, so choose another --name");
  // A database that was deleted may be replaced by one that is restored under the store's name.
  const ids = bound.map((binding) => binding.database_id ?? binding.id);
  const otherDatabase = databases.some((database) => ids.includes(database.uuid) && database.name !== name);
  if (otherDatabase || buckets.some((bucket) => bucket.bucket_name !== name || bucket.jurisdiction)) {
    throw refuse("keeps its files in another bucket or database, so deploy it with the configuration that made it");
  }
  if (bindings.some((binding) => binding.name === "LOCAL_OPEN")) {
    throw refuse("has LOCAL_OPEN, which is for this machine only, so delete that in the dashboard");
  }
}

/** A 503 is the Worker's own verdict on its settings. Anything else may be Cloudflare still setting up the name. */
async function answers(url: string): Promise<boolean> {
  for (let attempt = 1; ; attempt++) {
    const response = await fetch(`${url}/healthz`, { signal: AbortSignal.timeout(10_000) }).catch(() => undefined);
    const body = await response?.json().catch(() => undefined);
    if (body?.status === "ok") return true;
    if (body?.code === "misconfigured") {
      throw new Error(`the Worker is at ${url}, but refuses to run: ${body.detail}`);
    }
    if (attempt === HEALTH_ATTEMPTS) return false;
    await sleep(HEALTH_WAIT_MS);
  }
}

export async function deploy(wrangler: WranglerCli, target: Target): Promise<Deployment & Kept> {
  const { name, domain, location } = target;
  const config = deployConfig(name);
  wrangler.configure(config);
  const account = await chooseAccount(wrangler);
  wrangler.configure({ ...config, account_id: account });

  notify(`looking for "${name}" in the account ${account}`);
  const bindings = await workerBindings(wrangler, name);
  const databases = await listDatabases(wrangler);
  if (bindings) requireOurs(name, bindings, databases);
  const found = databases.find((database) => database.name === name);
  if (bindings && !found) {
    const remedy = `run \`npx wrangler d1 create ${name}\` and import your backup, as docs/operations.md says`;
    throw new Error(`the Worker's database "${name}" is gone; ${remedy}`);
  }
  const newSecrets = SECRET_NAMES.filter((secret) => !bindings?.some((binding) => binding.name === secret));
  const path = secretsPath(account, name);
  if (found && newSecrets.includes("MASTER_KEYS")) await requireSavedKeys(path, await masterKeysInUse(wrangler, name));

  const read = accountReader(wrangler, account);
  const earlier = bindings && (await earlierChoices(read, name, bindings));
  if (domain) await requireFreeDomain(read, name, domain);
  let choices = choose(target, earlier);

  const stays = location ? ", and cannot be moved" : "";
  notify((await ensureBucket(wrangler, name, location)) ? "made the bucket" : `the bucket is there${stays}`);
  const { uuid } = found ?? (await createDatabase(wrangler, name, location));
  notify(found ? `the database is there${stays}` : "made the database");
  // A location is only a wish, so Cloudflare is asked where the bucket came to be.
  if (target.place === "storage") choices = choose({ ...target, location: await bucketLocation(read, name) }, earlier);
  const d1_databases = config.d1_databases.map((db) => ({ ...db, database_id: uuid }));
  wrangler.configure(withChoices({ ...config, account_id: account, d1_databases }, choices));

  // Before the code, which needs the new tables from its first request on.
  await wrangler.run("d1", "migrations", "apply", "DB", "--remote");
  notify("the database is migrated");

  const secrets = obtainSecrets(path, newSecrets);
  if (newSecrets.length > 0) notify(`${newSecrets.join(" and ")}: saved in ${path}`);

  const served = await wrangler.deploy({ ...choices.secrets, ...secrets });
  const workersDev = served.find((address) => /^https?:\/\//.test(address));
  const url = choices.domains[0] ? `https://${choices.domains[0]}` : (workersDev ?? null);
  const secretsFile = newSecrets.length > 0 ? path : null;
  const kept = { plan: choices.plan, secondUrl: url === workersDev ? undefined : workersDev };
  return { url, answering: url !== null && (await answers(url)), newSecrets, secretsFile, ...kept };
}

/** Says what `deploy` does, and has wrangler build the Worker and check its configuration. Needs no login. */
export async function rehearse(wrangler: WranglerCli, target: Target) {
  const { name, location } = target;
  const config = withChoices(deployConfig(name), choose(target));
  const where = location ? ` --location ${location}` : "";
  wrangler.configure(config);
  const build = await wrangler.run("deploy", "--dry-run");
  const steps = [
    "Find the account: wrangler whoami",
    `See what the Worker "${name}" has, or stop: wrangler secret list, deployments status, versions view`,
    `See whether the database "${name}" has files, and under which key: wrangler d1 list, d1 execute`,
    "Read the limits, placement and addresses that the Worker has, to keep those that no flag changes",
    `Make the bucket unless it is there: wrangler r2 bucket create ${name}${where}`,
    `Make the database unless it is there: wrangler d1 create ${name}${where}`,
    "Migrate the database: wrangler d1 migrations apply DB --remote",
    `Make each of ${SECRET_NAMES.join(" and ")} that the Worker lacks, and save it in ${secretsPath("ACCOUNT", name)}`,
    `Upload the Worker with those secrets, its cron${config.limits ? " and its raised limits" : ""}: wrangler deploy`,
    "Wait for /healthz to answer",
  ];
  return { steps, config, build };
}
