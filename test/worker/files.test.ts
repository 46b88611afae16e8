import { env } from "cloudflare:test";
import { describe, expect, test } from "vitest";
import { bytesOf, cutOff, digest, expectBytes, KIB, MIB, noise, stalling, streamOf } from "./support/bytes.ts";
import { objectKeys, ok, refused, rows, useVault, vault } from "./support/vault.ts";

useVault();

const post = (options, query = "") => vault.fetch("POST", `/file${query}`, options);

describe("uploads", () => {
  test("the first file is 1, is listed, and comes back", async () => {
    const body = noise(5000);
    const file = await vault.upload(body, { name: "poei.pdf" });
    const time = expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:.]+Z$/);
    const about = {
      name: "poei.pdf",
      path: "poei.pdf",
      owner: "admin",
      size: 5000,
      type: "application/pdf",
      protected: false,
    };
    expect(file).toEqual({ fileId: 1, ...about, createdAt: time, updatedAt: time, modifiedAt: time });
    expect(await vault.list()).toEqual([file]);
    expect(await vault.json("GET", "/file/1/metadata")).toEqual(file);
    expectBytes(await vault.read(1), body);
    await refused(vault.fetch("GET", "/file/2"), 404, "not_found");
  });

  test("an id is never used again, and names may repeat", async () => {
    await vault.upload("a");
    await vault.upload("b");
    await ok(vault.fetch("DELETE", "/file/2"), 204);
    expect((await vault.upload("c")).fileId).toBe(3);
    await refused(vault.fetch("GET", "/file/2"), 404, "not_found");
    await refused(vault.fetch("DELETE", "/file/2"), 404, "not_found");
  });

  test.each([
    ["a.mkv", undefined, "video/x-matroska"],
    ["a.flac", "application/octet-stream", "audio/flac"],
    ["a.PNG", "application/x-www-form-urlencoded", "image/png"],
    ["a.png", "Text/Plain; charset=latin1", "text/plain; charset=latin1"],
    ["png", undefined, "application/octet-stream"],
  ])("%s sent as %s is %s", async (name, sent, type) => {
    expect((await vault.upload("x", { name, headers: { "Content-Type": sent } })).type).toBe(type);
  });

  test("a file appears only when it is complete", async () => {
    const { body, stalled, resume } = stalling(noise(9 * MIB));
    const uploading = vault.upload(body);
    await stalled;
    expect(await vault.list()).toEqual([]);
    resume();
    expect((await uploading).size).toBe(9 * MIB);
  });

  test.each([
    ["short", 1000, 2000],
    ["streamed", 2 * MIB, 3 * MIB],
    ["chunked", 9 * MIB, undefined],
  ])("a %s body that is cut off leaves nothing", async (_, sent, length) => {
    await refused(post({ body: cutOff(noise(sent)), length }), 400, "body_incomplete");
    await vault.expectEmpty();
    await vault.expectNoGarbage();
  });

  test.each([10, 2 * MIB])("Content-Digest is checked on %i bytes, with a length or none", async (size) => {
    const bytes = noise(size);
    const headers = (of) => ({ "Content-Digest": `sha-256=:${digest(of)}:` });
    for (const body of [bytes, streamOf(bytes)]) {
      await refused(post({ body, headers: headers("other") }), 400, "digest_mismatch");
    }
    await vault.expectEmpty();
    expectBytes(await vault.read((await vault.upload(bytes, { headers: headers(bytes) })).fileId), bytes);
  });

  test.each(["md5=:AAAA:", "sha-256=:AAAA:", "sha-256"])("the digest %s cannot be checked, so is refused", (value) =>
    refused(post({ body: "x", headers: { "Content-Digest": value } }), 400, "invalid_request"),
  );

  test("R2 and D1 hold no plaintext, and R2 no name", async () => {
    await vault.upload("the quick brown fox ".repeat(5000), { name: "diary.txt" });
    const [key] = await objectKeys();
    const object = await env.BUCKET.get(key);
    expect(Buffer.from(await object.bytes()).includes("quick")).toBe(false);
    expect(JSON.stringify([key, object.customMetadata, object.httpMetadata])).toMatch(/^\["[0-9a-f]{32}",{},{}]$/);
    expect(JSON.stringify(await rows("SELECT * FROM contents, extents"))).not.toContain("quick");
  });
});

