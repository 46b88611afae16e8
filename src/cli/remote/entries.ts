// From what the user typed to what is on the server.
import { isFolder } from "../../client/addresses.ts";
import { hasCode } from "../../client/errors.ts";
import { type Entry, type FileRef, type SeekvaultClient, SeekvaultError } from "../../client/index.ts";

/** The file with an id, or the file or folder at a path. */
export async function entryAt(client: SeekvaultClient, wanted: FileRef): Promise<Entry> {
  const entry = await (typeof wanted === "number" ? client.info(wanted) : client.find(wanted));
  if (entry) return entry;
  throw new SeekvaultError("not_found", `There is no file or folder ${JSON.stringify(wanted)}`);
}

/** For `catch`, where a file was wanted: says so if the path is a folder's. */
export function explainFolder(client: SeekvaultClient, wanted: FileRef, wayOut: string) {
  return async (error: unknown): Promise<never> => {
    if (typeof wanted === "number" || !hasCode(error, "not_found", "invalid_name")) throw error;
    const entry = await client.find(wanted).catch(() => undefined);
    throw entry && isFolder(entry.path) ? new Error(`${JSON.stringify(wanted)} is a folder; ${wayOut}`) : error;
  };
}

/** An id costs no request, so it works with a token that may not read. */
export async function idOf(client: SeekvaultClient, wanted: FileRef): Promise<number> {
  if (typeof wanted === "number") return wanted;
  return (await client.info(wanted).catch(explainFolder(client, wanted, "name a file in it"))).fileId;
}
