import { type Command, InvalidArgumentError, Option } from "commander";
import { addVerb } from "../remote/arguments.ts";
import { print } from "../report.ts";
import { withScratchFolder } from "../terminal/scratch.ts";
import type { Deployment, Target } from "./deploy.ts";

interface DeployOptions extends Target {
  dryRun?: boolean;
}

const HELP = `
Log in first with \`npx wrangler login\`, or set CLOUDFLARE_API_TOKEN. Run it
again, with the same flags, to upgrade: it never replaces a secret.

Examples:
  seekvault deploy --dry-run
  seekvault deploy --plan paid --name family-vault`;

/** R2's rule for a bucket, which is the strictest of the three. */
function parseName(text: string): string {
  if (/^[a-z0-9][a-z0-9-]{1,61}[a-z0-9]$/.test(text)) return text;
  throw new InvalidArgumentError("Give 3 to 63 lower-case letters, digits and inner hyphens.");
}

function describe({ url, answering, newSecrets, secretsFile }: Deployment, { plan }: Target): string[] {
  const lines: string[] = [];
  if (url === null) lines.push("Seekvault is deployed, with no workers.dev address.");
  else if (answering) lines.push(`Seekvault is at ${url}`);
  else lines.push(`Seekvault is deployed to ${url} but does not answer yet; a new name can take minutes.`);
  if (newSecrets.includes("MASTER_KEYS")) lines.push(`Back up ${secretsFile} now: no file opens without it.`);
  if (newSecrets.includes("ADMIN_TOKEN"))
    lines.push(`Then run \`seekvault login ${url ?? "URL"}\` with the saved ADMIN_TOKEN.`);
  if (plan === "free") lines.push("The free plan has CPU time for small files only. On Workers Paid, add --plan paid.");
  return lines;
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
      return print(deployment, describe(deployment, options));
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
      new Option("--plan <plan>", "the account's Workers plan; paid raises the limits")
        .choices(["free", "paid"])
        .default("free"),
    )
    .option("--dry-run", "print the steps and build the Worker, with no login")
    .action(run);
}
