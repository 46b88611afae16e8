import { describe, expect, test } from "vitest";
import { base64, digest, noise } from "./support/bytes.ts";
import { all, customerKey, deletion, denied, hex, md5Tag, one, S3Client } from "./support/s3.ts";
import { allRows } from "./support/snapshot.ts";
import { ok, refused, useVault, vault } from "./support/vault.ts";

useVault();

/** The same owner's view through the API. */
const api = (s3, method, path, options, status) => vault.json(method, path, { token: s3.token, ...options }, status);
const fileAt = (s3, key) => api(s3, "GET", `/path/bin/${key}?metadata`);
const NO_MD5 = /^"[0-9a-f]{32}-1"$/;

describe("a bucket", () => {
  test("is a top-level folder, which can be made twice and is deleted only when empty", async () => {
    const s3 = await S3Client.withBucket();
    await ok(
      s3.fetch("PUT", "/bin/", {
        body: "<CreateBucketConfiguration><LocationConstraint>auto</LocationConstraint></CreateBucketConfiguration>",
      }),
    );
    await api(s3, "PUT", "/path/My%20Photos/a.jpg", { body: "a" }, 201);
    await api(s3, "PUT", "/path/loose.txt", { body: "a" }, 201);
    expect(all(await s3.text("GET", "/"), "Name")).toEqual(["My Photos", "bin"]);
    const first = await s3.text("GET", "/?max-buckets=1");
    const second = await s3.text("GET", `/?max-buckets=1&continuation-token=${one(first, "ContinuationToken")}`);
    expect([all(first, "Name"), all(second, "Name"), one(second, "ContinuationToken")]).toEqual([
      ["My Photos"],
      ["bin"],
      undefined,
    ]);
    expect(all(await s3.text("GET", "/?prefix=b"), "Name")).toEqual(["bin"]);

    await denied(s3.fetch("DELETE", "/My%20Photos"), 409, "BucketNotEmpty");
    await ok(s3.fetch("DELETE", "/My%20Photos/a.jpg"), 204);
    // It was never made on purpose, but a bucket outlives its last object.
    await ok(s3.fetch("HEAD", "/My%20Photos/"));
    await s3.put("marker/", "");
    await denied(s3.fetch("DELETE", "/bin"), 409, "BucketNotEmpty");
    await ok(s3.fetch("DELETE", "/bin/marker/"), 204);
    const upload = await s3.begin("open");
    await upload.part(1, "part");
    await ok(s3.fetch("DELETE", "/bin"), 204);
    expect((await vault.status()).openUploads).toBe(0);
    for (const [method, path] of [
      ["GET", "/bin"],
      ["DELETE", "/bin"],
      ["PUT", "/bin/a"],
      ["GET", "/bin/a"],
    ]) {
      await denied(s3.fetch(method, path), 404, "NoSuchBucket");
    }
  });

  test("is made only under a name that S3 allows", async () => {
    const s3 = await S3Client.of();
    for (const name of ["ab", "Upper", "a_b", "a..b", "a.-b", "end-", "192.168.5.4", "a".repeat(64)]) {
      await denied(s3.fetch("PUT", `/${name}`), 400, "InvalidBucketName");
    }
    for (const name of ["dav", "file-storage", "a.b-c", "a".repeat(63)]) {
      await ok(s3.fetch("PUT", `/${name}`));
      await ok(s3.fetch("PUT", `/${name}/file`, { body: name }));
      expect(await s3.text("GET", `/${name}/file`)).toBe(name);
    }
  });
});

