/** `wrangler dev` on a folder, on loopback. */
import type { ChildProcess } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { stripVTControlCharacters } from "node:util";
import { PAID_SETTINGS } from "../deploy/settings.ts";
import { readSettingsFile } from "../terminal/secret-settings.ts";
import { QUIET_WRANGLER, spawnWrangler, type WranglerConfig } from "../wrangler.ts";
import { settingsPath } from "./data-folder.ts";

export const LOOPBACK = "127.0.0.1";

/** Runs inside wrangler: when the process that started it is gone, even by SIGKILL, it shuts down too. */
const END_WITH_PARENT = `data:text/javascript,process.on("disconnect",()=>process.kill(process.pid,"SIGTERM"))`;

/**
 * wrangler would refuse a `.dev.vars` in UTF-16, and cut a token at a `#`. So it is given this empty file instead, and
 * takes the settings that its configuration names from its environment.
 */
const NO_SETTINGS = join(".wrangler", "empty.env");

function environment(folder: string): NodeJS.ProcessEnv {
  return {
    ...process.env,
    ...QUIET_WRANGLER,
    // These two would keep link URLs on disk, or show the database to anyone on this machine with no token.
    X_LOCAL_EXPLORER: "false",
    X_LOCAL_OBSERVABILITY: "false",
    CLOUDFLARE_LOAD_DEV_VARS_FROM_DOT_ENV: "true",
    // Otherwise a refusal waits until the whole body has been sent.
    WRANGLER_DISABLE_REQUEST_BODY_DRAINING: "true",
    // Servers on other folders have the same name, and must not be taken for this one.
    WRANGLER_REGISTRY_PATH: join(folder, ".wrangler", "registry"),
  };
}

export async function requireFreePort(port: number): Promise<void> {
  const probe = createServer();
  try {
    await once(probe.listen(port, LOOPBACK), "listening");
  } catch (error) {
    const inUse = (error as NodeJS.ErrnoException).code === "EADDRINUSE";
    throw new Error(`port ${port} is ${inUse ? "already in use" : "not open to you"}; choose another with --port`);
  }
  await once(probe.close(), "close");
}

export function writeConfig(folder: string, config: WranglerConfig): void {
  const secrets = { required: Object.keys(readSettingsFile(settingsPath(folder))) };
  // With a cron, wrangler warns that it will not fire it.
  const local = { ...config, vars: { ...PAID_SETTINGS, ...(config.vars as object) }, secrets, triggers: undefined };
  mkdirSync(join(folder, ".wrangler"), { recursive: true });
  writeFileSync(join(folder, NO_SETTINGS), "");
  writeFileSync(join(folder, "wrangler.json"), `${JSON.stringify(local, null, 2)}\n`);
  // What a killed server left of its bundles.
  rmSync(join(folder, ".wrangler", "tmp"), { recursive: true, force: true });
}

export async function applyMigrations(folder: string, config: WranglerConfig, signal: AbortSignal): Promise<void> {
  // Asking wrangler takes seconds, so what it last applied is noted beside the database and is deleted with it.
  const note = join(folder, ".wrangler", "state", "v3", "d1", "migrated");
  const names = config.d1_databases.flatMap((db) => readdirSync(db.migrations_dir)).sort();
  const wanted = names.join("\n");
  if (existsSync(note) && readFileSync(note, "utf8") === wanted) return;

  const args = ["d1", "migrations", "apply", "DB", "--local", "--config", "wrangler.json"];
  const child = spawnWrangler(args, {
    cwd: folder,
    env: environment(folder),
    stdio: ["ignore", "pipe", "pipe"],
    signal,
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream?.on("data", (data) => (output += data));
  const [code] = await once(child, "close");
  if (code !== 0) throw new Error(`the database could not be migrated:\n${output.trim()}`);
  writeFileSync(note, wanted);
}

/** wrangler's own messages can quote a URL. Those of links and uploads are secrets, and so is a presigned query. */
export function tidyLogLine(line: string): string {
  // The Worker's log lines are JSON, and stay so without wrangler's prefix.
  const plain = stripVTControlCharacters(line).replace(/^. \[(WARNING|ERROR)\] (?=\{)/u, "");
  return plain.replace(/\/(s|e|shared|uploads)\/[0-9a-f]{32,}/g, "/$1/…").replace(/(https?:\/\/[^\s?]+)\?\S+/g, "$1?…");
}

export interface DevServer {
  child: ChildProcess;
  /** Gives the port once it listens. */
  ready: Promise<number>;
}

export function startDevServer(folder: string, port: number, inspectorPort = 0): DevServer {
  const args = ["dev", "--config", "wrangler.json", "--ip", LOOPBACK, "--port", String(port), "--log-level", "warn"];
  args.push("--inspector-ip", LOOPBACK, "--inspector-port", String(inspectorPort));
  args.push("--show-interactive-dev-session=false", "--env-file", NO_SETTINGS);
  const env = { ...environment(folder), ...readSettingsFile(settingsPath(folder)) };
  const child = spawnWrangler(args, { cwd: folder, env, stdio: ["ignore", "pipe", "pipe", "ipc"] }, [
    "--import",
    END_WITH_PARENT,
  ]);
  for (const input of [child.stdout, child.stderr]) {
    if (input)
      createInterface({ input }).on("line", (line) => {
        // When wrangler is told to stop, its esbuild can print a long trace of no interest.
        if (line.trim() && !child.killed) console.error(tidyLogLine(line));
      });
  }
  const ready = new Promise<number>((resolve, reject) => {
    child.on("message", (message) => {
      const event = JSON.parse(String(message));
      if (event.event === "DEV_SERVER_READY") resolve(event.port);
    });
    child.on("exit", () => reject(new Error("wrangler stopped before the server was ready; its reason is above")));
  });
  return { child, ready };
}
