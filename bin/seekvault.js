#!/usr/bin/env node
// Starts the command on a Node that is new enough for it, using the optional `node` package when this one is not.
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

function packagedNode() {
  try {
    const manifest = createRequire(import.meta.url).resolve("node/package.json");
    return ["node", "node.exe"].map((name) => join(dirname(manifest), "bin", name)).find(existsSync);
  } catch {
    return undefined;
  }
}

const [major, minor] = process.versions.node.split(".").map(Number);
if (major >= 24 || (major === 22 && minor >= 19)) {
  // A checkout runs its TypeScript as it is; an installed copy has only the build.
  const source = new URL("../src/cli/main.ts", import.meta.url);
  const isCheckout = existsSync(source);
  if (isCheckout) {
    // Stripping the types anew would take most of a short command's time.
    const { enableCompileCache } = await import("node:module");
    enableCompileCache(fileURLToPath(new URL("../node_modules/.cache/node", import.meta.url)));
  }
  await import(isCheckout ? source.href : "../dist/cli/main.js");
} else {
  const node = packagedNode();
  if (!node) {
    console.error(`seekvault: needs Node 22.19 or later, not ${process.version}; upgrade, or run "npm rebuild node".`);
    process.exit(1);
  }
  const args = [fileURLToPath(import.meta.url), ...process.argv.slice(2)];
  // The channel closes when this process dies, even by SIGKILL, which tells the command to stop too.
  const child = spawn(node, args, { stdio: ["inherit", "inherit", "inherit", "ipc"] });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => child.kill(signal));
  child.on("exit", (code, signal) => {
    if (!signal) process.exit(code ?? 1);
    process.removeAllListeners(signal);
    process.kill(process.pid, signal);
  });
}