describe("an object", () => {
  test("keeps its key exactly", async () => {
    const s3 = await S3Client.withBucket();
    const keys = [
      " ",
      "/lead",
      "50%",
      "a",
      "a/b",
      "a?b#c",
      "back\\slash",
      "e\u0301",
      "full/",
      "new\nline\u2028",
      "tab\there",
      "x//y",
      "\u00e9",
    ];
    for (const key of keys) await s3.put(key);
    for (const key of keys) expect(await s3.read(key)).toBe(key);
    expect(await s3.keysOf()).toEqual(keys);
    await s3.put("k".repeat(1024));
    await denied(s3.fetch("PUT", `/bin/${"k".repeat(1025)}`), 400, "KeyTooLongError");
    await denied(s3.fetch("PUT", "/bin/nul%00"), 400, "InvalidArgument");
    await denied(s3.fetch("PUT", "/bin/%FF"), 400, "InvalidURI");
  });

  test("that is empty and ends in a slash is a folder, and deleting it leaves what is inside", async () => {
    const s3 = await S3Client.withBucket();
    expect((await s3.put("dir/", "")).headers.get("ETag")).toBe(md5Tag(""));
    expect((await api(s3, "GET", "/path/bin/")).folders).toEqual([{ path: "bin/dir/", name: "dir" }]);
    expect(await s3.headers("dir/")).toMatchObject({ "content-length": "0", etag: md5Tag("") });
    await denied(s3.fetch("PUT", "/bin/dir/", { headers: { "if-none-match": "*" } }), 412, "PreconditionFailed");
    await ok(s3.fetch("PUT", "/bin/twin/", { headers: { "x-amz-copy-source": "bin/dir/" } }));
    await s3.put("dir/sub/a");
    await denied(s3.get("dir/sub/"), 404, "NoSuchKey");
    expect(await s3.keysOf()).toEqual(["dir/", "dir/sub/a", "twin/"]);
    for (const key of ["dir/", "dir/sub/", "twin/"]) await ok(s3.fetch("DELETE", `/bin/${key}`), 204);
    expect(await s3.keysOf()).toEqual(["dir/sub/a"]);
    await ok(s3.fetch("DELETE", "/bin/dir/sub/a"), 204);
    expect([await s3.keysOf(), (await api(s3, "GET", "/path/bin/")).folders]).toEqual([[], []]);
  });

  test("has its metadata, headers and tags, which follow its content into versions and the trash", async () => {
    const s3 = await S3Client.withBucket();
    const stored = {
      "cache-control": "public, max-age=60",
      "content-disposition": "inline",
      "content-language": "fr",
      "content-type": "not a media type",
      expires: "Thu, 01 Jan 2037 00:00:00 GMT",
      "x-amz-meta-empty": "",
      "x-amz-meta-mtime": "1500000000.25",
    };
    await s3.put("a.txt", "first", { ...stored, "x-amz-tagging": "b=1%262&a", "x-amz-storage-class": "STANDARD" });
    const expectFirst = async () => {
      expect(await s3.headers("a.txt")).toMatchObject({ ...stored, etag: md5Tag("first"), "x-amz-tagging-count": "2" });
      const tags = await s3.text("GET", "/bin/a.txt?tagging");
      expect([all(tags, "Key"), all(tags, "Value")]).toEqual([
        ["a", "b"],
        ["", "1&2"],
      ]);
    };
    await expectFirst();
    const { fileId, ...file } = await fileAt(s3, "a.txt");
    expect(file).toMatchObject({ type: "text/plain", modifiedAt: "2017-07-14T02:40:00.250Z" });

    await s3.put("a.txt", "second");
    expect(Object.keys(await s3.headers("a.txt")).filter((name) => /meta|tagging|language/.test(name))).toEqual([]);
    const [{ version }] = await api(s3, "GET", `/file/${fileId}/versions`);
    await api(s3, "POST", `/file/${fileId}/versions/${version}/restore`);
    await expectFirst();

    await ok(s3.fetch("DELETE", "/bin/a.txt"), 204);
    await denied(s3.get("a.txt"), 404, "NoSuchKey");
    await api(s3, "POST", `/trash/${(await api(s3, "GET", "/trash"))[0].id}/restore`);
    await expectFirst();

    await ok(vault.fetch("DELETE", `/file/${fileId}`), 204);
    await vault.expectNoGarbage();
    expect((await allRows()).attributes).toEqual([]);
  });

  test("leaves no hash and no metadata readable in the database", async () => {
    const s3 = await S3Client.withBucket();
    await s3.put("a", "content", {
      "x-amz-checksum-sha256": digest("content"),
      "x-amz-meta-md5chksum": digest("content", "md5"),
    });
    const upload = await s3.begin("b", {
      "x-amz-meta-md5chksum": digest("content", "md5"),
      "x-amz-checksum-algorithm": "SHA256",
    });
    const part = await upload.part(1, "content");
    const open = JSON.stringify(await allRows());
    const etag = one(await (await ok(upload.complete([part]))).text(), "ETag");
    const dump = open + JSON.stringify(await allRows());
    for (const secret of [
      hex("content", "md5"),
      digest("content", "md5"),
      digest("content"),
      etag.slice(1, 33),
      s3.keys.secretAccessKey,
    ]) {
      expect(dump).not.toContain(secret);
    }
  });

  test("that came another way, or has grown, has an ETag that is no MD5", async () => {
    const s3 = await S3Client.withBucket();
    await api(s3, "PUT", "/path/bin/other?modifiedAt=2020-01-01T00:00:00.500Z", { body: "other" }, 201);
    expect(await s3.headers("other")).toMatchObject({
      etag: expect.stringMatching(NO_MD5),
      "x-amz-meta-mtime": "1577836800.5",
    });

    await s3.put("log", "one", {
      "x-amz-checksum-sha256": digest("one"),
      "x-amz-meta-md5chksum": "old",
      "x-amz-meta-by": "ann",
    });
    const etags = new Set();
    for (const more of ["two", "three"]) {
      await vault.append((await fileAt(s3, "log")).fileId, more);
      const headers = await s3.headers("log", { "x-amz-checksum-mode": "ENABLED" });
      expect(headers).toMatchObject({ etag: expect.stringMatching(NO_MD5), "x-amz-meta-by": "ann" });
      expect([headers["x-amz-checksum-sha256"], headers["x-amz-meta-md5chksum"]]).toEqual([undefined, undefined]);
      expect(one(await s3.text("GET", "/bin?prefix=log"), "ETag")).toBe(headers.etag);
      etags.add(headers.etag);
    }
    expect(etags.size).toBe(2);
  });

  test("is read in ranges and on conditions, with its ETag quoted or not", async () => {
    const s3 = await S3Client.withBucket();
    await Promise.all([s3.put("a", "0123456789"), s3.put("empty", "")]);
    const etag = md5Tag("0123456789");
    expect(await (await ok(s3.get("a", { range: "bytes=2-4", "if-match": etag.slice(1, -1) }), 206)).text()).toBe(
      "234",
    );
    expect((await ok(s3.get("a", { "if-none-match": etag }), 304)).headers.get("ETag")).toBe(etag);
    const head = await ok(s3.fetch("HEAD", "/bin/a", { headers: { range: "bytes=2-4" } }), 206);
    expect(head.headers.get("Content-Length")).toBe("3");
    await denied(s3.get("a", { "if-match": "other" }), 412, "PreconditionFailed");
    await denied(s3.get("a", { range: "bytes=10-" }), 416, "InvalidRange");
    await denied(s3.get("empty", { range: "bytes=0-5" }), 416, "InvalidRange");
    expect(await s3.text("GET", "/bin/a?versionId=null")).toBe("0123456789");
    await denied(s3.fetch("DELETE", "/bin/a?versionId=3"), 404, "NoSuchVersion");
  });

  test("costs no more calls than by the API", async () => {
    const s3 = await S3Client.withBucket();
    const calls = async (pending) => (await pending).calls.filter(({ to }) => to === "d1").length;
    const putByApi = (name) => vault.fetch("PUT", `/path/bin/${name}`, { token: s3.token, body: "b" });
    // From then on, the isolate remembers each credential as it now is.
    await putByApi("first");
    await s3.put("second");
    expect([await calls(s3.put("a")), await calls(putByApi("b"))]).toEqual([2, 2]);
    await vault.idle();
    expect(await calls(s3.get("a"))).toBeLessThanOrEqual(2);
  });

  test("refuses too much metadata and bad tags", async () => {
    const s3 = await S3Client.withBucket();
    await s3.put("a", "a", { "x-amz-meta-k": "v".repeat(2047) });
    await denied(s3.fetch("PUT", "/bin/a", { headers: { "x-amz-meta-k": "v".repeat(2048) } }), 400, "MetadataTooLarge");
    const tag = (pairs) => {
      const tags = pairs.map(([key, value]) => `<Tag><Key>${key}</Key><Value>${value}</Value></Tag>`);
      return s3.fetch("PUT", "/bin/a?tagging", { body: `<Tagging><TagSet>${tags.join("")}</TagSet></Tagging>` });
    };
    await ok(tag([["k".repeat(128), "v".repeat(256)]]));
    for (const pairs of [
      [["k".repeat(129), ""]],
      [["k", "v".repeat(257)]],
      [
        ["k", 1],
        ["k", 2],
      ],
      [..."abcdefghijk"].map((key) => [key, ""]),
    ]) {
      await denied(tag(pairs), 400, "InvalidTag");
    }
    expect(await s3.headers("a")).toMatchObject({ "x-amz-tagging-count": "1", etag: md5Tag("a") });
    await ok(s3.fetch("DELETE", "/bin/a?tagging"), 204);
    expect([all(await s3.text("GET", "/bin/a?tagging"), "Key"), await s3.read("a")]).toEqual([[], "a"]);
  });
});

