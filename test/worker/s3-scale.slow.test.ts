// S3's largest requests, held to the 50 calls to D1 that the free plan allows.
import { env } from "cloudflare:test";
import { expect, test } from "vitest";
import { setAttributes } from "../../src/store/content/attributes.ts";
import { Keyring } from "../../src/store/content/keyring.ts";
import { newContent, wrapExtentKey } from "../../src/store/content/keys.ts";
import { MIB, noise } from "./support/bytes.ts";
import { all, deletion, hex, one, S3Client } from "./support/s3.ts";
import { ok, rows, useVault, vault } from "./support/vault.ts";

useVault();

const d1 = ({ calls }) => calls.filter(({ to }) => to === "d1");
const rowsRead = (response) => d1(response).reduce((sum, call) => sum + call.rowsRead, 0);

async function insert(table, records) {
  const names = Object.keys(records[0]);
  for (let start = 0; start < records.length; start += 1000) {
    const json = JSON.stringify(records.slice(start, start + 1000).map(Object.values));
    const values = names.map((_, index) => `value ->> ${index}`);
    await env.DB.prepare(`INSERT INTO ${table} (${names}) SELECT ${values} FROM json_each(?)`).bind(json).run();
  }
}

/** Rows of contents with real keys and sealed hashes, but no bytes in R2. */
async function contents(count, size) {
  const keyring = await Keyring.parse(vault.vars.MASTER_KEYS);
  const made = [];
  for (let index = 0; index < count; index++) {
    const { content, keys } = await newContent(keyring, undefined);
    const hashes = {
      size,
      etag: hex(String(index), "md5"),
      checksum: { algorithm: "CRC64NVME", value: "rosUhgp5mIg=" },
    };
    const [, sealed] = (await setAttributes(keys, { headers: {}, hashes })).values;
    made.push({
      ...content,
      ...hashes,
      sealed,
      extentKey: await wrapExtentKey(keys, { position: 0, size, header: "" }, noise(32)),
    });
  }
  await insert(
    "attributes",
    made.map(({ uid, sealed }) => ({ content: uid, sealed })),
  );
  const { id, check } = keyring.current;
  const common = { format: 1, state: "live", changed_at: 0, master_key_id: id, master_key_check: check, size };
  await insert(
    "contents",
    made.map(({ uid, wrappedKey }) => ({ uid, wrapped_key: wrappedKey, ...common })),
  );
  return made;
}

async function filesAt(keys) {
  const common = { owner: "ann", name: "a", folded_name: "a", type: "a/b", created_at: 0, updated_at: 0 };
  const made = await contents(keys.length, 0);
  await insert(
    "files",
    made.map(({ uid }, index) => ({ content: uid, path: `bin/${keys[index]}`, ...common })),
  );
}

const numbered = (count, name) => Array.from({ length: count }, (_, index) => name(String(index).padStart(5, "0")));

test("10,000 parts are completed in few calls, and none to R2", async () => {
  const s3 = await S3Client.withBucket();
  const upload = await s3.begin("a", { "x-amz-checksum-algorithm": "CRC64NVME" });
  const parts = await contents(10_000, 5 * MIB);
  const extent = { position: 0, size: 5 * MIB, cipher_start: 0, header: "" };
  await insert(
    "extents",
    parts.map(({ uid, extentKey }) => ({ content: uid, wrapped_key: extentKey, ...extent })),
  );
  const common = {
    owner: "ann",
    name: "a",
    type: "a/b",
    concat: "partial",
    expires_at: Date.now() + 1e8,
    multipart_id: upload.id,
  };
  await insert(
    "uploads",
    parts.map(({ uid }, index) => ({ id: uid, content: uid, part_number: index + 1, ...common })),
  );

  const response = await ok(upload.complete(parts.map(({ etag }, index) => [index + 1, `&quot;${etag}&quot;`])));
  expect(one(await response.text(), "ETag")).toMatch(/-10000"$/);
  expect(d1(response).length).toBeLessThanOrEqual(12);
  expect(response.calls.filter(({ to }) => to === "get")).toEqual([]);
  expect(rowsRead(response)).toBeLessThan(50 * 10_000);
  const last = await ok(s3.fetch("HEAD", "/bin/a?partNumber=10000"), 206);
  expect(last.headers.get("Content-Range")).toMatch(`bytes ${9999 * 5 * MIB}-`);
});

test("1,000 of the longest keys are deleted in few calls", async () => {
  const s3 = await S3Client.withBucket();
  const keys = numbered(1000, (number) => `${number}${'"'.repeat(1017)}/a`);
  await filesAt(keys);
  const response = await ok(s3.fetch("POST", "/bin?delete", { body: deletion(keys) }));
  expect(all(await response.text(), "Deleted")).toHaveLength(1000);
  expect(d1(response).length).toBeLessThanOrEqual(10);
  expect(rowsRead(response)).toBeLessThan(100 * 1000);
  expect([await s3.keysOf(), await rows("SELECT count(*) AS n FROM trash")]).toEqual([[], [{ n: 1000 }]]);
});

test("a request reads rows for what it answers, however much the bucket holds", async () => {
  const s3 = await S3Client.withBucket();
  await filesAt(numbered(3000, (number) => `${number.slice(0, 2)}-/${number}`));
  const folder = { owner: "ann", parent: "bin/", kept: 0, created_at: 0, modified_at: 0 };
  await insert(
    "folders",
    numbered(3000, (number) => ({ id: number, path: `bin/z${number}/`, ...folder })),
  );
  const upload = await s3.begin("a");
  for (const [method, path] of [
    ["GET", "/bin?delimiter=/"],
    ["GET", "/bin?delimiter=-"],
    ["GET", "/bin?max-keys=3&marker=01-/01500"],
    ["GET", "/bin?max-keys=3&prefix=02-/&delimiter=/"],
    ["GET", "/bin?uploads"],
    ["GET", "/"],
    ["HEAD", "/bin/01-/01500"],
    ["PUT", "/bin/01-/new"],
    ["PUT", "/bin/01-/marker/"],
    ["DELETE", "/bin/01-/01500"],
    ["PUT", `${upload.url}&partNumber=1`],
    ["DELETE", upload.url],
  ]) {
    const response = await s3.fetch(method, path);
    expect(rowsRead(response)).toBeGreaterThan(0);
    expect([response.ok, rowsRead(response) < 300], `${method} ${path} read ${rowsRead(response)}`).toEqual([
      true,
      true,
    ]);
  }
  const page = await ok(s3.fetch("GET", "/bin?max-keys=5000"));
  expect([all(await page.text(), "Key").length, d1(page).length]).toEqual([1000, 1]);
});
