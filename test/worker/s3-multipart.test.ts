import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { bytesOf, digest, expectBytes, MIB, noise } from "./support/bytes.ts";
import { all, completion, customerKey, denied, hex, md5Tag, one, S3Client } from "./support/s3.ts";
import { HOUR_MS, ok, rows, useVault, vault } from "./support/vault.ts";

useVault();

const FIRST = noise(5 * MIB);
const hashes = (algorithm, parts) => bytesOf(...parts.map((part) => createHash(algorithm).update(part).digest()));

test("parts come in any order, are sent again and listed, and are joined without touching R2", async () => {
  const s3 = await S3Client.withBucket();
  await s3.put("a", "before");
  const upload = await s3.begin("a", {
    "content-type": "text/bla",
    "x-amz-meta-k": "v",
    "x-amz-tagging": "t=1",
    "x-amz-checksum-algorithm": "SHA256",
  });
  const stale = await upload.part(7, "stale");
  const [last, unused, first] = await Promise.all([
    upload.part(7, "last"),
    upload.part(9, "unused"),
    upload.part(2, FIRST),
  ]);
  expect([first[1], await s3.read("a")]).toEqual([md5Tag(FIRST), "before"]);

  const page = await s3.text("GET", `${upload.url}&max-parts=2`);
  expect([all(page, "PartNumber"), all(page, "ETag"), all(page, "Size")]).toEqual([
    ["2", "7"],
    [first[1], last[1]],
    [String(5 * MIB), "4"],
  ]);
  const rest = await s3.text("GET", `${upload.url}&part-number-marker=${one(page, "NextPartNumberMarker")}`);
  expect([one(page, "IsTruncated"), one(rest, "IsTruncated"), all(rest, "ChecksumSHA256")]).toEqual([
    "true",
    "false",
    [digest("unused")],
  ]);

  await denied(upload.complete([last, first]), 400, "InvalidPartOrder");
  await denied(upload.complete([first, stale]), 400, "InvalidPart");
  await denied(upload.complete([first, [8, last[1]]]), 400, "InvalidPart");
  await denied(upload.complete([last, unused]), 400, "EntityTooSmall");
  await denied(upload.complete([]), 400, "MalformedXML");
  await denied(
    upload.complete([first, last], { headers: { "x-amz-checksum-sha256": digest("other") } }),
    400,
    "BadDigest",
  );
  await denied(upload.complete([first, last], { headers: { "x-amz-mp-object-size": "9" } }), 400, "InvalidRequest");
  await denied(upload.complete([first, last], { headers: { "if-none-match": "*" } }), 412, "PreconditionFailed");

  const etag = `"${hex(hashes("md5", [FIRST, "last"]), "md5")}-2"`;
  const checksum = `${digest(hashes("sha256", [FIRST, "last"]))}-2`;
  // A completion may be repeated, and its quotes come in any spelling.
  for (const quote of ['"', "&quot;", "&#34;", ""]) {
    const response = await ok(s3.fetch("POST", upload.url, { body: completion([first, last]).replaceAll('"', quote) }));
    const answer = await response.text();
    expect([one(answer, "ETag"), one(answer, "ChecksumSHA256"), one(answer, "ChecksumType")]).toEqual([
      etag,
      checksum,
      "COMPOSITE",
    ]);
    expect(response.calls.filter(({ to }) => to === "get")).toEqual([]);
  }
  await denied(upload.complete([first]), 404, "NoSuchUpload");
  await denied(upload.send(1, "late"), 404, "NoSuchUpload");
  await denied(s3.fetch("DELETE", upload.url), 404, "NoSuchUpload");

  const mode = { "x-amz-checksum-mode": "ENABLED" };
  const described = { etag, "content-type": "text/bla", "x-amz-meta-k": "v", "x-amz-tagging-count": "1" };
  expect(await s3.headers("a", mode)).toMatchObject({ ...described, "x-amz-checksum-sha256": checksum });
  expectBytes(await (await s3.get("a")).bytes(), bytesOf(FIRST, "last"));
  const second = await ok(s3.fetch("GET", "/bin/a?partNumber=2", { headers: mode }), 206);
  expect(Object.fromEntries(second.headers)).toMatchObject({
    etag,
    "x-amz-mp-parts-count": "2",
    "x-amz-checksum-sha256": digest("last"),
  });
  expect(await second.text()).toBe("last");
  await denied(s3.fetch("GET", "/bin/a?partNumber=3"), 400, "InvalidPart");
  const headers = { "x-amz-object-attributes": "ETag,ObjectParts, ObjectSize", "x-amz-part-number-marker": "1" };
  const attributes = await s3.text("GET", "/bin/a?attributes", { headers });
  expect(["ETag", "ObjectSize", "PartsCount", "Size", "StorageClass"].map((name) => one(attributes, name))).toEqual([
    etag.slice(1, -1),
    String(5 * MIB + 4),
    "2",
    "4",
    undefined,
  ]);

  expect(await rows("SELECT part_number FROM uploads")).toEqual([{ part_number: 0 }]);
  await vault.expectNoGarbage();
});

