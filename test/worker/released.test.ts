// Stores that released versions wrote. Every later version must migrate and open them, so they are never changed.
// Their keys and secrets protect nothing else.

import { applyD1Migrations, env } from "cloudflare:test";
import { createDecipheriv, createHmac, hkdfSync, scryptSync } from "node:crypto";
import { basename } from "node:path";
import { describe, expect, test } from "vitest";
import firstCatalog from "./released/format-1/catalog.sql?raw";
import firstStore from "./released/format-1/store.json";
import secondCatalog from "./released/format-2/catalog.sql?raw";
import secondStore from "./released/format-2/store.json";
import { digest, expectBytes } from "./support/bytes.ts";
import { dropDatabase, rebuild } from "./support/journal.ts";
import { S3Client } from "./support/s3.ts";
import { at, textAt } from "./support/tree.ts";
import { fileIdIn, patch } from "./support/tus.ts";
import { ok, rows, useVault, vault } from "./support/vault.ts";
import { propertiesOf } from "./support/webdav.ts";

useVault();

async function restore(catalog, store) {
  const tables = await rows(
    "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB '_cf_*' AND name NOT GLOB 'sqlite_*'",
  );
  const statements = [...tables.map(({ name }) => `DROP TABLE ${name}`), ...catalog.split(";\n").filter(Boolean)];
  await env.DB.batch(statements.map((text) => env.DB.prepare(text)));
  await applyD1Migrations(env.DB, env.MIGRATIONS);
  for (const [key, base64] of Object.entries(store.objects)) await env.BUCKET.put(key, Buffer.from(base64, "base64"));
  vault.vars.MASTER_KEYS = store.masterKeys;
  vault.wait(store.writtenAt - Date.now());
}

test("a released migration is never edited", () => {
  const migrations = import.meta.glob("../../migrations/*.sql", { query: "?raw", import: "default", eager: true });
  const hashes = Object.entries(migrations).map(([path, text]) => [
    basename(path),
    digest(text.replaceAll("\r\n", "\n")),
  ]);
  expect(Object.fromEntries(hashes)).toMatchObject({
    "0001_store.sql": "bRwrH4TFVN1U/xnK3QG8Jj5DD+DC5ExSVt7POVTbg4o=",
    "0002_tree.sql": "zgdPHI6IlLKyO7JuPWHsAnOvw08/WOf9mKQgx24wpl4=",
    "0003_journal.sql": "FMf8zmKWzVA/DRGesTLmZbaH0O7eiR5j7V13HgKuTrs=",
    "0004_webdav.sql": "s+tWpnr0zZgKcfgHYjjJtRu38DV4MWZ1QpRzrIxjyJw=",
    "0005_s3.sql": "zbUriH0u5mEIHaQl4S1z9V1sXDxfNDIAuu/WN2GwTO8=",
    "0006_links.sql": "zaApu9Yn0GarNh4ShCdJ+5BZbtG8aSsWj5LRyScdcJU=",
    "0007_reserve.sql": "AzfoAQKLO+xgK7VP4CeN92qyMCriDjQpp47nW6khiF4=",
  });
});

describe.each([
  ["format 1", firstCatalog, firstStore],
  ["format 2", secondCatalog, secondStore],
])("a store in %s", (_, catalog, store) => {
  async function expectFiles() {
    for (const { fileId, headers, hash } of store.files) {
      expect(digest(await vault.read(fileId, { token: store.token, headers }))).toBe(hash);
    }
  }

  test("opens whole, and goes on working", async () => {
    await restore(catalog, store);
    expect(await vault.list()).toMatchObject(store.files.map(({ fileId, name }) => ({ fileId, name })));
    await expectFiles();
    const shared = await ok(vault.fetch("GET", `/${store.link}`, { token: null }));
    expect(digest(await shared.bytes())).toBe(store.files.find((file) => file.fileId === store.sharedId).hash);

    const { url, sent } = store.upload;
    const fileId = fileIdIn(await patch(url, sent.length, "done."));
    expect(fileId).toBe(store.nextId ?? store.files.length + 2);
    expectBytes(await vault.read(fileId), `${sent}done.`);
    expect(await vault.upkeep("verify")).toMatchObject([{ damaged: [], skipped: [] }]);
    await vault.expectNoGarbage();
    await expectFiles();
  });

  test("opens whole by path, at the first request that names one", async () => {
    await restore(catalog, store);
    const { token } = store;
    const { files } = await vault.json("GET", at("", "?recursive"), { token });
    expect(files).toHaveLength(store.files.length);
    for (const { fileId, headers, hash } of store.files) {
      const { path } = files.find((file) => file.fileId === fileId);
      expect(digest(await (await ok(vault.fetch("GET", at(path), { token, headers }))).bytes())).toBe(hash);
    }
  });
});

