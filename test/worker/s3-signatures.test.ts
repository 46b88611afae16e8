import { describe, expect, test } from "vitest";
import { announcedChecksum, payloadOf } from "../../src/http/s3/payload/payload.ts";
import { S3Request } from "../../src/http/s3/request.ts";
import { claimOf } from "../../src/http/s3/signature/claim.ts";
import { verify } from "../../src/http/s3/signature/verify.ts";
import { base64, bytesOf, cutOff, digest, expectBytes, KIB, MIB, noise, streamOf } from "./support/bytes.ts";
import { denied, hex, md5Tag, S3Client } from "./support/s3.ts";
import { HOUR_MS, ok, useVault, vault } from "./support/vault.ts";

useVault();

const anonymous = (method, url, options) => vault.fetch(method, url, { token: null, ...options });

/** Each algorithm's standard check value, which is that of "123456789". */
const CHECKS = {
  crc32: base64(Buffer.from("cbf43926", "hex")),
  crc32c: base64(Buffer.from("e3069283", "hex")),
  crc64nvme: base64(Buffer.from("ae8b14860a799888", "hex")),
  sha1: digest("123456789", "sha1"),
  sha256: digest("123456789"),
};

// From the pages of the S3 API reference on transferring a payload in chunks, with and without trailing headers.
test.each([
  {
    form: "",
    names:
      "content-encoding;content-length;host;x-amz-content-sha256;x-amz-date;x-amz-decoded-content-length;x-amz-storage-class",
    signatures: [
      "4f232c4386841ef735655705268965c44a0e4690baa4adea153f7db9fa80a0a9",
      "ad80c730a21e5b8d04586a2213dd63b9a0e99e0e2307b0ade35a65485a288648",
      "0055627c9e194cb4542bae2aa5492e3c1575bbb81b612b7d234b86a503ef5497",
      "b6c6ea8a5354eaf15b3cb7646744f4275b71ea724fed81ceb9323e279d449df9",
    ],
    trailer: "",
    more: { "content-length": "66824" },
  },
  {
    form: "-TRAILER",
    names:
      "content-encoding;host;x-amz-content-sha256;x-amz-date;x-amz-decoded-content-length;x-amz-storage-class;x-amz-trailer",
    signatures: [
      "106e2a8a18243abcf37539882f36619c00e2dfc72633413f02d3b74544bfeb8e",
      "b474d8862b1487a5145d686f57f013e54db672cee1c953b3010fb58501ef5aa2",
      "1c1344b170168f8e65b41376b44b20fe354e373826ccbbe2c1d40a8cae51e5c7",
      "2ca2aba2005185cf7159c6277faf83795951dd77a3a99e6e65d5c9f85863f992",
    ],
    trailer:
      "x-amz-checksum-crc32c:sOO8/Q==\r\nx-amz-trailer-signature:d81f82fc3505edab99d459891051a732e8730629a2e4a59689829ca17fe2e435\r\n",
    more: { "x-amz-trailer": "x-amz-checksum-crc32c" },
  },
])("AWS's own example of signed chunks$form is accepted", async ({ form, names, signatures, trailer, more }) => {
  vault.wait(Date.parse("2013-05-24") - Date.now());
  const [seed, ...rest] = signatures;
  const chunks = [65_536, 1024, 0].map(
    (size, i) => `${size.toString(16)};chunk-signature=${rest[i]}\r\n${"a".repeat(size)}${size ? "" : trailer}\r\n`,
  );
  const headers = {
    authorization: `AWS4-HMAC-SHA256 Credential=AKIAIOSFODNN7EXAMPLE/20130524/us-east-1/s3/aws4_request,SignedHeaders=${names},Signature=${seed}`,
    "content-encoding": "aws-chunked",
    "x-amz-content-sha256": `STREAMING-AWS4-HMAC-SHA256-PAYLOAD${form}`,
    "x-amz-date": "20130524T000000Z",
    "x-amz-decoded-content-length": "66560",
    "x-amz-storage-class": "REDUCED_REDUNDANCY",
    ...more,
  };
  // Only parsed, and never sent.
  const url = "https://s3.amazonaws.com/examplebucket/chunkObject.txt";
  const request = new S3Request(new Request(url, { method: "PUT", headers, body: bytesOf(...chunks) }));
  const envelope = verify(request, claimOf(request), "wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY");
  const body = payloadOf(request, envelope, await announcedChecksum(request));
  expectBytes(bytesOf(...(await Array.fromAsync(body.chunks))), "a".repeat(66_560));
});

