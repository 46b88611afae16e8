// `seekvault put` and `get` against curl, on one local server and one disk. Each time includes starting the program.
import { execFile, spawn } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { createReadStream } from "node:fs";
import { appendFile, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

const BIN = fileURLToPath(new URL("../bin/seekvault.js", import.meta.url));
const DATA_MIB = 1024;
const ROUNDS = 3;
/** The most that the command may take, as a multiple of curl's time. */
const TARGET = 1.25;

type Run = () => Promise<unknown>;

async function hashOf(path: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(path)) hash.update(chunk);
  return hash.digest("hex");
}

async function compare(verb: string, ours: Run, curl: Run, afterEach?: Run): Promise<void> {
  const contenders = [ours, curl].map((run) => ({ run, seconds: [] as number[] }));
  // In turns, so that a busy spell on the machine falls on both.
  for (let round = 0; round < ROUNDS; round++) {
    for (const { run, seconds } of round % 2 ? contenders.toReversed() : contenders) {
      const startMs = performance.now();
      await run();
      seconds.push((performance.now() - startMs) / 1000);
      await afterEach?.();
    }
  }
  const sorted = contenders.map(({ seconds }) => seconds.toSorted((a, b) => a - b));
  const [our = 0, their = 0] = sorted.map((seconds) => seconds[ROUNDS >> 1]);
  const times = sorted.map((seconds) => seconds.map((value) => value.toFixed(1)).join(", "));
  const verdict = `${TARGET} ${our / their <= TARGET ? "met" : "MISSED"}`;
  console.log(`| ${[verb, ...times, (our / their).toFixed(2), verdict].join(" | ")} |`);
}

async function measure(url: string, folder: string): Promise<void> {
  const [input, output] = [join(folder, "in.bin"), join(folder, "out.bin")];
  for (let mib = 0; mib < DATA_MIB; mib++) await appendFile(input, randomBytes(1024 * 1024));
  const expected = await hashOf(input);
  const env = { PATH: process.env.PATH, SEEKVAULT_URL: url, XDG_STATE_HOME: folder, XDG_CONFIG_HOME: folder };
  const seekvault = (...args: string[]) => promisify(execFile)(process.execPath, [BIN, ...args], { env });
  const curl = (...args: string[]) => promisify(execFile)("curl", ["--silent", "--fail", ...args], { env });
  const files = `${url}/file-storage/file`;

  console.log(`The command and curl on ${DATA_MIB} MiB, ${ROUNDS} rounds\n`);
  console.log("| Verb | Ours, s | curl, s | Ratio of medians | Target |\n|---|---|---|---|---|");
  await compare(
    "put",
    () => seekvault("put", input),
    () => curl("-X", "POST", "-T", input, `${files}?name=in.bin`),
  );
  await compare(
    "get",
    () => seekvault("get", "1", "-o", output),
    () => curl("-o", output, `${files}/1`),
    async () => {
      if ((await hashOf(output)) !== expected) throw new Error("a round trip changed the data");
      await rm(output);
    },
  );
}

export async function benchCommand(): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), "seekvault-bench-"));
  const args = [BIN, "serve", "--json", "--port", "0", "--data", join(folder, "store")];
  const server = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "ignore"] });
  const exited = once(server, "exit");
  try {
    const { value: line } = await createInterface({ input: server.stdout })[Symbol.asyncIterator]().next();
    if (!line) throw new Error("the server did not start; run `seekvault serve` to see why");
    await measure(JSON.parse(line).url, folder);
  } finally {
    server.kill();
    await exited;
    await rm(folder, { recursive: true, force: true, maxRetries: 5 });
  }
}

if (import.meta.main) await benchCommand();