test.each(["its database", "its bucket alone"])(
  "format 2 keeps its tree, versions, trash and keys, from %s",
  async (source) => {
    await restore(secondCatalog, secondStore);
    if (source !== "its database") await dropDatabase().then(() => rebuild());
    const { replacedId, trashId, held, folderLink } = secondStore.tree;
    expectBytes(await (await ok(vault.fetch("GET", `/file/${replacedId}?version=1`, held))).bytes(), "first");
    await vault.json("POST", `/trash/${trashId}/restore`);
    expect(await textAt("old/letter.txt")).toBe("in the trash");
    await ok(vault.fetch("GET", at("old/letter.txt"), held), 404);
    const asked = { token: null, headers: { Authorization: `Basic ${btoa(":open sesame")}` } };
    expect(await (await ok(vault.fetch("GET", `/${folderLink}day%201/notes.txt`, asked))).text()).toBe("second");
    expect(await propertiesOf("trip/empty/")).toMatchObject({ "{urn:x}colour": "red" });
    const object = await ok(new S3Client(held).fetch("HEAD", "/trip/by-s3"));
    expect(object.headers.get("x-amz-meta-note")).toBe("kept");
  },
);

test("docs/storage-format.md is enough to read format 1 with none of the store's code", async () => {
  await restore(firstCatalog, firstStore);
  const bytes = (base64) => Buffer.from(base64, "base64");
  const derive = (secret, purpose) => Buffer.from(hkdfSync("sha256", secret, "", purpose, 32));
  function unwrap(key, wrapped, binding) {
    const cipher = createDecipheriv("aes-256-gcm", key, wrapped.subarray(0, 12));
    cipher.setAAD(Buffer.from(binding)).setAuthTag(wrapped.subarray(-16));
    return Buffer.concat([cipher.update(wrapped.subarray(12, -16)), cipher.final()]);
  }
  function* openTink(key, stream) {
    const keys = Buffer.from(hkdfSync("sha256", key, stream.subarray(1, 33), "", 64));
    for (let start = 0; start < stream.length; start += 65_536) {
      const iv = Buffer.concat([stream.subarray(33, 40), Buffer.alloc(9)]);
      iv.writeUInt32BE(start / 65_536, 7);
      iv[11] = Number(start + 65_536 >= stream.length);
      const segment = stream.subarray(Math.max(start, 40), start + 65_536);
      const tag = createHmac("sha256", keys.subarray(32)).update(iv).update(segment.subarray(0, -32)).digest();
      expectBytes(tag, segment.subarray(-32));
      yield createDecipheriv("aes-256-ctr", keys.subarray(0, 32), iv).update(segment.subarray(0, -32));
    }
  }

  const master = derive(bytes(firstStore.masterKeys.split(":")[1]), "seekvault/1/master-wrap");
  for (const { fileId, headers, hash } of firstStore.files) {
    const [{ uid, wrapped_key, protection }] = await rows(
      "SELECT c.* FROM contents c JOIN files f ON content = uid WHERE id = ?",
      fileId,
    );
    let fileKey = unwrap(master, bytes(wrapped_key), `seekvault/1/file/${uid}/${protection ?? ""}`);
    if (protection) {
      const { kdf, salt, ...cost } = JSON.parse(protection);
      const key =
        kdf === "scrypt"
          ? scryptSync(decodeURIComponent(headers["File-Passphrase"]), bytes(salt), 32, cost)
          : derive(bytes(headers["File-Key"]), `seekvault/1/customer-key/${salt}`);
      fileKey = unwrap(key, fileKey, `seekvault/1/protected/${uid}`);
    }
    const objects = await rows(
      "SELECT key FROM objects WHERE content = ? AND state = 'live' ORDER BY cipher_start",
      uid,
    );
    const ciphertext = Buffer.concat(objects.map(({ key }) => bytes(firstStore.objects[key])));
    const extents = await rows("SELECT * FROM extents WHERE content = ? ORDER BY position", uid);
    const plaintext = extents.flatMap(({ position, size, cipher_start, wrapped_key }) => {
      const key = unwrap(fileKey, bytes(wrapped_key), `seekvault/1/extent/${uid}/${position}/${size}`);
      const storedBytes = size + 40 + 32 * Math.ceil((size + 40) / 65_504);
      return [...openTink(key, ciphertext.subarray(cipher_start, cipher_start + storedBytes))];
    });
    expect(digest(Buffer.concat(plaintext))).toBe(hash);
  }
});