describe("a signature", () => {
  test("holds however clients and proxies spell the request", async () => {
    const s3 = await S3Client.withBucket();
    await s3.put("a b+(é~//x");
    const path = "/bin/a%20b%2B%28%C3%A9~//x";
    for (const region of ["auto", "us-east-1", "mars"]) await ok(s3.fetch("GET", `${path}?x-id=GetObject`, { region }));

    const { url, headers } = await s3.sign("GET", path);
    for (const spelling of [url.replace("%28", "(").replace("~", "%7E"), url.replace("%C3%A9", "%c3%a9")]) {
      await ok(anonymous("GET", spelling, { headers }));
    }
    await ok(
      anonymous("GET", url, { headers: { ...headers, authorization: headers.authorization.replaceAll(", ", ",") } }),
    );

    for (const [name, signed, arrived] of [
      ["accept-encoding", "identity", "br, gzip"],
      ["accept-encoding", "gzip", "br, gzip"],
      ["expect", "100-continue", undefined],
      ["transfer-encoding", "chunked", undefined],
      ["x-amz-meta-spaces", "a b", "a    b"],
      ["x-amz-meta-repeated", "a,b", "a, b"],
    ]) {
      await ok(s3.fetch("GET", path, { headers: { [name]: signed }, after: { [name]: arrived } }));
    }
  });

  test("holds for the Accept-Encoding that Cloudflare says the client sent", async () => {
    const s3 = await S3Client.of();
    const { url, headers } = await s3.sign("GET", "/", { headers: { "accept-encoding": "zstd" } });
    const check = (cf) => {
      const request = new S3Request(new Request(url, { headers: { ...headers, "accept-encoding": "br, gzip" }, cf }));
      return () => verify(request, claimOf(request), s3.keys.secretAccessKey);
    };
    expect(check({ clientAcceptEncoding: "zstd" })).not.toThrow();
    expect(check({})).toThrow("does not match");
  });

  test("covers the method, the path, the query, the host and every signed header", async () => {
    const s3 = await S3Client.withBucket();
    const request = { body: "body", headers: { "content-type": "text/plain", "x-amz-meta-a": "one" } };
    const { url, headers } = await s3.sign("PUT", "/bin/a?x-id=PutObject", request);
    const send = (method, to, changed) => anonymous(method, to, { body: "body", headers: { ...headers, ...changed } });
    for (const changed of [
      send("DELETE", url),
      send("PUT", url.replace("/a?", "/b?")),
      send("PUT", url.replace("PutObject", "PutObjecu")),
      send("PUT", url.replace("vault.", "vaulu.")),
      send("PUT", url, { "content-type": "text/plaim" }),
      send("PUT", url, { "x-amz-meta-a": "ond" }),
      send("PUT", url, { "x-amz-content-sha256": "UNSIGNED-PAYLOAD" }),
    ]) {
      await denied(changed, 403, "SignatureDoesNotMatch");
    }
    expect(await denied(send("PUT", url, { "x-amz-meta-b": "added" }), 403, "AccessDenied")).toMatch("must be signed");
    const hostless = headers.authorization.replace("host;", "");
    expect(await denied(send("PUT", url, { authorization: hostless }), 403, "AccessDenied")).toMatch("host");
    expect(await s3.keysOf()).toEqual([]);
    await ok(send("PUT", url));
  });

  test("needs a known key, its secret, the service s3 and a clock within 15 minutes", async () => {
    const s3 = await S3Client.of();
    await denied(s3.fetch("GET", "/", { accessKeyId: "AKIAIOSFODNN7EXAMPLE" }), 403, "InvalidAccessKeyId");
    await denied(s3.fetch("GET", "/", { secretAccessKey: "wrong" }), 403, "SignatureDoesNotMatch");
    await denied(s3.fetch("GET", "/", { service: "iam" }), 400, "AuthorizationHeaderMalformed");
    const { url, headers } = await s3.sign("GET", "/");
    vault.wait(14 * 60_000);
    await ok(anonymous("GET", url, { headers }));
    for (const minutes of [2, -32]) {
      vault.wait(minutes * 60_000);
      await denied(anonymous("GET", url, { headers }), 403, "RequestTimeTooSkewed");
    }
  });

  test("of version 2 is told how to switch", async () => {
    for (const response of [
      anonymous("GET", "//bin", { headers: { Authorization: "AWS key:c2lnbmF0dXJl" } }),
      anonymous("GET", "//bin/a?AWSAccessKeyId=key&Signature=c2ln&Expires=2000000000"),
    ]) {
      expect(await denied(response, 400, "InvalidRequest")).toMatch(/Please use AWS4-HMAC-SHA256.*s3v4/);
    }
  });
});

