// CIPHER, and files that hold extents of both kinds.
import { env } from "cloudflare:test";
import { expect, test } from "vitest";
import { decryptTink } from "../../src/crypto/index.ts";
import { Keyring } from "../../src/store/content/keyring.ts";
import { keysOf, unwrapExtentKey, unwrapFromMaster } from "../../src/store/content/keys.ts";
import { bytesOf, expectBytes, MIB, noise } from "./support/bytes.ts";
import { transfer } from "./support/tree.ts";
import { fileIdIn, join, sendPart } from "./support/tus.ts";
import { objectKeys, ok, refused, rows, useVault, vault } from "./support/vault.ts";

useVault();

const use = (cipher) => Object.assign(vault.vars, { CIPHER: cipher });
const marks = async () =>
  (await rows("SELECT header FROM extents ORDER BY position")).map((row) => row.header.includes(":"));

test("an extent is a stock Tink AES-GCM-HKDF stream only when CIPHER asks for it", async () => {
  const content = noise(2 * MIB + 5);
  use(" AES-GCM ");
  await vault.upload(content);
  const [row] = await rows(`SELECT *, master_key_id AS masterKeyId, master_key_check AS masterKeyCheck,
    wrapped_key AS wrappedKey FROM contents`);
  const [extent] = await rows("SELECT *, wrapped_key AS wrappedKey FROM extents");
  const fileKey = await unwrapFromMaster(await Keyring.parse(vault.vars.MASTER_KEYS), row);
  const key = await unwrapExtentKey(await keysOf(row.uid, fileKey), extent);
  const { body } = await env.BUCKET.get((await objectKeys())[0]);
  expectBytes(await new Response(body.pipeThrough(decryptTink({ key, cipher: "AES-GCM-HKDF" }))).bytes(), content);

  use(undefined);
  await vault.append(1, "more");
  expect(await marks()).toEqual([true, false]);
});

test("a file of both kinds is joined, packed, copied, protected and verified, and reads by any range", async () => {
  // Each fills its first segment exactly, or passes it by a byte, under one cipher or the other.
  const parts = [65_480, 65_464, 65_481, 65_465, 140_000, 1].map((size) => noise(size, size));
  const urls = [];
  for (const [index, part] of parts.entries()) {
    use(index % 2 ? "aes-ctr-hmac" : "aes-gcm");
    urls.push(await sendPart(part));
  }
  const whole = bytesOf(...parts);
  const fileId = fileIdIn(await ok(join(urls, { headers: { "File-Path": "a" } }), 201));
  await vault.expectNoGarbage();
  expect([await marks(), (await objectKeys()).length]).toEqual([[true, false, true, false, true, false], 1]);

  const copy = await (await ok(transfer("copy", "a", "b"))).json();
  await vault.json("PUT", `/file/${copy.fileId}/protection`, { json: { key: "ab".repeat(32) } });
  expectBytes(await vault.read(copy.fileId, { headers: { "File-Key": btoa("\xab".repeat(32)) } }), whole);
  for (const start of [0, 65_479, 65_480, 130_943, 196_424, 327_360, whole.length - 2]) {
    for (const end of [start + 2, Math.min(whole.length, start + 70_000)]) {
      expectBytes(await (await ok(vault.range(fileId, start, end), 206)).bytes(), whole.subarray(start, end));
    }
  }
  expect(await vault.upkeep("verify")).toMatchObject([{ checked: 2, damaged: [], skipped: [] }]);
});

test.each([
  ["aes-gcm", "substr(header, 9)"],
  ["aes-gcm", "'other:' || substr(header, 9)"],
  ["aes-ctr-hmac", "'aes-gcm:' || header"],
])("an extent of %s whose header becomes %s does not give up its key", async (cipher, header) => {
  use(cipher);
  await vault.upload("some text");
  await rows(`UPDATE extents SET header = ${header}`);
  expect(await refused(vault.fetch("GET", "/file/1"), 500, "file_corrupt")).toContain("changed in the database");
});

test("a changed byte under AES-GCM is found by a read and by verify", async () => {
  use("aes-gcm");
  await vault.upload(noise(100_000));
  const [key] = await objectKeys();
  const stored = await (await env.BUCKET.get(key)).bytes();
  await env.BUCKET.put(key, stored.with(70_000, stored[70_000] ^ 1));
  await ok(vault.range(1, 0, 10), 206);
  await refused(vault.range(1, 80_000, 80_010), 500, "file_corrupt");
  expect((await vault.upkeep("verify"))[0].damaged).toHaveLength(1);
});
