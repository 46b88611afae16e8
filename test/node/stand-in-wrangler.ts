// Acts as wrangler does for the commands that `seekvault deploy` runs, on an account that is one JSON file.
import { EventEmitter } from "node:events";
import { appendFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";

class Refusal extends Error {}

function fail(message) {
  throw new Refusal(`\x1b[31m✘ [ERROR]\x1b[0m ${message}\n`);
}

function act(args, { cwd, env }) {
  const { ACCOUNT_FILE, SAVED_SECRETS, WRANGLER_OUTPUT_FILE_PATH, WRANGLER_CI_OVERRIDE_NAME } = env;
  const account = JSON.parse(readFileSync(ACCOUNT_FILE, "utf8"));
  const flag = (name) => (args.includes(name) ? args[args.indexOf(name) + 1] : undefined);
  const config = JSON.parse(readFileSync(join(cwd, flag("--config")), "utf8"));
  const database = account.databases.find(({ name }) => name === config.d1_databases[0].database_name);
  const worker = account.workers[config.name];

  function deploy() {
    const record = (result) =>
      appendFileSync(WRANGLER_OUTPUT_FILE_PATH, `${JSON.stringify({ type: "deploy", ...result })}\n`);
    if (account.declines) return record({ version_id: null });
    if (config.limits && !account.paid) fail("CPU limits are not supported for the Free plan.");
    const [{ bucket_name }] = config.r2_buckets;
    if (!account.buckets.includes(bucket_name) || !database?.tables.includes("extents")) fail("The Worker cannot run.");

    const secrets = JSON.parse(flag("--secrets-file") ? readFileSync(join(cwd, flag("--secrets-file")), "utf8") : "{}");
    const saved = existsSync(SAVED_SECRETS) ? readFileSync(SAVED_SECRETS, "utf8").replaceAll("\0", "") : "";
    if ([secrets.MASTER_KEYS, secrets.ADMIN_TOKEN].some((secret) => secret && !saved.includes(secret)))
      fail("A secret was sent before it was saved.");
    const name = WRANGLER_CI_OVERRIDE_NAME ?? config.name;
    const vars = Object.entries(config.vars).map(([name, text]) => ({ type: "plain_text", name, text }));
    if (vars.some(({ name }) => name in (worker?.secrets ?? {}))) fail("Binding name already in use. [code: 10053]");
    const isKept = ({ type, name }) => config.keep_vars && type === "plain_text" && !(name in config.vars);
    const kept = worker?.bindings.filter(isKept) ?? [];
    const workersDev = config.workers_dev ?? !config.routes;
    account.workers[name] = {
      config,
      workersDev,
      domains: config.routes?.map(({ pattern }) => pattern) ?? worker?.domains,
      settings: {
        limits: config.limits,
        placement: config.placement?.region ? { mode: "targeted", target: [7] } : config.placement,
      },
      secrets: { ...account.workers[name]?.secrets, ...secrets },
      bindings: [
        { type: "r2_bucket", name: "BUCKET", bucket_name },
        { type: "d1", name: "DB", id: config.d1_databases[0].database_id },
        ...kept,
        ...vars,
      ],
    };
    record({ version_id: "v1", targets: [...(workersDev ? [account.url] : []), "schedule: */10 * * * *"] });
  }

  const COMMANDS = {
    "whoami --json": () =>
      account.accounts ? { loggedIn: true, accounts: account.accounts } : fail('{"loggedIn":false}'),
    "auth token --json": () => ({ type: "oauth", token: "login" }),
    "secret list": () =>
      Object.keys(worker?.secrets ?? fail(`Worker "${config.name}" not found.`)).map((name) => ({
        name,
        type: "secret_text",
      })),
    "deployments status --json": () => ({ versions: [{ version_id: "v1", percentage: 100 }] }),
    "versions view v1 --json": () => ({ resources: { bindings: worker.bindings } }),
    "r2 bucket create": () => {
      if (account.buckets.includes(args[3])) fail("The bucket already exists. [code: 10004]");
      account.buckets.push(args[3]);
      account.bucketLocation = flag("--location");
    },
    "d1 list --json": () => account.databases.map(({ name, uuid }) => ({ name, uuid })),
    "d1 create": () => {
      if (database) fail("A database with that name already exists");
      account.databases.push({
        name: args[2],
        uuid: `id-of-${args[2]}`,
        tables: ["_cf_KV"],
        keys: [],
        location: flag("--location"),
      });
    },
    "d1 execute DB --remote --json": () => [
      {
        results: flag("--command").includes("sqlite_master")
          ? database.tables.map((name) => ({ name }))
          : database.keys,
      },
    ],
    "d1 migrations apply DB --remote": () => {
      database.tables = ["_cf_KV", "contents", "extents"];
    },
    deploy,
  };

  const command = Object.keys(COMMANDS).find((words) => `${args.join(" ")} `.startsWith(`${words} `));
  if (!command) fail(`Unknown arguments: ${args.join(" ")}`);
  if (command !== "whoami --json" && !account.accounts.some(({ id }) => id === config.account_id))
    fail("No such account.");
  if (account.fails === command) fail("A request to the Cloudflare API failed. Not found. [code: 10000]");
  const answer = account.answers?.[command] ?? JSON.stringify(COMMANDS[command](), null, 2);
  writeFileSync(ACCOUNT_FILE, JSON.stringify(account));
  return answer ?? "";
}

/** What Cloudflare's API gives for a path below the account, or undefined. */
export function apiResult({ workers, bucketLocation = "enam" }, { pathname, searchParams }) {
  const worker = workers[pathname.split("/").at(-2)];
  if (pathname.endsWith("/settings")) return worker && (worker.settings ?? {});
  if (pathname.endsWith("/subdomain")) return worker && { enabled: worker.workersDev ?? true };
  if (pathname.includes("/r2/buckets/")) return { location: bucketLocation.toUpperCase() };
  return Object.entries(workers)
    .flatMap(([service, { domains = [] }]) => domains.map((hostname) => ({ service, hostname })))
    .filter((domain) => [...searchParams].every(([name, value]) => domain[name] === value));
}

/** In place of `spawnWrangler`. */
export function spawnStandIn(args, options) {
  const result = { code: 0, stdout: "", stderr: "" };
  try {
    result.stdout = act(args, options);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    Object.assign(result, { code: 1, stderr: error.message });
  }
  const child = new EventEmitter();
  setImmediate(() => child.emit("close", result.code));
  return Object.assign(child, { stdout: Readable.from(result.stdout), stderr: Readable.from(result.stderr) });
}
