// Whether a request costs more in a large store or on a large file, and how much of the database a file takes.
import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { filesUnder, STATE } from "../../src/cli/serve/data-folder.ts";
import { inTurns, millisecondsOf, printHead, printRatio, printRow } from "../compare.ts";
import { download, FILES, KIB, MIB, randomFile, readRange, send, upload } from "./requests.ts";
import { type Server, scratchFolder, startSeekvault } from "./servers.ts";

const NAME = "holiday-photo-2026-12-21-0001.jpg";
const NEW_ID = "lower(hex(randomblob(16)))";

function databaseIn(folder: string): DatabaseSync {
  const [path = ""] = filesUnder(join(folder, STATE, "d1")).filter((file) => /[0-9a-f]{64}\.sqlite$/.test(file));
  return new DatabaseSync(path);
}

/** Adds a row for each row of `ids`, like the table's first but for these columns. Gives the bytes that each took. */
function copyRow(db: DatabaseSync, table: string, changes: Record<string, string>): number {
  const sizeBytes = () =>
    Number(db.prepare("SELECT page_count * page_size AS n FROM pragma_page_count, pragma_page_size").get()?.n);
  const before = sizeBytes();
  const columns = db.prepare("SELECT name FROM pragma_table_info(?)").all(table);
  const values = columns.map(({ name }) => changes[String(name)] ?? `model.${name}`);
  const copy = `INSERT INTO ${table} SELECT ${values} FROM ids, (SELECT * FROM ${table} LIMIT 1) model`;
  const { changes: count } = db.prepare(copy).run();
  return (sizeBytes() - before) / Number(count);
}

/** A store with one real file, whose rows are then copied under new random ids. Gives the bytes of each kind of row. */
async function fill(
  folder: string,
  path: string,
  count: number,
): Promise<{ file: number; extent: number; object: number }> {
  {
    await using server = await startSeekvault(folder);
    await upload(server, "-F", `file=@${path};filename=${NAME}`);
  }
  using db = databaseIn(folder);
  db.exec(`CREATE TEMP TABLE ids AS WITH RECURSIVE n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < ${count})
    SELECT ${NEW_ID} AS new_id FROM n`);
  return {
    file: copyRow(db, "contents", { uid: "new_id" }) + copyRow(db, "files", { id: "NULL", content: "new_id" }),
    extent: copyRow(db, "extents", { content: "new_id" }),
    object: copyRow(db, "objects", { key: NEW_ID, content: "new_id" }),
  };
}

/** Requests a second from 16 clients at once. */
async function rateOf(run: () => Promise<unknown>): Promise<string> {
  let left = 2000;
  const client = async () => {
    while (left-- > 0) await run();
  };
  return (2_000_000 / (await millisecondsOf(() => Promise.all(Array.from({ length: 16 }, client))))).toFixed(0);
}

export async function benchScale(): Promise<void> {
  using largeFolder = scratchFolder();
  using smallFolder = scratchFolder();
  const path = randomFile(smallFolder.path, 1);
  const rowBytes = await fill(largeFolder.path, path, 100_000);
  await fill(smallFolder.path, path, 1000);
  await using large = await startSeekvault(largeFolder.path);
  await using small = await startSeekvault(smallFolder.path);

  const body = randomBytes(4 * KIB);
  const requests = Object.entries<(server: Server) => Promise<unknown>>({
    "A page of 100 files": ({ url }) => send("GET", `${url}${FILES}?limit=100&order=desc`),
    "A 64 KiB range": ({ url }) => readRange(`${url}${FILES}/1`, 500_000),
    "A 4 KiB upload": ({ url }) => send("POST", url + FILES, {}, body),
  });
  printHead("By the number of files", "Request", "100,000 files", "1,000 files", "Ratio", "At most");
  for (const [name, run] of requests) printRatio(name, await inTurns(300, [() => run(large), () => run(small)]), 1.2);

  printHead("From 16 clients, with 100,000 files", "Request", "A second");
  for (const [name, run] of requests) printRow(name, await rateOf(() => run(large)));

  printHead("Bytes of database, indexes included", "A file", "An extent", "An object");
  printRow(...Object.values(rowBytes).map((bytes) => bytes.toFixed(0)));

  printHead("By the size of the file: time for each 256 MiB", "Request", "2.5 GiB", "256 MiB", "Ratio", "At most");
  const files = [2560, 256].map((sizeMib) => ({ sizeMib, path: randomFile(smallFolder.path, sizeMib), url: "" }));
  const scaled = ([tenfold = 0, once = 0]: number[]) => [tenfold / 10, once];
  const uploads = files.map((file) => async () => {
    file.url = await upload(small, "-T", file.path);
  });
  printRatio("Upload", scaled(await inTurns(1, uploads)), 1.1);
  printRatio(
    "Download",
    scaled(
      await inTurns(
        3,
        files.map((file) => () => download(file.url, file.sizeMib * MIB)),
      ),
    ),
    1.1,
  );
}
