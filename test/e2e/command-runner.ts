import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, beforeEach, expect, onTestFinished } from "vitest";
import { SeekvaultClient } from "../../src/client/index.ts";
import { startProxy } from "./proxy.ts";
import { BIN, scratchFolder, startServer } from "./server.ts";

export const hash = (bytes) => createHash("sha256").update(bytes).digest("hex");
export const until = (value) => expect.poll(value, { timeout: 100_000, interval: 20 });

/** One server for the file. Each test gets a proxy before it, a folder, a home, and an owner with no files. */
export function useCommand() {
  const world = {
    at: (...names) => join(world.home, "work", ...names),

    /** `line` is split at spaces unless it is an array. `exited` gives the status and the output. */
    start(line, { env, input } = {}) {
      const { home, proxy, token } = world;
      const child = spawn(process.execPath, [BIN, ...(Array.isArray(line) ? line : line.split(" "))], {
        cwd: world.at(),
        env: {
          PATH: process.env.PATH,
          HOME: home,
          NODE_COMPILE_CACHE: process.env.NODE_COMPILE_CACHE,
          SEEKVAULT_URL: proxy.url,
          SEEKVAULT_TOKEN: token,
          ...env,
        },
      });
      onTestFinished(() => child.kill("SIGKILL"));
      child.stdin.on("error", () => {}).end(input);
      const seen = { out: "", err: "" };
      child.stdout.setEncoding("utf8").on("data", (text) => (seen.out += text));
      child.stderr.setEncoding("utf8").on("data", (text) => (seen.err += text));
      return Object.assign(child, { seen, exited: once(child, "close").then(([status]) => ({ status, ...seen })) });
    },

    run: (line, options) => world.start(line, options).exited,

    /** Its standard output, having checked that it succeeded. */
    async succeed(line, options) {
      const { status, out, err } = await world.run(line, options);
      expect(status, err).toBe(0);
      return out;
    },

    /** Kills the command once the proxy has carried this much, and sets the proxy's counts back to 0. */
    async killAfter(bytes, line, options) {
      const child = world.start(line, options);
      Object.assign(world.proxy, { holdAfterBytes: bytes, onHold: () => child.kill("SIGKILL") });
      expect((await child.exited).status, child.seen.err).toBe(null);
      Object.assign(world.proxy, { holdAfterBytes: Infinity, sentBytes: 0, receivedBytes: 0 });
    },

    /** The content of each of this test's files, oldest first. */
    async stored(options) {
      const read = async ({ fileId }) => new Response(await world.client.download(fileId, options)).arrayBuffer();
      return Array.fromAsync(world.client.list(), async (file) => Buffer.from(await read(file)));
    },
  };

  beforeAll(async () => {
    world.server = await startServer();
    world.admin = new SeekvaultClient({ url: world.server.url, token: world.server.adminToken });
  });
  afterAll(() => world.server?.remove());
  beforeEach(async () => {
    world.home = scratchFolder();
    mkdirSync(world.at());
    world.proxy = await startProxy(world.server.port);
    const scopes = ["read", "write", "delete", "share"];
    world.token = (await world.admin.createToken({ name: world.home, scopes })).token;
    world.client = new SeekvaultClient({ url: world.server.url, token: world.token });
    return async () => {
      await world.proxy.close();
      rmSync(world.home, { recursive: true, force: true, maxRetries: 5 });
    };
  });
  return world;
}
