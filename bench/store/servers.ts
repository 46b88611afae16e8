// The servers that are measured, each on loopback with a folder of its own.
import { type ChildProcess, execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { prepareDataFolder } from "../../src/cli/serve/data-folder.ts";
import { applyMigrations, LOOPBACK, startDevServer, writeConfig } from "../../src/cli/serve/dev-server.ts";
import { packageConfig } from "../../src/cli/wrangler.ts";

export interface Server extends AsyncDisposable {
  url: string;
  /** The CPU time of all its processes so far. NaN where there is no /proc. */
  cpuSeconds(): number;
}

export function scratchFolder(): { path: string } & Disposable {
  const path = mkdtempSync(join(tmpdir(), "seekvault-bench-"));
  return { path, [Symbol.dispose]: () => rmSync(path, { recursive: true, force: true, maxRetries: 5 }) };
}

export async function freePort(): Promise<number> {
  const probe = createServer().listen(0, LOOPBACK);
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  return port;
}

function cpuSecondsOf(pid: number): number {
  const tasks = `/proc/${pid}/task`;
  if (!existsSync(tasks)) return Number.NaN;
  const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1]?.split(" ").slice(11) ?? [];
  const children = readdirSync(tasks).flatMap(
    (task) => readFileSync(`${tasks}/${task}/children`, "utf8").match(/\d+/g) ?? [],
  );
  return children.reduce((sum, child) => sum + cpuSecondsOf(Number(child)), (Number(user) + Number(system)) / 100);
}

export function serverOf(child: ChildProcess, port: number): Server {
  const exited = once(child, "exit");
  return {
    url: `http://${LOOPBACK}:${port}`,
    cpuSeconds: () => cpuSecondsOf(child.pid ?? 0),
    async [Symbol.asyncDispose]() {
      child.kill();
      await exited;
    },
  };
}

interface Variant {
  inspectorPort?: number;
  /** A Worker that wraps it. */
  main?: string;
  vars?: Record<string, string>;
}

/** Seekvault, under `wrangler dev` as `seekvault serve` runs it. */
export async function startSeekvault(folder: string, { inspectorPort, ...changes }: Variant = {}): Promise<Server> {
  const config = { ...packageConfig(), ...changes };
  prepareDataFolder(folder);
  writeConfig(folder, config);
  await applyMigrations(folder, config, new AbortController().signal);
  const { child, ready } = startDevServer(folder, 0, inspectorPort);
  return serverOf(child, await ready);
}

export async function startPassThrough(
  folder: string,
  main = fileURLToPath(new URL("pass-through.ts", import.meta.url)),
): Promise<Server> {
  writeConfig(folder, { ...packageConfig(), main, d1_databases: [] });
  const { child, ready } = startDevServer(folder, 0);
  return serverOf(child, await ready);
}

/** `rclone serve webdav` over the folder, or a crypt remote in it. Undefined when rclone is not installed. */
export async function startRclone(folder: string, { encrypted = true } = {}): Promise<Server | undefined> {
  if (spawnSync("rclone", ["version"]).error) return undefined;
  const password = execFileSync("rclone", ["obscure", "benchmark"], { encoding: "utf8" }).trim();
  const env = { ...process.env, RCLONE_CRYPT_REMOTE: folder, RCLONE_CRYPT_PASSWORD: password };
  const port = await freePort();
  const args = [
    "serve",
    "webdav",
    encrypted ? ":crypt:" : folder,
    "--config",
    "",
    "--quiet",
    "--addr",
    `${LOOPBACK}:${port}`,
  ];
  const child = spawn("rclone", args, { env, stdio: "inherit" });
  const server = serverOf(child, port);
  while (!(await fetch(server.url).catch(() => undefined))) {
    if (child.exitCode !== null) throw new Error("rclone did not start");
    await sleep(100);
  }
  return server;
}
