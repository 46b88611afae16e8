import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

const INTERVAL_BYTES = 4 * 1024 * 1024;

/**
 * Gives a function to tell of each chunk's size, which now and then collects the young generation. Every cipher call
 * makes a new buffer, and V8 left to itself keeps tens of megabytes of spent ones, and runs slower for it.
 */
export function spentChunkCollector(): (bytes: number) => void {
  let collect: NodeJS.GCFunction | undefined;
  let spentBytes = 0;
  return (bytes) => {
    spentBytes += bytes;
    if (spentBytes < INTERVAL_BYTES) return;
    spentBytes = 0;
    collect ??= exposeCollector();
    collect?.({ type: "minor" });
  };
}

/** The flag takes effect only in a context made after it is set. */
function exposeCollector(): NodeJS.GCFunction | undefined {
  setFlagsFromString("--expose-gc");
  return runInNewContext("globalThis.gc");
}
