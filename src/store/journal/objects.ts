/** The journal's objects in the bucket, or in a copy of it. */
import type { JournalFault } from "../../api/index.ts";
import type { Bytes } from "../../crypto/bytes.ts";
import type { Keyring } from "../content/keyring.ts";
import { hasCode } from "../errors.ts";
import { backOff } from "../platform/backoff.ts";
import type { Bucket } from "../platform/bucket.ts";
import { epochFolder, JOURNAL_PREFIX, type Opened, type Place, placeOf, unseal } from "./format.ts";

export interface JournalSource {
  bucket: Pick<Bucket, "read" | "list">;
  keyring: Keyring;
}

export type Found<Header> = Opened<Header> | JournalFault;

export const isFault = <Header>(found: Found<Header>): found is JournalFault => "code" in found;

async function twice<Result>(call: () => Promise<Result>): Promise<Result> {
  return call().catch(async (error) => {
    if (!hasCode(error, "storage_unavailable")) throw error;
    await backOff(0, 50);
    return call();
  });
}

export const fetchObject = ({ bucket }: JournalSource, key: string) => twice(() => bucket.read(key));

/** With `lenient`, an object whose master key is missing counts as damaged, and is no error. */
export async function openObject<Header>(
  { keyring }: JournalSource,
  key: string,
  bytes: Bytes | undefined,
  lenient: boolean,
): Promise<Found<Header>> {
  if (!bytes) return { object: key, code: "missing", detail: `The object ${key} is missing` };
  const damaged = (how: string): JournalFault => ({ object: key, code: "damaged", detail: `The object ${key} ${how}` });
  try {
    return (await unseal<Header>(keyring, key, bytes)) ?? damaged("was altered, cut short or swapped for another");
  } catch (error) {
    if (!lenient || !hasCode(error, "master_key_unavailable")) throw error;
    return damaged(`does not open: ${error.message}`);
  }
}

export async function readObject<Header>(source: JournalSource, key: string, lenient = false): Promise<Found<Header>> {
  return openObject(source, key, await fetchObject(source, key), lenient);
}

/** The newest journal object of all, or of the epochs up to `epoch`. Other names under the prefix are passed over. */
export async function newestObject({ bucket }: JournalSource, epoch?: number): Promise<Place | undefined> {
  let after = epoch === undefined ? undefined : epochFolder(JOURNAL_PREFIX, epoch);
  for (let limit = 1; ; limit = 1000) {
    const { keys, more } = await twice(() => bucket.list(JOURNAL_PREFIX, after, limit));
    const place = keys.map(placeOf).find((found) => found !== undefined);
    if (place || !more) return place;
    after = keys.at(-1) ?? after;
  }
}
