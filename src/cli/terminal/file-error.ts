import { getSystemErrorMap } from "node:util";

/** Such as `cannot read "a.txt": no such file or directory`. An error that is not the system's is returned as it is. */
export function fileError(action: string, path: string, error: unknown): unknown {
  const why = getSystemErrorMap().get((error as NodeJS.ErrnoException | undefined)?.errno ?? 0)?.[1];
  return why ? new Error(`cannot ${action} ${JSON.stringify(path)}: ${why}`, { cause: error }) : error;
}
