import { type Command, InvalidArgumentError, Option } from "commander";
import { addVerb } from "../remote/arguments.ts";
import { print } from "../report.ts";
import { withScratchFolder } from "../terminal/scratch.ts";
import { LOCATIONS, type Target } from "./choices.ts";
import type { Deployment, Kept } from "./deploy.ts";
import { checkSettings, settingsOption } from "./settings.ts";

interface DeployOptions extends Target {
  dryRun?: boolean;
}

const HELP = `
Log in first with \`npx wrangler login\`, or set CLOUDFLARE_API_TOKEN. Run it
again, with the same --name, to upgrade. An upgrade keeps every choice that no
flag changes, and never replaces a key or a token.

Examples:
  seekvault deploy --dry-run
  seekvault deploy --plan paid --name family-vault
  seekvault deploy --domain vault.example.com --location weur --place storage
  seekvault deploy --set KEEP_DAYS=90`;

/** R2's rule for a bucket, which is the strictest of the three. */
function parseName(text: string): string {
  if (/^[a-z0-9][a-z0-9-]{1,61}[a-z0-9]$/.test(text)) return text;
  throw new InvalidArgumentError("Give 3 to 63 lower-case letters, digits and inner hyphens.");
}

function parseDomain(text: string): string {
  const { hostname = "", href } = URL.parse(/^https?:/.test(text) ? text : `https://${text}`) ?? {};
  if (/^([a-z0-9-]+\.)+[a-z][a-z0-9-]+$/.test(hostname) && href?.endsWith(`//${hostname}/`)) return hostname;
  throw new InvalidArgumentError("Give a host name with no path or port, such as vault.example.com.");
}

function parsePlace(text: string): string {
  if (/^(storage|user|smart|(aws|gcp|azure):[a-z0-9-]+)$/.test(text)) return text;
  throw new InvalidArgumentError("Give storage, user, smart, or a cloud region such as aws:eu-central-1.");
}

function describe({ url, answering, newSecrets, secretsFile }: Deployment, kept: Kept, options: Target): string[] {
  const lines: string[] = [];
  if (url === null) lines.push("Seekvault is deployed, with no workers.dev address.");
  else if (answering) lines.push(`Seekvault is at ${url}`);
  else lines.push(`Seekvault is deployed to ${url} but does not answer yet; a new name can take minutes.`);
  if (kept.secondUrl && options.domain) lines.push(`It is also at ${kept.secondUrl}; --no-workers-dev ends that.`);
  if (newSecrets.includes("MASTER_KEYS")) lines.push(`Back up ${secretsFile} now: no file opens without it.`);
  if (newSecrets.includes("ADMIN_TOKEN"))
    lines.push(`Then run \`seekvault login ${url ?? "URL"}\` with the saved ADMIN_TOKEN.`);
  if (kept.plan === "free")
    lines.push("The free plan has CPU time for small files only. On Workers Paid, add --plan paid.");
  return lines;
}

async function run(options: DeployOptions): Promise<void> {
  await checkSettings(options.set);
  const [{ deploy, rehearse }, { WranglerCli }] = await Promise.all([
    import("./deploy.ts"),
    import("./wrangler-cli.ts"),
  ]);
  await withScratchFolder(async (folder) => {
    const wrangler = new WranglerCli(folder);
    if (!options.dryRun) {
      const { plan, secondUrl, ...deployment } = await deploy(wrangler, options);
      return print(deployment, describe(deployment, { plan, secondUrl }, options));
    }
    const { steps, config, build } = await rehearse(wrangler, options);
    const numbered = steps.map((step, index) => `${index + 1}. ${step}`);
    await print({ steps, config }, [
      ...numbered,
      "",
      "Nothing was changed. The Worker builds:",
      ...build.trim().split(/\r?\n/),
    ]);
  });
}

export function addDeploy(program: Command): void {
  addVerb(program, "deploy", "put a store on Cloudflare, or upgrade it", HELP)
    .option("--name <name>", "of the Worker, its bucket and its database", parseName, "seekvault")
    .addOption(
      new Option("--plan <plan>", "the account's Workers plan; paid raises the limits (at first: free)").choices([
        "free",
        "paid",
      ]),
    )
    .option("--domain <host>", "serve the store at this name, in a zone of the account", parseDomain)
    .option("--workers-dev", "serve it on workers.dev too (at first: only if there is no --domain)")
    .option("--no-workers-dev", "do not serve it on workers.dev")
    .addOption(
      new Option("--location <location>", "where a new bucket and database are made").choices(Object.keys(LOCATIONS)),
    )
    .option(
      "--place <where>",
      "run the Worker near the storage, the user (at first), a cloud region, or smart",
      parsePlace,
    )
    .addOption(settingsOption())
    .option("--dry-run", "print the steps and build the Worker, with no login")
    .action(run);
}