describe("limits", () => {
  test("a file may have exactly MAX_FILE_BYTES", async () => {
    vault.vars.MAX_FILE_BYTES = "100000";
    expect(await refused(post({ body: streamOf(noise(100_001)) }), 413, "file_too_large")).toContain("100000");
    await vault.expectEmpty();
    await vault.upload(noise(100_000));
    await vault.upload(streamOf(noise(100_000)));
  });

  test("a declared length over 1 TiB is refused before the body is read", async () => {
    const body = new ReadableStream({ pull: () => expect.unreachable() }, { highWaterMark: 0 });
    const response = await post({ body, length: 1024 ** 4 + 1 });
    await refused(response, 413, "file_too_large");
    expect(response.calls).toEqual([]);
  });

  test("a name may have 1,024 bytes and no control character", async () => {
    await vault.upload("x", { name: "é".repeat(512) });
    for (const name of [`${"é".repeat(512)}a`, "a\nb", "a\0", "\x1b[31m", "a\u0085"]) {
      await refused(post({ body: "x" }, `?name=${encodeURIComponent(name)}`), 400, "invalid_name");
      await refused(vault.fetch("PATCH", "/file/1", { json: { name } }), 400, "invalid_name");
    }
    expect(await vault.list()).toHaveLength(1);
  });

  test("a JSON body may have 64 KiB", async () => {
    await vault.upload("x");
    const padded = (size) => bytesOf('{"name":"b"}'.padEnd(size));
    await ok(vault.fetch("PATCH", "/file/1", { body: padded(64 * KIB) }));
    for (const body of [padded(64 * KIB + 1), streamOf(padded(64 * KIB + 1))]) {
      await refused(vault.fetch("PATCH", "/file/1", { body }), 413, "body_too_large");
    }
  });
});

describe("metadata", () => {
  test("a rename changes the name, the type and the time, and only a new type changes the ETag", async () => {
    const before = await vault.upload("x");
    const etag = async () => (await vault.fetch("HEAD", "/file/1")).headers.get("ETag");
    const tag = await etag();
    vault.wait(5000);
    const name = `Robert'); DROP TABLE files;-- "e\u0301"`;
    const after = await vault.json("PATCH", "/file/1", { json: { name, type: "text/csv" } });
    expect(after).toEqual({
      ...before,
      name: name.normalize(),
      path: name.normalize(),
      type: "text/csv",
      updatedAt: after.updatedAt,
    });
    expect(after.updatedAt > before.updatedAt).toBe(true);
    expect(await vault.json("GET", "/file?q=drop%20table")).toEqual([after]);
    expect(await etag()).not.toBe(tag);
    await vault.json("PATCH", "/file/1", { json: { type: before.type } });
    expect(await etag()).toBe(tag);
  });

  test.each(['{"name":7}', '{"size":1}', '{"type":"a\\r\\nb"}', '{"type":"text/plain,text/html"}', "[]", "{", ""])(
    "the change %s is refused",
    async (body) => {
      const file = await vault.upload("x");
      await refused(vault.fetch("PATCH", "/file/1", { body }), 400, "invalid_request");
      expect(await vault.list()).toEqual([file]);
    },
  );

  test.each(["0", "01", "-1", "1.0", "1e0", "abc", "9".repeat(30)])("%s is no file's id", async (id) => {
    await vault.upload("x");
    await refused(vault.fetch("GET", `/file/${id}`), 404, "not_found");
  });

  test("a wrong method is told the right ones, and a wrong path is a problem too", async () => {
    const response = await vault.fetch("PUT", "/file/1");
    await refused(response, 405, "method_not_allowed");
    expect(response.headers.get("Allow")).toBe("GET, HEAD, PATCH, DELETE");
    await refused(vault.fetch("GET", "/nothing"), 404, "not_found");
    await refused(vault.fetch("GET", "//nothing"), 404, "not_found");
  });
});
