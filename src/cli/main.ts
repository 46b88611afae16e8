import { CommanderError } from "commander";
import { createProgram } from "./program.ts";
import { EXIT, reportFailure } from "./report.ts";

// Under the launcher on an old Node, a closed channel means the launcher was killed.
process.once("disconnect", () => process.kill(process.pid, "SIGTERM"));
process.channel?.unref();

try {
  await createProgram().parseAsync();
} catch (error) {
  // commander has printed its own error, or the help.
  if (error instanceof CommanderError) process.exitCode = error.exitCode && EXIT.usage;
  else reportFailure(error);
}
