import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { parseEnv } from "node:util";
import { copyMigratedDatabase } from "./migrated.ts";

export const BIN = fileURLToPath(new URL("../../bin/seekvault.js", import.meta.url));

export function scratchFolder() {
  return mkdtempSync(join(tmpdir(), "seekvault-"));
}

/** Runs `seekvault serve` in a process group of its own. Pass an earlier one's `data` and `port` to restart it. */
export async function startServer({ data = scratchFolder(), port = 0, fromNothing = false, bin = BIN } = {}) {
  if (!fromNothing) copyMigratedDatabase(data);
  const child = spawn(process.execPath, [bin, "serve", "--json", "--port", String(port), "--data", data], {
    detached: true,
    stdio: ["ignore", "pipe", "pipe", "ipc"],
  });
  let log = "";
  child.stderr.on("data", (text) => (log += text));
  const exited = once(child, "exit");
  const [line] = await Promise.race([
    once(createInterface({ input: child.stdout }), "line"),
    exited.then(() => Promise.reject(new Error(`the server did not start:\n${log}`))),
  ]);
  const actualPort = Number(new URL(JSON.parse(line).url).port);
  const url = `http://127.0.0.1:${actualPort}`;
  const secrets = parseEnv(readFileSync(join(data, ".dev.vars"), "utf8"));

  return {
    url,
    api: `${url}/file-storage`,
    port: actualPort,
    data,
    pid: child.pid,
    adminToken: secrets.ADMIN_TOKEN,
    masterKeys: secrets.MASTER_KEYS,
    log: () => log,
    /** Whether any process of its group is left. */
    running() {
      try {
        return process.kill(-child.pid, 0);
      } catch {
        return false;
      }
    },
    /** SIGKILL to the command, wrangler and workerd at once. */
    async kill() {
      process.kill(-child.pid, "SIGKILL");
      await exited;
    },
    async stop() {
      child.kill("SIGTERM");
      await exited;
    },
    /** Stops it and deletes its data. */
    async remove() {
      await this.stop();
      rmSync(data, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}