describe("a conditional write", () => {
  const put = (s3, body, headers, intercept) => s3.fetch("PUT", "/bin/a", { body, headers, intercept });

  test("fails with 412, or with 404 when If-Match finds no object", async () => {
    const s3 = await S3Client.withBucket();
    await denied(put(s3, "one", { "if-match": "*" }), 404, "NoSuchKey");
    await ok(put(s3, "one", { "if-none-match": "*" }));
    await denied(put(s3, "two", { "if-none-match": "*" }), 412, "PreconditionFailed");
    await denied(put(s3, "two", { "if-match": md5Tag("other") }), 412, "PreconditionFailed");
    await ok(put(s3, "two", { "if-match": md5Tag("one") }));
    await denied(s3.fetch("DELETE", "/bin/a", { headers: { "if-match": md5Tag("one") } }), 412, "PreconditionFailed");
    expect(await s3.read("a")).toBe("two");
  });

  test.each([
    ["if-none-match", "*"],
    ["if-match", md5Tag("before")],
  ])("with %s loses a race that another wins meanwhile", async (name, value) => {
    const s3 = await S3Client.withBucket();
    if (name === "if-match") await s3.put("a", "before");
    const intercept = async (call, run) => (call.to === "put" ? s3.put("a", "winner").then(run) : run());
    await denied(put(s3, "loser", { [name]: value }, intercept), 412, "PreconditionFailed");
    expect(await s3.read("a")).toBe("winner");
    await vault.expectNoGarbage();
  });
});

