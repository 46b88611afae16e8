import { type Command, InvalidArgumentError, Option } from "commander";
import { safeJson, safeText } from "../terminal/safe-text.ts";
import { withScratchFolder } from "../terminal/scratch.ts";
import type { Deployment, Target } from "./deploy.ts";

interface DeployOptions extends Target {
  dryRun?: boolean;
  json?: boolean;
}

const EXAMPLES = `
Log in first with "npx wrangler login", or set CLOUDFLARE_API_TOKEN. Run it
again, with the same flags, to upgrade: it never replaces a secret.

Examples:
  seekvault deploy --dry-run
  seekvault deploy --plan paid --name family-vault`;

/** R2's rule for a bucket, which is the strictest of the three. */
function parseName(text: string): string {
  if (/^[a-z0-9][a-z0-9-]{1,61}[a-z0-9]$/.test(text)) return text;
  throw new InvalidArgumentError("Give 3 to 63 lower-case letters, digits and inner hyphens.");
}

function print({ url, answering, newSecrets, secretsFile }: Deployment, { plan }: Target): void {
  if (url === null) console.log("Seekvault is deployed, with no workers.dev address.");
  else if (answering) console.log(`Seekvault is at ${safeText(url)}.`);
  else console.log(`Seekvault is deployed to ${safeText(url)}, but does not answer yet; a new name takes minutes.`);
  if (newSecrets.includes("MASTER_KEYS")) console.log(`Back up ${secretsFile} now: no file opens without it.`);
  if (newSecrets.includes("ADMIN_TOKEN")) console.log(`Give "seekvault login" the ADMIN_TOKEN in ${secretsFile}.`);
  if (plan === "free")
    console.log("The free plan has CPU time for small files only. On Workers Paid, add --plan paid.");
}

async function run(options: DeployOptions): Promise<void> {
  const [{ deploy, rehearse }, { WranglerCli }] = await Promise.all([
    import("./deploy.ts"),
    import("./wrangler-cli.ts"),
  ]);
  await withScratchFolder(async (folder) => {
    const wrangler = new WranglerCli(folder);
    if (!options.dryRun) {
      const deployment = await deploy(wrangler, options);
      return options.json ? console.log(safeJson(deployment)) : print(deployment, options);
    }
    const { steps, config, build } = await rehearse(wrangler, options);
    if (options.json) return console.log(safeJson({ steps, config }));
    console.log(steps.map((step, index) => `${index + 1}. ${step}`).join("\n"));
    console.log(`\nNothing was changed. The Worker builds:\n\n${build.trim()}`);
  });
}

export function addDeploy(program: Command): void {
  program
    .command("deploy")
    .description("put a store on Cloudflare, or upgrade it")
    .option("--name <name>", "of the Worker, its bucket and its database", parseName, "seekvault")
    .addOption(
      new Option("--plan <plan>", "the account's Workers plan; paid raises the limits")
        .choices(["free", "paid"])
        .default("free"),
    )
    .option("--dry-run", "print the steps and build the Worker, with no login")
    .option("--json", "print the result as JSON")
    .addHelpText("after", EXAMPLES)
    .action(run);
}