test("a part is copied from a range of an object, and the CRCs of parts add up to the whole's", async () => {
  const s3 = await S3Client.withBucket();
  const content = bytesOf(FIRST, "tail");
  const whole = await s3.put("source", content, { "x-amz-sdk-checksum-algorithm": "CRC64NVME" });
  const upload = await s3.begin("a", { "x-amz-checksum-algorithm": "CRC64NVME" });
  const copy = (number, range, more) =>
    upload.send(number, undefined, {
      headers: { "x-amz-copy-source": "bin/source", "x-amz-copy-source-range": range, ...more },
    });
  await denied(copy(1, `bytes=0-${content.length}`), 416, "InvalidRange");
  for (const range of ["0-2", "bytes=2-", "bytes=3-2", "bytes=0-1,3-4"])
    await denied(copy(1, range), 400, "InvalidArgument");
  await denied(copy(1, "bytes=0-1", { "x-amz-copy-source-if-match": "other" }), 412, "PreconditionFailed");
  const etag = one(
    await (await ok(copy(1, `bytes=0-${5 * MIB}`, { "x-amz-copy-source-if-match": md5Tag(content) }))).text(),
    "ETag",
  );
  const answer = await (await ok(upload.complete([[1, etag], await upload.part(2, "ail")]))).text();
  expect([one(answer, "ChecksumCRC64NVME"), one(answer, "ChecksumType")]).toEqual([
    whole.headers.get("x-amz-checksum-crc64nvme"),
    "FULL_OBJECT",
  ]);
  expectBytes(await (await s3.get("a")).bytes(), content);
});

test("open uploads are listed in order, and leave nothing once aborted or expired", async () => {
  const s3 = await S3Client.withBucket();
  const uploads = [];
  for (const key of ["b", "a", "a", "dir/x", "dir/y", "e"]) {
    uploads.push(await s3.begin(key));
    vault.wait(1);
  }
  const seen = [];
  for (let markers = "", more = true; more; ) {
    const page = await s3.text("GET", `/bin?uploads&max-uploads=1&delimiter=/${markers}`);
    seen.push(one(page, "UploadId") ?? one(one(page, "CommonPrefixes"), "Prefix"));
    markers = `&key-marker=${one(page, "NextKeyMarker")}&upload-id-marker=${one(page, "NextUploadIdMarker") ?? ""}`;
    more = one(page, "IsTruncated") === "true";
  }
  expect(seen).toEqual([uploads[1].id, uploads[2].id, uploads[0].id, "dir/", uploads[5].id]);
  expect(all(await s3.text("GET", "/bin?uploads&prefix=dir/"), "Key")).toEqual(["dir/x", "dir/y"]);

  const [aborted, expiring] = uploads;
  for (const upload of [aborted, expiring]) await upload.part(1, "part");
  await denied(s3.fetch("PUT", `/bin/a?uploadId=${aborted.id}&partNumber=1`), 404, "NoSuchUpload");
  for (const number of [0, 10_001, "x"]) await denied(aborted.send(number, "part"), 400, "InvalidArgument");
  // A part that is still arriving when its upload is aborted.
  const intercept = (call, run) => (call.to === "put" ? ok(s3.fetch("DELETE", aborted.url), 204).then(run) : run());
  await denied(aborted.send(2, "late", { intercept }), 404, "NoSuchUpload");
  vault.wait(7 * 24 * HOUR_MS);
  await denied(expiring.send(2, "part"), 404, "NoSuchUpload");
  await vault.expectNoGarbage();
  await vault.expectEmpty();
});

test("a completion does not take a part that is replaced under it", async () => {
  const s3 = await S3Client.withBucket();
  const upload = await s3.begin("a");
  const part = await upload.part(1, "listed");
  let replaced = null;
  async function intercept(call, run) {
    if (call.statements?.some(({ text }) => text.includes("INTO files"))) replaced ??= await upload.part(1, "replaced");
    return run();
  }
  await denied(upload.complete([part], { intercept }), 400, "InvalidPart");
  // The same bytes once more, as when a request that timed out lands after all, do no harm.
  const again = replaced;
  replaced = null;
  await ok(upload.complete([again], { intercept }));
  expect(await s3.read("a")).toBe("replaced");
  await vault.expectNoGarbage();
});

test("an SSE-C upload needs its key for each part and to complete", async () => {
  const s3 = await S3Client.withBucket();
  const upload = await s3.begin("a", customerKey(1));
  await denied(upload.send(1, "part"), 400, "InvalidRequest");
  await denied(upload.send(1, "part", { headers: customerKey(2) }), 400, "InvalidArgument");
  const part = await upload.part(1, "part", customerKey(1));
  expect([await upload.part(1, "part", customerKey(1)), one(await s3.text("GET", upload.url), "ETag")]).toEqual([
    part,
    part[1],
  ]);
  expect(part[1]).not.toBe(md5Tag("part"));
  await denied(upload.complete([part]), 400, "InvalidRequest");
  const answer = await (await ok(upload.complete([part], { headers: customerKey(1) }))).text();
  expect((await s3.headers("a", customerKey(1))).etag).toBe(one(answer, "ETag"));
  await denied(s3.get("a"), 400, "InvalidRequest");
  expect(await s3.read("a", customerKey(1))).toBe("part");
});
