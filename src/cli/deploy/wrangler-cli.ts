import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { stripVTControlCharacters } from "node:util";
import * as z from "zod";
import { QUIET_WRANGLER, spawnWrangler, type WranglerConfig } from "../wrangler.ts";

const DEPLOYED = z.object({ type: z.literal("deploy"), version_id: z.string(), targets: z.array(z.string()) });

/** On one line, and without what came before the error if that is marked. With `--json` it is not. */
function reasonIn(output: string): string {
  const plain = stripVTControlCharacters(output).replace(/^.*?\[ERROR\]/s, "");
  return plain
    .replace(/If you think this is a bug.*/s, "")
    .replace(/\s+/g, " ")
    .trim();
}

const nameOf = (args: string[]) => `\`wrangler ${args.slice(0, 2).join(" ")}\``;

export class WranglerFailure extends Error {}

/** wrangler, run in a private folder: there it finds our configuration, and no `.env` or `.dev.vars`. */
export class WranglerCli {
  readonly #folder: string;
  readonly #outputFile: string;

  constructor(folder: string) {
    this.#folder = folder;
    this.#outputFile = join(folder, "output.ndjson");
  }

  configure(config: WranglerConfig): void {
    writeFileSync(join(this.#folder, "wrangler.json"), JSON.stringify(config));
  }

  /** With no terminal, so that it asks nothing. Gives its standard output. */
  async run(...args: string[]): Promise<string> {
    const child = this.#spawn(args, ["ignore", "pipe", "pipe"]);
    const outputs = [child.stdout, child.stderr].map((stream) => (stream ? text(stream) : ""));
    const [[code], stdout = "", stderr = ""] = await Promise.all([once(child, "close"), ...outputs]);
    if (code === 0) return stripVTControlCharacters(stdout);
    throw new WranglerFailure(`${nameOf(args)} failed: ${reasonIn(stdout + stderr)}`);
  }

  /** An answer of any other shape is an error, never an empty list. */
  async json<Shape>(shape: z.ZodType<Shape>, ...args: string[]): Promise<Shape> {
    const output = await this.run(...args);
    try {
      // A notice, such as that a proxy is in use, can come first.
      return shape.parse(JSON.parse(output.slice(output.search(/^[[{]/m))));
    } catch (cause) {
      throw new Error(`${nameOf(args)} gave an answer that could not be read`, { cause });
    }
  }

  /** On the terminal, where a new account is asked for its workers.dev name. Gives where the Worker answers. */
  async deploy(secrets: Record<string, string>): Promise<string[]> {
    // In any other format than JSON, a variable of the same name in the environment would replace a value.
    writeFileSync(join(this.#folder, "secrets.json"), JSON.stringify(secrets), { mode: 0o600 });
    const args = Object.keys(secrets).length > 0 ? ["deploy", "--secrets-file", "secrets.json"] : ["deploy"];
    const [code] = await once(this.#spawn(args, ["inherit", 2, 2]), "close");
    // It also ends with 0 when the user declines one of its questions.
    const lines = existsSync(this.#outputFile) ? readFileSync(this.#outputFile, "utf8").trim().split("\n") : [];
    const done = lines.map((line) => DEPLOYED.safeParse(JSON.parse(line)).data).find(Boolean);
    if (code === 0 && done) return done.targets;
    throw new Error("`wrangler deploy` did not finish; mend what it says above, and run this again");
  }

  #spawn(args: string[], stdio: ("ignore" | "inherit" | "pipe" | number)[]) {
    const env = {
      ...process.env,
      ...QUIET_WRANGLER,
      WRANGLER_LOG: "log",
      WRANGLER_OUTPUT_FILE_PATH: this.#outputFile,
      // This would send the upload to another Worker than the one whose secrets were looked at.
      WRANGLER_CI_OVERRIDE_NAME: undefined,
    };
    return spawnWrangler([...args, "--config", "wrangler.json"], { cwd: this.#folder, env, stdio });
  }
}
