// `seekvault sync` of many small files, beside `rclone sync` through the same server's S3 front.
import { execFile, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseEnv, promisify } from "node:util";
import { PARALLEL_FILES } from "../src/cli/sync/run.ts";
import { SeekvaultClient } from "../src/client/index.ts";
import { millisecondsOf, printHead, printRatio } from "./compare.ts";
import { scratchFolder, startSeekvault } from "./store/servers.ts";

const BIN = fileURLToPath(new URL("../bin/seekvault.js", import.meta.url));
const FILES = 2000;
const FILE_BYTES = 4096;
const FILES_A_FOLDER = 100;
/** Each side of a step goes in this many parts, in turns, so that neither always meets the fuller store. */
const PARTS = 2;

export async function benchSync(files = FILES): Promise<void> {
  if (spawnSync("rclone", ["version"]).error) return console.log("\nsync: left out, since rclone is not installed");
  using scratch = scratchFolder();
  const at = (...names: string[]) => join(scratch.path, ...names);
  await using server = await startSeekvault(at("store"));
  const { ADMIN_TOKEN } = parseEnv(readFileSync(at("store", ".dev.vars"), "utf8"));
  const admin = new SeekvaultClient({ url: server.url, token: ADMIN_TOKEN });
  const { token, s3 } = await admin.createToken({ name: "bench", scopes: ["read", "write", "delete"], s3: true });
  const env = {
    PATH: process.env.PATH,
    HOME: scratch.path,
    SEEKVAULT_URL: server.url,
    SEEKVAULT_TOKEN: token,
    AWS_EC2_METADATA_DISABLED: "true",
    RCLONE_S3_PROVIDER: "Other",
    RCLONE_S3_ENDPOINT: server.url,
    RCLONE_S3_ACCESS_KEY_ID: s3?.accessKeyId,
    RCLONE_S3_SECRET_ACCESS_KEY: s3?.secretAccessKey,
  };
  const run = (program: string, ...args: string[]) => promisify(execFile)(program, args, { env });
  const tools = {
    ours: (from: string, to: string) => run(process.execPath, BIN, "sync", from, to),
    rclone: (...paths: [string, string]) =>
      run("rclone", "sync", `--transfers=${PARALLEL_FILES}`, ...paths.map((path) => path.replace(/^:/, ":s3:"))),
  };

  const paths = Array.from({ length: files }, (_, index) =>
    join(`${index % PARTS}`, `${Math.floor(index / PARTS / FILES_A_FOLDER)}`, `${index}.bin`),
  );
  for (const path of paths) {
    mkdirSync(dirname(at("in", path)), { recursive: true });
    writeFileSync(at("in", path), randomBytes(FILE_BYTES));
  }

  async function step(name: string, ends: (tool: string, part: string) => [string, string]): Promise<void> {
    const ms = { ours: 0, rclone: 0 };
    for (let part = 0; part < PARTS; part++) {
      for (const tool of part % 2 ? (["rclone", "ours"] as const) : (["ours", "rclone"] as const)) {
        ms[tool] += await millisecondsOf(() => tools[tool](...ends(tool, `${part}`)));
      }
    }
    printRatio(name, [ms.ours, ms.rclone], 1);
  }

  const title = `sync of ${files} files of ${FILE_BYTES} bytes, ${PARALLEL_FILES} at once`;
  printHead(title, "Step", "Ours", "rclone over S3", "Ratio", "Target");
  await step("Up", (tool, part) => [at("in", part), `:${tool}/${part}/`]);
  await step("Up again, with nothing to send", (tool, part) => [at("in", part), `:${tool}/${part}/`]);
  await step("Down", (tool, part) => [`:${tool}/${part}/`, at(tool, part)]);
  for (const tool of Object.keys(tools)) {
    const isWhole = (path: string) => readFileSync(at(tool, path)).equals(readFileSync(at("in", path)));
    if (!paths.every(isWhole)) throw new Error(`a round trip with ${tool} changed the data`);
  }
}

if (import.meta.main) await benchSync(Number(process.argv[2] ?? FILES));
