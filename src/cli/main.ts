import { createProgram } from "./program.ts";

// Under the launcher on an old Node, a closed channel means the launcher was killed.
process.once("disconnect", () => process.kill(process.pid, "SIGTERM"));
process.channel?.unref();

try {
  await createProgram().parseAsync();
} catch (error) {
  console.error(`seekvault: ${error instanceof Error ? error.message : String(error)}`);
  process.exitCode = 1;
}
