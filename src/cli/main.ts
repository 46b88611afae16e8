import { CommanderError } from "commander";
import { createProgram } from "./program.ts";
import { EXIT, reportFailure, stopWriting } from "./report.ts";

// Under the launcher on an old Node, a closed channel means the launcher was killed.
process.once("disconnect", () => process.kill(process.pid, "SIGTERM"));
process.channel?.unref();

// For what is printed by others than `report.ts`, such as the help. A verb that listens too deals with it itself.
process.stdout.on("error", (error) => process.stdout.listenerCount("error") === 1 && stopWriting(error));
process.stderr.on("error", () => {});

try {
  await createProgram().parseAsync();
} catch (error) {
  // commander has printed its own error, or the help.
  if (error instanceof CommanderError) process.exitCode = error.exitCode && EXIT.usage;
  else reportFailure(error);
}
