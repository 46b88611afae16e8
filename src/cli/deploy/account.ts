/** What a Cloudflare account has. Nothing is taken to be absent unless wrangler says exactly that. */
import * as z from "zod";
import type { Location } from "./choices.ts";
import { type WranglerCli, WranglerFailure } from "./wrangler-cli.ts";

const NAMED = z.object({ name: z.string() });
const BINDING = NAMED.extend({
  type: z.string(),
  text: z.string().optional(),
  id: z.string().optional(),
  database_id: z.string().optional(),
  bucket_name: z.string().optional(),
  jurisdiction: z.string().nullish(),
});

export type Binding = z.infer<typeof BINDING>;

export interface Database {
  name: string;
  uuid: string;
}

const says = (error: unknown, pattern: RegExp) => error instanceof WranglerFailure && pattern.test(error.message);

const creationFlags = (location?: Location) => ["--update-config=false", ...(location ? ["--location", location] : [])];

export async function chooseAccount(wrangler: WranglerCli): Promise<string> {
  const chosen = process.env.CLOUDFLARE_ACCOUNT_ID?.trim();
  if (chosen && !/^\w+$/.test(chosen)) throw new Error("CLOUDFLARE_ACCOUNT_ID is not an account's id");
  if (chosen) return chosen;
  const user = z.object({ accounts: z.array(NAMED.extend({ id: z.string().regex(/^\w+$/) })) });
  const { accounts } = await wrangler.json(user, "whoami", "--json").catch((error) => {
    if (!says(error, /"loggedIn": ?false/)) throw error;
    throw new Error("not logged in to Cloudflare; run `npx wrangler login`, or set CLOUDFLARE_API_TOKEN");
  });
  if (accounts[0] && accounts.length === 1) return accounts[0].id;
  const choices = accounts.map(({ id, name }) => `${id} (${name})`).join(" or ");
  throw new Error(`set CLOUDFLARE_ACCOUNT_ID to the account to deploy to${choices && `: ${choices}`}`);
}

/** Every secret, variable and resource of the configured Worker, or undefined if there is no such Worker. */
export async function workerBindings(wrangler: WranglerCli, name: string): Promise<Binding[] | undefined> {
  const secrets = await wrangler.json(z.array(BINDING), "secret", "list", "--format", "json").catch((error) => {
    if (says(error, new RegExp(`Worker "${name}" not found`))) return undefined;
    throw new Error(`cannot tell whether the Worker has its secrets, so nothing was changed: ${error.message}`);
  });
  if (!secrets) return undefined;
  const deployment = z.object({ versions: z.array(z.object({ version_id: z.string() })).min(1) });
  const version = z.object({ resources: z.object({ bindings: z.array(BINDING) }) });
  const bindings = [...secrets];
  for (const { version_id } of (await wrangler.json(deployment, "deployments", "status", "--json")).versions) {
    bindings.push(...(await wrangler.json(version, "versions", "view", version_id, "--json")).resources.bindings);
  }
  return bindings;
}

export function listDatabases(wrangler: WranglerCli): Promise<Database[]> {
  return wrangler.json(z.array(NAMED.extend({ uuid: z.string() })), "d1", "list", "--json");
}

export async function createDatabase(wrangler: WranglerCli, name: string, location?: Location): Promise<Database> {
  await wrangler.run("d1", "create", name, ...creationFlags(location));
  const database = (await listDatabases(wrangler)).find((candidate) => candidate.name === name);
  if (!database) throw new Error(`the new database "${name}" is not listed yet; run this again`);
  return database;
}

/** Says whether it had to be made. A list of buckets has only its first page, so it cannot say. */
export async function ensureBucket(wrangler: WranglerCli, name: string, location?: Location): Promise<boolean> {
  try {
    await wrangler.run("r2", "bucket", "create", name, ...creationFlags(location));
    return true;
  } catch (error) {
    if (says(error, /\[code: 10004\]/)) return false;
    throw error;
  }
}

async function select<Row>(wrangler: WranglerCli, row: z.ZodType<Row>, query: string): Promise<Row[]> {
  const answer = z.tuple([z.object({ results: z.array(row) })]);
  return (await wrangler.json(answer, "d1", "execute", "DB", "--remote", "--json", "--command", query))[0].results;
}

/** The master keys that a database's files and uploads are wrapped by. Throws if it is another program's. */
export async function masterKeysInUse(wrangler: WranglerCli, name: string): Promise<{ id: string; check: string }[]> {
  const tables = (await select(wrangler, NAMED, "SELECT name FROM sqlite_master WHERE type = 'table'"))
    .map((table) => table.name)
    .filter((table) => !/^(sqlite_|_cf_|d1_)/.test(table));
  if (tables.length === 0) return [];
  if (!tables.includes("extents"))
    throw new Error(`the database "${name}" is some other program's; choose another --name`);
  const query = `SELECT DISTINCT master_key_id AS id, master_key_check AS "check" FROM contents WHERE state = 'live'`;
  return select(wrangler, z.object({ id: z.string(), check: z.string() }), query);
}
