// Writing a download to the disk. Either way the file has its name only once it is whole.
import type { Stats } from "node:fs";
import { rename, rm } from "node:fs/promises";
import type { OpenFile } from "../../client/index.ts";
import { spentChunkCollector } from "../crypt/collector.ts";
import { inParallel } from "../remote/in-parallel.ts";
import type { Meter } from "../terminal/progress.ts";
import { onDisk } from "../terminal/spelling.ts";
import { createPartial, PartialFile, partialPathOf, setModifiedAt } from "./partial.ts";

interface Saving {
  /** Throws unless the file may be written. Gives the one that it would replace. */
  replaceable(): Stats | undefined;
  meter: Meter;
  isProtected: boolean | undefined;
  modifiedAtMs?: number;
}

export const PARALLEL_RANGES = 4;
const SMALLEST_RANGE_BYTES = 4 * 1024 * 1024;
const LARGEST_RANGE_BYTES = 64 * 1024 * 1024;

const spend = spentChunkCollector();

function modeOf({ isProtected, replaceable }: Saving): number {
  const earlier = replaceable()?.mode;
  return earlier === undefined ? (isProtected ? 0o600 : 0o666) : earlier & (isProtected ? 0o700 : 0o777);
}

/** For a file too small to be worth resuming. */
export async function saveWhole(content: ReadableStream<Uint8Array>, path: string, how: Saving): Promise<void> {
  const partialPath = partialPathOf(path);
  try {
    const handle = await createPartial(partialPath, modeOf(how));
    try {
      let doneBytes = 0;
      for await (const chunk of content) {
        await handle.writeFile(chunk);
        doneBytes += chunk.length;
        how.meter.moveTo(doneBytes);
      }
      if (how.modifiedAtMs !== undefined) await setModifiedAt(handle, how.modifiedAtMs);
      // After a power cut, a file of the right size and time but without its bytes would pass for current for ever.
      await handle.datasync();
    } finally {
      await handle.close();
    }
    how.replaceable();
    await rename(partialPath, onDisk(path));
  } catch (error) {
    await Promise.allSettled([content.cancel(), rm(partialPath, { force: true })]);
    throw error;
  }
}

/** `stop` must be the controller of the signal that the file was opened with. */
export async function saveInRanges(
  file: OpenFile,
  path: string,
  how: Saving & { parallel: number; stop: AbortController },
): Promise<void> {
  const { meter, parallel, stop } = how;
  const partial = await PartialFile.open(path, file, modeOf(how));
  const { missingBytes } = partial;
  let doneBytes = file.size - missingBytes;
  meter.skipTo(doneBytes);
  const shareBytes = Math.ceil(missingBytes / parallel);
  const ranges = partial.divide(Math.min(Math.max(shareBytes, SMALLEST_RANGE_BYTES), LARGEST_RANGE_BYTES));
  try {
    await inParallel(ranges, parallel, async (range) => {
      try {
        for await (const chunk of file.stream(range)) {
          doneBytes += chunk.length;
          meter.moveTo(doneBytes);
          await partial.write(range, chunk);
          spend(chunk.length);
        }
      } catch (error) {
        stop.abort(error);
        throw error;
      }
    });
    await partial.finish(how.replaceable, how.modifiedAtMs);
  } catch (error) {
    await partial.abandon();
    throw error;
  }
}