describe("DeleteObjects", () => {
  test("trashes each object, reports each key, and is held to its checksum", async () => {
    const s3 = await S3Client.withBucket();
    for (const key of ["a&b", " c ", "d", "e"]) await s3.put(key);
    await s3.put("f/", "");
    const body = deletion(["a&amp;b", " c ", "missing", "f/"]).replace(
      "</Delete>",
      "<Object><Key>d</Key><ETag>stale</ETag></Object><Object><Key>e</Key><VersionId>7</VersionId></Object></Delete>",
    );
    await denied(
      s3.fetch("POST", "/bin?delete", { body, headers: { "x-amz-checksum-crc32": "AAAAAA==" } }),
      400,
      "BadDigest",
    );
    const answer = await s3.text("POST", "/bin?delete", { body });
    expect(all(answer, "Deleted").map((entry) => one(entry, "Key"))).toEqual(["a&b", " c ", "missing", "f/"]);
    expect(all(answer, "Code")).toEqual(["PreconditionFailed", "NoSuchVersion"]);
    expect(await s3.keysOf()).toEqual(["d", "e"]);
    expect((await api(s3, "GET", "/trash")).map(({ path }) => path).sort()).toEqual(["bin/ c ", "bin/a&b"]);

    const quiet = "<Delete><Quiet>true</Quiet><Object><Key>d</Key><VersionId>null</VersionId></Object></Delete>";
    expect(all(await s3.text("POST", "/bin/?delete", { body: quiet }), "Key")).toEqual([]);
    for (const bad of ["", "<Delete/>", "<Delete>", deletion([""]), deletion(Array(1001).fill("e"))]) {
      await denied(s3.fetch("POST", "/bin?delete", { body: bad }), 400, "MalformedXML");
    }
    const crowded = s3.fetch("POST", "/bin?delete", { body: `<Delete>${"<a/>".repeat(120_000)}</Delete>` });
    expect(await denied(crowded, 400, "MalformedXML")).toMatch("tags and attributes");
    expect(await s3.keysOf()).toEqual(["e"]);
  });
});

