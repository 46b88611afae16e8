import { once } from "node:events";
import { resolve } from "node:path";
import { type Command, InvalidArgumentError } from "commander";
import { checkSettings, type Settings, settingsOption } from "../deploy/settings.ts";
import { packageConfig } from "../wrangler.ts";
import { keepSettings, lockDataFolder, prepareDataFolder, settingsPath } from "./data-folder.ts";
import { applyMigrations, LOOPBACK, requireFreePort, startDevServer, writeConfig } from "./dev-server.ts";

const DEFAULT_FOLDER = ".seekvault";
const SWEEP_EVERY_MS = 60_000;

interface ServeOptions {
  port: number;
  data: string;
  set?: Settings;
  json?: boolean;
}

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535) throw new InvalidArgumentError("Give a number from 0 to 65535.");
  return Number(text);
}

/** `wrangler dev` fires no cron, but has a URL that does. The Worker logs a sweep that fails. */
async function sweep(origin: string): Promise<void> {
  await fetch(`${origin}/cdn-cgi/local/scheduled`).then(
    (response) => response.arrayBuffer(),
    () => {},
  );
}

async function announce(port: number, folder: string, json: boolean | undefined): Promise<void> {
  const url = `http://localhost:${port}`;
  const health = await fetch(`http://${LOOPBACK}:${port}/healthz`);
  const { detail } = await health.json();
  if (!health.ok) console.error(`Every request will fail until you mend ${settingsPath(folder)}: ${detail}`);
  if (json) return console.log(JSON.stringify({ url, data: folder }));
  const open = (await fetch(`http://${LOOPBACK}:${port}/file-storage/whoami`, { method: "HEAD" })).ok;
  const token = open ? "" : ' -H "Authorization: Bearer $ADMIN_TOKEN"';
  console.log(`Seekvault is at ${url}, with its data in ${folder}. Ctrl-C stops it. Try:\n`);
  console.log(`  curl${token} -F file=@README.md ${url}/file-storage/file\n`);
}

/** npm runs a script in its package's folder, but a path on its command line is relative to where the user is. */
function folderOf(data: string): string {
  const typedIn = process.env.npm_lifecycle_event === "start" && data !== DEFAULT_FOLDER && process.env.INIT_CWD;
  return resolve(typedIn || ".", data);
}

async function serve({ port, data, set, json }: ServeOptions): Promise<void> {
  await checkSettings(set);
  const folder = folderOf(data);
  const stop = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => stop.abort());

  await requireFreePort(port);
  if (prepareDataFolder(folder)) {
    console.error(`Made a master key in ${settingsPath(folder)}. Back that file up: no file opens without it.`);
  }
  const lock = lockDataFolder(folder);
  let timer: NodeJS.Timeout | undefined;
  try {
    if (set) keepSettings(folder, set);
    const config = packageConfig();
    writeConfig(folder, config);
    await applyMigrations(folder, config, stop.signal);
    stop.signal.throwIfAborted();

    const { child, ready } = startDevServer(folder, port);
    stop.signal.addEventListener("abort", () => child.kill());
    const exited = once(child, "exit");
    const actualPort = await ready;
    const origin = `http://${LOOPBACK}:${actualPort}`;
    await announce(actualPort, folder, json);
    void sweep(origin);
    timer = setInterval(sweep, SWEEP_EVERY_MS, origin);
    await exited;
    throw new Error("wrangler stopped; its reason is above");
  } catch (error) {
    if (!stop.signal.aborted) throw error;
  } finally {
    clearInterval(timer);
    lock.close();
  }
}

export function addServe(program: Command): void {
  program
    .command("serve")
    .description("run a store on this machine, on loopback")
    .option("--port <number>", "the port, or 0 for any free one", parsePort, 8080)
    .option("--data <folder>", "where the files, the database and the secrets are kept", DEFAULT_FOLDER)
    .addOption(settingsOption())
    .option("--json", "print the address and the folder as JSON")
    .addHelpText(
      "after",
      "\nExamples:\n  seekvault serve --port 9000 --data ~/vault\n  seekvault serve --set KEEP_DAYS=90",
    )
    .action(serve);
}
