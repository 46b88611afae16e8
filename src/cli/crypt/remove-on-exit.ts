import { rmSync } from "node:fs";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Removes the file or folder if the process ends or is interrupted before the returned function is called. */
export function removeOnExit(path: string): () => void {
  function remove(): void {
    try {
      rmSync(path, { force: true, recursive: true });
    } catch {
      // A path that cannot be reached was never written, and the error of trying has been reported.
    }
  }

  // The listeners go only after the file, since Ctrl-C can arrive twice: from the terminal and from the launcher.
  function dieBy(signal: NodeJS.Signals): void {
    remove();
    release();
    process.kill(process.pid, signal);
  }

  function release(): void {
    process.off("exit", remove);
    for (const signal of SIGNALS) process.off(signal, dieBy);
  }

  process.on("exit", remove);
  for (const signal of SIGNALS) process.on(signal, dieBy);
  return release;
}