describe("CopyObject", () => {
  const copy = (s3, to, from, headers) =>
    s3.fetch("PUT", `/bin/${to}`, { headers: { "x-amz-copy-source": from, ...headers } });

  test("keeps the ETag, and the metadata and tags unless told to replace them", async () => {
    const s3 = await S3Client.withBucket();
    await s3.put("a ?b", "content", { "content-type": "audio/ogg", "x-amz-meta-k": "old", "x-amz-tagging": "t=1" });
    const from = "/bin/a%20%3Fb";
    expect(
      one(await (await ok(copy(s3, "kept", `${from}?versionId=null`, { "x-amz-meta-k": "unused" }))).text(), "ETag"),
    ).toBe(md5Tag("content"));
    expect(await s3.headers("kept")).toMatchObject({
      "content-type": "audio/ogg",
      "x-amz-meta-k": "old",
      "x-amz-tagging-count": "1",
    });
    const replace = {
      "x-amz-metadata-directive": "REPLACE",
      "x-amz-tagging-directive": "REPLACE",
      "x-amz-meta-k": "new",
    };
    await ok(copy(s3, "new", from, { ...replace, "content-type": "audio/mpeg", "x-amz-tagging": "u&v" }));
    expect(await s3.headers("new")).toMatchObject({
      "content-type": "audio/mpeg",
      "x-amz-meta-k": "new",
      "x-amz-tagging-count": "2",
    });
    expect(await s3.read("new")).toBe("content");

    await denied(copy(s3, "c", from, { "x-amz-copy-source-if-match": "other" }), 412, "PreconditionFailed");
    await denied(
      copy(s3, "c", from, { "x-amz-copy-source-if-none-match": md5Tag("content") }),
      412,
      "PreconditionFailed",
    );
    await denied(copy(s3, "new", from, { "if-none-match": "*" }), 412, "PreconditionFailed");
    await denied(copy(s3, "c", "bin/missing"), 404, "NoSuchKey");
    await denied(copy(s3, "c", "missing/a"), 404, "NoSuchBucket");
    await denied(copy(s3, "c", "bin"), 400, "InvalidArgument");
  });

  test("onto itself changes only the metadata, as rclone does to set a time", async () => {
    const s3 = await S3Client.withBucket();
    await s3.put("a", "content", { "x-amz-tagging": "t=1" });
    await denied(copy(s3, "a", "bin/a"), 400, "InvalidRequest");
    const { calls } = await ok(
      copy(s3, "a", "bin/a", { "x-amz-metadata-directive": "REPLACE", "x-amz-meta-mtime": "86400" }),
    );
    expect(calls.filter(({ to }) => to === "get")).toEqual([]);
    expect(await s3.headers("a")).toMatchObject({
      "x-amz-meta-mtime": "86400",
      etag: md5Tag("content"),
      "x-amz-tagging-count": "1",
    });
    const file = await fileAt(s3, "a");
    expect([file.modifiedAt, await api(s3, "GET", `/file/${file.fileId}/versions`)]).toEqual([
      "1970-01-02T00:00:00.000Z",
      [],
    ]);
  });

  test("changes an object's customer key", async () => {
    const s3 = await S3Client.withBucket();
    await s3.put("a", "content", customerKey(1));
    await denied(copy(s3, "b", "bin/a"), 400, "InvalidRequest");
    const source = customerKey(1, "x-amz-copy-source-");
    await ok(copy(s3, "b", "bin/a", source));
    expect(await s3.headers("b")).toMatchObject({ etag: md5Tag("content") });
    await ok(copy(s3, "a", "bin/a", { ...source, ...customerKey(2) }));
    expect([await s3.read("a", customerKey(2)), await s3.read("b")]).toEqual(["content", "content"]);
  });
});