describe("a presigned URL", () => {
  const presign = async (s3, method, path, options) => (await s3.sign(method, path, { presign: true, ...options })).url;

  test("puts and gets until it expires, and lives for at most 7 days", async () => {
    const s3 = await S3Client.withBucket();
    // The JavaScript SDK moves metadata into the query, with the checksum of no bytes.
    const query = "X-Amz-Expires=3600&x-amz-meta-by=ann&x-amz-checksum-crc32=AAAAAA%3D%3D";
    await ok(anonymous("PUT", await presign(s3, "PUT", `/bin/a?${query}`), { body: "123456789" }));
    const url = await presign(s3, "GET", "/bin/a?X-Amz-Expires=3600");
    const response = await ok(anonymous("GET", url));
    expect([await response.text(), response.headers.get("x-amz-meta-by")]).toEqual(["123456789", "ann"]);

    await denied(anonymous("DELETE", url), 403, "SignatureDoesNotMatch");
    await denied(anonymous("GET", url.replace("=3600", "=7200")), 403, "SignatureDoesNotMatch");
    await denied(
      anonymous("GET", await presign(s3, "GET", "/bin/a?X-Amz-Expires=604801")),
      400,
      "AuthorizationQueryParametersError",
    );
    vault.wait(HOUR_MS);
    expect(await denied(anonymous("GET", url), 403, "AccessDenied")).toBe("Request has expired");
    vault.wait(-2 * HOUR_MS);
    expect(await denied(anonymous("GET", url), 403, "AccessDenied")).toBe("Request is not valid yet");
  });

  test("is held to a real checksum, and cannot be made into a copy", async () => {
    const s3 = await S3Client.withBucket();
    await s3.put("private");
    const url = await presign(s3, "PUT", `/bin/a?x-amz-checksum-crc32=${encodeURIComponent(CHECKS.crc32)}`);
    await denied(anonymous("PUT", url, { body: "other" }), 400, "BadDigest");
    await denied(anonymous("PUT", url, { headers: { "x-amz-copy-source": "bin/private" } }), 403, "AccessDenied");
    expect(await s3.keysOf()).toEqual(["private"]);
    await ok(anonymous("PUT", url, { body: "123456789" }));
  });

  test("never lets stored content run, whatever its type and the overrides", async () => {
    const s3 = await S3Client.withBucket();
    await s3.put("page", "<script>", {
      "content-type": "text/html",
      "content-disposition": 'inline; filename="p.html"',
    });
    await s3.put("photo", "<script>", { "content-type": "image/png" });
    const open = async (path) =>
      Object.fromEntries((await ok(anonymous("GET", await presign(s3, "GET", path)))).headers);
    for (const path of [
      "/bin/page",
      "/bin/page?response-content-disposition=inline",
      "/bin/photo?response-content-type=image%2Fsvg%2Bxml",
      "/bin/photo?response-content-type=text%2Fhtml&response-content-disposition=inline",
    ]) {
      expect(await open(path), path).toMatchObject({
        "content-disposition": expect.stringMatching(/^attachment/),
        "content-security-policy": expect.stringContaining("sandbox"),
        "x-content-type-options": "nosniff",
      });
    }
    expect((await open("/bin/page"))["content-disposition"]).toBe('attachment; filename="p.html"');
    expect((await open("/bin/photo"))["content-disposition"]).toMatch(/^inline/);
    const twoTypes = await open("/bin/photo?response-content-type=image%2Fpng%3Bx%3D1%2Ctext%2Fhtml");
    expect(twoTypes["content-type"]).toBe("image/png");
    const saved = await open("/bin/photo?response-content-disposition=attachment%3B%20filename%3Db.png");
    expect(saved["content-disposition"]).toBe("attachment; filename=b.png");
    const split = await presign(s3, "GET", "/bin/photo?response-content-language=a%0D%0ASet-Cookie%3A%20b");
    await denied(anonymous("GET", split), 400, "InvalidArgument");
  });
});

