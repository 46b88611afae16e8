import { open } from "node:fs/promises";
import type { ByteRange } from "../../crypto/bytes.ts";
import type { ObjectReader } from "../../store/platform/bucket.ts";
import { fileError } from "../terminal/file-error.ts";

/** Objects that are files on this machine, read in place of R2. */
export class ObjectFiles {
  readonly #locate: (key: string) => Promise<string | undefined>;

  constructor(locate: (key: string) => Promise<string | undefined>) {
    this.#locate = locate;
  }

  async get(key: string, { start, end }: ByteRange): Promise<ObjectReader | undefined> {
    // A key comes from the database, and must not be able to name a path.
    const path = /^\w+$/.test(key) && (await this.#locate(key));
    if (!path) return undefined;
    const fail = (error: unknown) => Promise.reject(fileError("read", path, error));
    const handle = await open(path).catch((error) => (error.code === "ENOENT" ? undefined : fail(error)));
    if (!handle) return undefined;

    let position = start;
    let buffer = new Uint8Array();
    return {
      async read(count) {
        const wanted = Math.min(count, end - position);
        if (buffer.length < wanted) buffer = new Uint8Array(wanted);
        let filled = 0;
        while (filled < wanted) {
          const { bytesRead } = await handle.read(buffer, filled, wanted - filled, position + filled).catch(fail);
          if (bytesRead === 0) break;
          filled += bytesRead;
        }
        position += filled;
        return buffer.subarray(0, filled);
      },
      close: () => handle.close(),
    };
  }
}