test("SSE-C protects the file with the client's key, and other protection trashes the old file", async () => {
  const s3 = await S3Client.withBucket();
  const { headers } = await s3.put("a", "secret", customerKey(1));
  expect(headers.get("x-amz-server-side-encryption-customer-key-md5")).toBe(digest(noise(32, 1), "md5"));
  expect([headers.get("ETag"), (await s3.headers("a", customerKey(1))).etag]).toEqual(
    Array(2).fill(one(await s3.text("GET", "/bin"), "ETag")),
  );
  expect(headers.get("ETag")).toMatch(NO_MD5);
  await denied(s3.get("a"), 400, "InvalidRequest");
  await denied(s3.get("a", customerKey(2)), 400, "InvalidArgument");
  await denied(
    s3.get("a", { ...customerKey(1), "x-amz-server-side-encryption-customer-key-md5": "AAAA" }),
    400,
    "InvalidArgument",
  );
  const { fileId } = await fileAt(s3, "a");
  await refused(vault.fetch("GET", `/file/${fileId}`), 403, "passphrase_required");
  expect(Buffer.from(await vault.read(fileId, { headers: { "File-Key": base64(noise(32, 1)) } })).toString()).toBe(
    "secret",
  );

  await s3.put("a", "again", customerKey(1));
  expect((await fileAt(s3, "a")).fileId).toBe(fileId);
  await s3.put("a", "plain");
  await denied(s3.get("a", customerKey(1)), 400, "InvalidRequest");
  expect([await s3.read("a"), (await api(s3, "GET", "/trash")).length]).toEqual(["plain", 1]);
});

describe("what is not offered", () => {
  test("answers as a private, unconfigured bucket", async () => {
    const s3 = await S3Client.withBucket();
    await s3.put("a");
    expect(await s3.text("GET", "/bin/?location")).toMatch(/<LocationConstraint [^>]*\/>/);
    expect(all(await s3.text("GET", "/bin?versioning"), "Status")).toEqual([]);
    await denied(s3.fetch("GET", "/bin?policy"), 404, "NoSuchBucketPolicy");
    await denied(s3.fetch("GET", "/bin?cors"), 404, "NoSuchCORSConfiguration");
    await denied(s3.fetch("GET", "/bin?lifecycle"), 404, "NoSuchLifecycleConfiguration");
    const acl = await s3.text("GET", "/bin/a?acl");
    expect([all(acl, "ID"), all(acl, "Permission")]).toEqual([["ann", "ann"], ["FULL_CONTROL"]]);
    await ok(s3.fetch("PUT", "/bin/a?acl", { body: acl }));
    const open = acl.replace(
      /(<Grantee[^>]*>)<ID>ann<\/ID>/,
      "$1<URI>http://acs.amazonaws.com/groups/global/AllUsers</URI>",
    );
    await denied(s3.fetch("PUT", "/bin/a?acl", { body: open }), 501, "NotImplemented");
    expect(await s3.read("a")).toBe("a");
  });

  test("is never taken for a plain write, and never claims to make anything public", async () => {
    const s3 = await S3Client.withBucket();
    await s3.put("a", "kept", { "x-amz-acl": "private", "x-amz-server-side-encryption": "AES256" });
    await ok(s3.fetch("PUT", "/empty"));
    const queries = [
      "retention",
      "legal-hold",
      "renameObject",
      "policy",
      "versioning",
      "lifecycle",
      "invented=1",
      "partNumber=1",
    ];
    for (const path of ["/bin/a", "/empty"]) {
      for (const method of ["PUT", "DELETE", "POST"]) {
        for (const query of queries) await denied(s3.fetch(method, `${path}?${query}`), 501, "NotImplemented");
      }
    }
    await denied(s3.fetch("PUT", "/bin/a?uploadId=1"), 501, "NotImplemented");
    await denied(s3.fetch("GET", "/bin/a?torrent"), 501, "NotImplemented");
    await denied(s3.fetch("PATCH", "/bin/a"), 405, "MethodNotAllowed");
    for (const [name, value] of Object.entries({
      "x-amz-acl": "public-read",
      "x-amz-grant-read": "id=bob",
      "x-amz-object-lock-mode": "COMPLIANCE",
      "x-amz-server-side-encryption": "aws:kms",
      "x-amz-write-offset-bytes": "4",
      "content-range": "bytes 4-7/8",
    })) {
      for (const path of ["/bin/a", "/bin/a?acl", "/new"]) {
        await denied(s3.fetch("PUT", path, { headers: { [name]: value } }), 501, "NotImplemented");
      }
    }
    expect([await s3.read("a"), all(await s3.text("GET", "/"), "Name")]).toEqual(["kept", ["bin", "empty"]]);
  });
});
