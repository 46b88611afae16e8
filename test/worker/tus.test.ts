import { env } from "cloudflare:test";
import { describe, expect, test } from "vitest";
import { base64, cutOff, digest, expectBytes, KIB, MIB, noise, stalling, streamOf } from "./support/bytes.ts";
import { begin, create, fileIdIn, patch, send, stateOf, TUS_BODY, tus } from "./support/tus.ts";
import { HOUR_MS, objectKeys, ok, refused, rows, useVault, vault } from "./support/vault.ts";

useVault();

const CONTENT = noise(100);
const headersOf = (response) => Object.fromEntries(response.headers);

describe("the protocol", () => {
  test("OPTIONS needs no token or version, and lists the extensions", async () => {
    const headers = headersOf(await ok(vault.fetch("OPTIONS", "/uploads", { token: null }), 204));
    expect(headers).toMatchObject({ "tus-version": "1.0.0", "tus-checksum-algorithm": "sha1,sha256" });
    expect(headers["tus-max-size"]).toBe(String(1024 ** 4));
    expect(headers["tus-extension"].split(",").sort().join(" ")).toBe(
      "checksum concatenation creation creation-defer-length creation-with-upload expiration termination",
    );
  });

  test.each([undefined, "0.2.2"])("the version %s is 412", async (version) => {
    const response = await create(1, { headers: { "Tus-Resumable": version } });
    await refused(response, 412, "precondition_failed");
    expect(headersOf(response)).toMatchObject({ "tus-version": "1.0.0", "tus-resumable": "1.0.0" });
  });

  test("an upload in uneven pieces becomes one file, whose id HEAD goes on giving", async () => {
    const metadata = `filename ${base64("clip é.bin")},filetype ${base64("video/mp4")},is_secret`;
    const url = await begin(100, { headers: { "Upload-Metadata": metadata } });
    expect(url).toMatch(/^\/file-storage\/uploads\/[0-9a-f]{32}$/);
    for (const [start, end] of [
      [0, 1],
      [1, 1],
      [1, 64],
    ]) {
      const response = await ok(patch(url, start, CONTENT.slice(start, end)), 204);
      expect([response.headers.get("Upload-Offset"), fileIdIn(response)]).toEqual([String(end), undefined]);
    }
    expect(await vault.list()).toEqual([]);
    expect(headersOf(await ok(tus("HEAD", url)))).toMatchObject({
      "upload-offset": "64",
      "upload-length": "100",
      "upload-metadata": metadata,
      "cache-control": "no-store",
    });
    expect(fileIdIn(await ok(patch(url, 64, CONTENT.slice(64)), 204))).toBe(1);

    await refused(patch(url, 64, CONTENT.slice(64)), 409, "offset_mismatch");
    expect(fileIdIn(await ok(patch(url, 100, ""), 204))).toBe(1);
    await vault.append(1, "more");
    expect(await stateOf(url)).toEqual({ offset: 100, fileId: 1 });
    await refused(patch(url, 100, "x"), 413, "file_too_large");
    expect(await vault.list()).toMatchObject([{ name: "clip é.bin", type: "video/mp4", size: 104 }]);
    expectBytes((await vault.read(1)).slice(0, 100), CONTENT);
  });

  test("the keys name and type are read too, and X-HTTP-Method-Override", async () => {
    const url = await begin(1, { headers: { "Upload-Metadata": `name ${base64("n")},type ${base64("a/b")}` } });
    const headers = { ...TUS_BODY, "Upload-Offset": "0", "X-HTTP-Method-Override": "PATCH" };
    await ok(tus("POST", url, { body: "x", headers }), 204);
    expect(await vault.list()).toMatchObject([{ name: "n", type: "a/b", size: 1 }]);
  });

  test("an empty file is complete when it is created", async () => {
    const response = await ok(create(0), 201);
    expect(fileIdIn(response)).toBe(1);
    expect(await stateOf(response.headers.get("Location"))).toEqual({ offset: 0, fileId: 1 });
    expect(await vault.read(1)).toHaveLength(0);
  });

  test("creation may carry some of the body, or all", async () => {
    const some = await ok(create(100, { body: CONTENT.slice(0, 40), headers: TUS_BODY }), 201);
    expect(await stateOf(some.headers.get("Location"))).toEqual({ offset: 40, fileId: undefined });
    expect(some.headers.get("Upload-Offset")).toBe("40");
    expectBytes(await vault.read(fileIdIn(await create(100, { body: CONTENT, headers: TUS_BODY }))), CONTENT);
  });

  test.each([0, 100])("a deferred length of %i may be declared last, with an empty body", async (size) => {
    const url = await begin(null);
    await ok(patch(url, 0, CONTENT.slice(0, size)), 204);
    expect((await tus("HEAD", url)).headers.get("Upload-Defer-Length")).toBe("1");
    expect(fileIdIn(await patch(url, size, "", { headers: { "Upload-Length": String(size) } }))).toBe(1);
    expectBytes(await vault.read(1), CONTENT.slice(0, size));
  });

  test("a length may be repeated, but not changed or set below the offset", async () => {
    const url = await begin(null);
    const declare = (length, offset) => patch(url, offset, "abc", { headers: { "Upload-Length": String(length) } });
    await ok(patch(url, 0, "abc"), 204);
    await refused(declare(2, 3), 400, "invalid_request");
    await ok(declare(10, 3), 204);
    await ok(declare(10, 6), 204);
    await refused(declare(12, 9), 400, "invalid_request");
    expect((await stateOf(url)).offset).toBe(9);
  });

  test.each(["sha1", "sha256"])("a %s checksum is all or nothing", async (algorithm) => {
    const content = noise(2 * MIB);
    const url = await begin(content.length);
    const checked = (of) => ({ headers: { "Upload-Checksum": `${algorithm} ${digest(of, algorithm)}` } });
    await refused(patch(url, 0, content, checked("other")), 460, "checksum_mismatch");
    await refused(patch(url, 0, cutOff(content.slice(0, MIB)), checked(content)), 400, "body_incomplete");
    expect([(await stateOf(url)).offset, await objectKeys()]).toEqual([0, []]);
    expectBytes(await vault.read(fileIdIn(await patch(url, 0, content, checked(content)))), content);
  });

  test.each([
    [{ "Upload-Length": undefined }, 400],
    [{ "Upload-Length": "-1" }, 400],
    [{ "Upload-Length": "1e3" }, 400],
    [{ "Upload-Defer-Length": "1" }, 400],
    [{ "Upload-Length": undefined, "Upload-Defer-Length": "2" }, 400],
    [{ "Upload-Length": String(1024 ** 4 + 1) }, 413],
    [{ "Upload-Length": "9".repeat(400) }, 413],
    [{ "Upload-Metadata": "filename ***" }, 400],
    [{ "Upload-Metadata": "a YQ==,a Yg==" }, 400],
    [{ "Upload-Metadata": `filename ${base64("a\nb")}` }, 400],
    [{ "Upload-Metadata": `note ${"A".repeat(16 * KIB)}` }, 400],
    [{ "Upload-Concat": "whole" }, 400],
  ])("creating with %o is %i", async (headers, status) => {
    await ok(create(5, { headers }), status);
    expect(await rows("SELECT 1 FROM uploads")).toEqual([]);
  });

  test.each([
    [{ "Content-Type": "application/octet-stream" }, "abc", 415],
    [{ "Upload-Offset": undefined }, "abc", 400],
    [{ "Upload-Offset": "x" }, "abc", 400],
    [{ "Upload-Offset": "1" }, "abc", 409],
    [{ "Upload-Checksum": "md5 AAAA" }, "abc", 400],
    [{}, "too long", 413],
    [{ "Content-Length": undefined }, "too long", 413],
  ])("a PATCH with %o and %j is %i", async (headers, body, status) => {
    const url = await begin(5);
    await ok(patch(url, 0, body, { headers }), status);
    expect([(await stateOf(url)).offset, await objectKeys()]).toEqual([0, []]);
  });
});

