// Listing a large bucket. Filling MinIO through its API takes most of this part's time.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { setAttributes } from "../../src/store/content/attributes.ts";
import { Keyring } from "../../src/store/content/keyring.ts";
import { newContent } from "../../src/store/content/keys.ts";
import { sql } from "../../src/store/platform/sql.ts";
import { formatTime, inTurns, printHead, printRow } from "../compare.ts";
import { databaseIn } from "../store/crowd.ts";
import { scratchFolder, startSeekvault } from "../store/servers.ts";
import { BUCKET, type Endpoint, inParallel, seekvaultEndpoint, startMinio } from "./endpoints.ts";

const FOLDERS = 100;
const keyOf = (index: number) => `${index % FOLDERS}/holiday-photo-${index}.jpg`;

/** Writes the rows of empty objects straight into a stopped server's database, each with its own key and sealed MD5. */
async function fill(folder: string, count: number): Promise<void> {
  const keyring = await Keyring.parse(parseEnv(readFileSync(join(folder, ".dev.vars"), "utf8")).MASTER_KEYS);
  const attributes = { headers: {}, hashes: { size: 0, etag: createHash("md5").digest("hex") } };
  using db = databaseIn(folder);
  db.exec("BEGIN");
  await inParallel(count, 64, async (index) => {
    const { content, keys } = await newContent(keyring, undefined);
    for (const { text, values } of [
      await setAttributes(keys, attributes),
      sql`INSERT INTO contents (uid, format, state, changed_at, master_key_id, master_key_check, wrapped_key)
        VALUES (${content.uid}, ${content.format}, 'live', 0, ${content.masterKeyId}, ${content.masterKeyCheck}, ${content.wrappedKey})`,
      sql`INSERT INTO files (content, owner, path, name, folded_name, type, created_at, updated_at)
        VALUES (${content.uid}, 'admin', ${`${BUCKET}/${keyOf(index)}`}, 'a.jpg', 'a.jpg', 'image/jpeg', 0, 0)`,
    ]) {
      db.prepare(text).run(...values);
    }
  });
  db.exec("COMMIT");
}

async function list(s3: Endpoint, query: string, element: string, wanted: number): Promise<void> {
  let count = 0;
  for (let next: string | undefined = ""; next !== undefined; ) {
    const page: string = String((await s3.send("GET", `?list-type=2&${query}${next}`)).body);
    count += page.split(`<${element}>`).length - 1;
    const token: string | undefined = /<NextContinuationToken>(.+?)</.exec(page)?.[1];
    next = token && `&continuation-token=${encodeURIComponent(token)}`;
  }
  if (count !== wanted) throw new Error(`listed ${count} of ${wanted}`);
}

export async function benchS3Listing(count = 100_000): Promise<void> {
  using ourFolder = scratchFolder();
  using peerFolder = scratchFolder();
  await (await startSeekvault(ourFolder.path))[Symbol.asyncDispose]();
  await fill(ourFolder.path, count);
  await using server = await startSeekvault(ourFolder.path);
  await using minio = await startMinio(peerFolder.path);
  if (minio) await inParallel(count, 16, (index) => minio.send("PUT", keyOf(index)));
  const all = [await seekvaultEndpoint(server), ...(minio ? [minio] : [])];

  printHead(`Median time to list a bucket of ${count} keys`, "Listing", "Seekvault", "MinIO, encrypting", "Ratio");
  for (const [name, run] of Object.entries<(s3: Endpoint) => Promise<void>>({
    "Every key": (s3) => list(s3, "prefix=", "Contents", count),
    [`Its ${FOLDERS} folders`]: (s3) => list(s3, "delimiter=%2F", "CommonPrefixes", FOLDERS),
  })) {
    const [our = 0, their] = await inTurns(
      3,
      all.map((s3) => () => run(s3)),
    );
    printRow(name, formatTime(our), formatTime(their), their ? (our / their).toFixed(2) : "");
  }
}