describe("a body", () => {
  test("is held to its hash, its Content-MD5 and its checksum", async () => {
    const s3 = await S3Client.withBucket();
    const put = (body, headers) => s3.fetch("PUT", "/bin/a", { body, headers });
    const unsigned = { "x-amz-content-sha256": "UNSIGNED-PAYLOAD" };
    for (const body of [noise(10), noise(2 * MIB)]) {
      await denied(put(body, { "x-amz-content-sha256": hex("other") }), 400, "XAmzContentSHA256Mismatch");
    }
    await denied(put("body", { ...unsigned, "content-md5": digest("other", "md5") }), 400, "BadDigest");
    await denied(put("body", { "content-md5": "short" }), 400, "InvalidDigest");
    await denied(
      put("body", { "x-amz-content-sha256": "STREAMING-AWS4-ECDSA-P256-SHA256-PAYLOAD" }),
      400,
      "InvalidArgument",
    );
    await denied(
      put("body", { "x-amz-checksum-crc32": CHECKS.crc32, "x-amz-checksum-sha1": CHECKS.sha1 }),
      400,
      "InvalidRequest",
    );
    await denied(put("body", { "x-amz-checksum-sha512": digest("body", "sha512") }), 400, "InvalidRequest");
    for (const [name, value] of Object.entries(CHECKS)) {
      await denied(put("123456780", { [`x-amz-checksum-${name}`]: value }), 400, "BadDigest");
    }
    // SDKs try this code again.
    await denied(
      s3.fetch("PUT", "/bin/a", { body: cutOff(noise(100)), length: 200, headers: unsigned }),
      400,
      "RequestTimeout",
    );
    await vault.expectEmpty();
    await ok(put("body", { ...unsigned, "content-md5": digest("body", "md5") }));
  });

  test.each(Object.entries(CHECKS))(
    "has its %s checked in a header or a trailer, and told again",
    async (name, value) => {
      const s3 = await S3Client.withBucket();
      const header = `x-amz-checksum-${name}`;
      const trailing = async (signed, chunks) =>
        (await s3.chunked("/bin/a", chunks, { signed, trailer: `${header}:${value}` })).send();
      for (const put of [
        () => s3.put("a", "123456789", { [header]: value }),
        () => trailing(false, ["1234", "56789"]),
        () => trailing(true, ["1234", "56789"]),
      ]) {
        const { headers } = await ok(put());
        expect([headers.get(header), headers.get("ETag")]).toEqual([value, md5Tag("123456789")]);
      }
      await denied(trailing(false, ["other"]), 400, "BadDigest");
      const mode = { "x-amz-checksum-mode": "ENABLED" };
      expect((await s3.headers("a", mode))[header]).toBe(value);
      expect((await s3.headers("a"))[header]).toBeUndefined();
      expect((await ok(s3.get("a", { ...mode, range: "bytes=0-3" }), 206)).headers.has(header)).toBe(false);
    },
  );

  test("in chunks may be empty, or large and of no declared length, and loses aws-chunked from its encoding", async () => {
    const s3 = await S3Client.withBucket();
    await ok((await s3.chunked("/bin/empty", [], { trailer: "x-amz-checksum-crc32:AAAAAA==" })).send());
    expect(await s3.headers("empty")).toMatchObject({ "content-length": "0", etag: md5Tag("") });

    const content = noise(2 * MIB + 5);
    const chunks = [content.slice(0, 64 * KIB), content.slice(64 * KIB)];
    const put = await s3.chunked("/bin/a", chunks, {
      signed: true,
      headers: { "content-encoding": "aws-chunked,zstd" },
    });
    await ok(put.send(streamOf(put.body, [50_001])));
    const response = await ok(s3.get("a"));
    expect(response.headers.get("Content-Encoding")).toBe("zstd");
    expectBytes(await response.bytes(), content);
  });

  test("in chunks stores nothing if it is changed, cut, reordered or of another length than it declares", async () => {
    const s3 = await S3Client.withBucket();
    const trailer = `x-amz-checksum-crc32:${CHECKS.crc32}`;
    const { body, send } = await s3.chunked("/bin/a", ["123", "456", "789"], { signed: true, trailer });
    const lines = Buffer.from(body)
      .toString()
      .split(/(?<=\n)/);
    const of = (...indexes) => indexes.map((index) => lines[index]).join("");
    await denied(send(lines.join("").replace("456\r", "457\r")), 403, "SignatureDoesNotMatch");
    await denied(send(lines.join("").replace(CHECKS.crc32, CHECKS.crc32c)), 403, "SignatureDoesNotMatch");
    await denied(send(of(2, 3, 0, 1, 4, 5, 6, 7, 8, 9)), 403, "SignatureDoesNotMatch");
    await denied(send(of(0, 1, 2, 3, 4, 5, 6, 7, 9)), 403, "SignatureDoesNotMatch");
    await denied(send(of(0, 1, 2, 3, 4, 5, 6, 9)), 400, "MalformedTrailerError");
    await denied(send(of(0, 1, 2, 3, 4, 5)), 400, "IncompleteBody");
    await denied(send(lines.join("").replaceAll(/;chunk-signature=\w+/g, "")), 400, "InvalidRequest");
    for (const length of ["2", "4", String(3 * MIB)]) {
      const put = await s3.chunked("/bin/a", ["123"], {
        signed: true,
        headers: { "x-amz-decoded-content-length": length },
      });
      await denied(put.send(), 400, "IncompleteBody");
    }
    await vault.expectEmpty();
  });
});