describe("the end of an upload", () => {
  test("termination frees it, but leaves a file that it has become", async () => {
    const open = await begin(100);
    await patch(open, 0, CONTENT.slice(0, 50));
    const { url: finished } = await send(CONTENT, 100);
    for (const url of [open, finished]) {
      await ok(tus("DELETE", url), 204);
      await ok(tus("HEAD", url), 404);
      await refused(patch(url, 50, "x"), 404, "not_found");
    }
    await vault.expectNoGarbage();
    expectBytes(await vault.read(1), CONTENT);
  });

  test("it expires 7 days after its last write", async () => {
    const url = await begin(100);
    vault.wait(167 * HOUR_MS);
    const expires = Date.parse((await ok(patch(url, 0, "x"), 204)).headers.get("Upload-Expires"));
    expect((expires - Date.now()) / HOUR_MS).toBeCloseTo(168, 1);
    vault.wait(167 * HOUR_MS);
    await ok(tus("HEAD", url));
    vault.wait(HOUR_MS);
    await ok(tus("HEAD", url), 404);
    expect((await vault.upkeep("sweep"))[0].expiredUploads).toBe(1);
    await vault.expectNoGarbage();
    expect(await objectKeys()).toEqual([]);
  });
});

describe("drops and races", () => {
  test("a PATCH that is cut off keeps what arrived", async () => {
    const content = noise(10 * MIB);
    const url = await begin(content.length);
    await refused(patch(url, 0, cutOff(content.slice(0, 9 * MIB)), { length: 10 * MIB }), 400, "body_incomplete");
    expect((await stateOf(url)).offset).toBe(9 * MIB);
    expectBytes(await vault.read(fileIdIn(await patch(url, 9 * MIB, content.slice(9 * MIB)))), content);
  });

  test("a PATCH that hangs blocks nothing, and changes nothing when it wakes", async () => {
    const url = await begin(100);
    const { body, stalled, resume } = stalling(noise(10, "other"));
    const hanging = patch(url, 0, body);
    await stalled;
    expect((await stateOf(url)).offset).toBe(0);
    await ok(patch(url, 0, CONTENT), 204);
    resume(noise(90, "other"));
    await refused(hanging, 409, "offset_mismatch");
    expectBytes(await vault.read(1), CONTENT);
    expect(await objectKeys()).toHaveLength(1);
  });

  test("of racing PATCHes one wins", async () => {
    const url = await begin(100);
    const answers = await Promise.all([0, 1, 2, 3, 4].map((seed) => patch(url, 0, streamOf(noise(100, seed)))));
    const statuses = answers.map((answer) => answer.status);
    expect(statuses.toSorted()).toEqual([204, 409, 409, 409, 409]);
    expect(await vault.list()).toHaveLength(1);
    expectBytes(await vault.read(1), noise(100, statuses.indexOf(204)));
  });

  test("an offset resent with other bytes is encrypted under another key", async () => {
    const url = await begin(1000);
    const [first, second] = [noise(1000, 1), noise(1000, 2)];
    let dead = false;
    function dieAfterPut(call, run) {
      if (dead) throw new Error("Network connection lost.");
      dead = call.to === "put";
      return run();
    }
    await refused(patch(url, 0, first, { intercept: dieAfterPut }), 503, "storage_unavailable");
    const [firstKey] = await objectKeys();
    await ok(patch(url, 0, second), 204);
    const secondKey = (await objectKeys()).find((key) => key !== firstKey);

    const keystream = async (key, plaintext) =>
      (await (await env.BUCKET.get(key)).bytes()).slice(40, -32).map((byte, i) => byte ^ plaintext[i]);
    const [one, other] = [await keystream(firstKey, first), await keystream(secondKey, second)];
    expect(one).toHaveLength(1000);
    // Two unrelated keystreams agree in about 4 bytes of 1,000.
    expect(one.filter((byte, i) => byte === other[i]).length).toBeLessThan(40);
  });
});
