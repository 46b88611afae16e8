// Seeded input for the S3 front's parsers. Every answer is a success or one of S3's refusals, which stores nothing.
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { S3Error } from "../../src/http/s3/errors.ts";
import { checksumOf, joinCrcs } from "../../src/http/s3/payload/checksums.ts";
import { ChunkedDecoder } from "../../src/http/s3/payload/chunked.ts";
import { addressOf, S3Request } from "../../src/http/s3/request.ts";
import { claimOf } from "../../src/http/s3/signature/claim.ts";
import { verify } from "../../src/http/s3/signature/verify.ts";
import { bytesOf, digest } from "./support/bytes.ts";
import { check, salad } from "./support/generated.ts";
import { escaped, one, S3Client } from "./support/s3.ts";
import { allRows } from "./support/snapshot.ts";
import { ok, useVault, vault } from "./support/vault.ts";

useVault();

/** Undefined if it is refused as S3 would. */
function unlessRefused(work) {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof S3Error)) throw error;
  }
}

const SIGNER = new S3Client({ s3: { accessKeyId: "KEY", secretAccessKey: "secret" } });

function verified(url, headers) {
  const request = new S3Request(new Request(url, { headers }));
  return verify(request, claimOf(request), "secret") && request;
}

test("any key, query and header that another signer signs is verified, and read back exactly", async () => {
  const text = fc.string({ unit: "grapheme", minLength: 1, maxLength: 8 });
  const marks = salad("/", "//", "+", " ", "%", "%2F", "&", "=", "?", "#", "*", "'", "é", "\\", "~");
  const key = fc.oneof(text, marks).filter((key) => !/(^|\/)\.\.?(\/|$)/.test(key));
  const query = fc.dictionary(fc.constantFrom("a", "a-b", "a0", "B", "é", "prefix"), fc.oneof(text, marks));
  await check(
    fc.tuple(key, query, salad(" ", "  ", ",", "a"), fc.boolean()),
    150,
    async ([key, query, value, presign]) => {
      const path = `/bin/${escaped(key)}?${new URLSearchParams(query)}`;
      const { url, headers } = await SIGNER.sign("GET", path, { presign, headers: { "x-amz-meta-a": value } });
      const request = verified(url, headers);
      expect(addressOf(request.sentPath)).toEqual({ bucket: "bin", key });
      expect(Object.fromEntries(request.query)).toMatchObject(query);
    },
  );
});

test("a changed signature is refused, in a header or in a URL", async () => {
  const signed = await SIGNER.sign("GET", "/bin/a?partNumber=1");
  const presigned = await SIGNER.sign("GET", "/bin/a", { presign: true });
  const change = fc.tuple(fc.nat(), fc.constantFrom(..."09afAZ-/;=%&é"), fc.constantFrom(0, 1));
  await check(change, 300, async ([place, character, removed]) => {
    const changed = (text, from) => {
      const at = from + (place % (text.length - from));
      return text.slice(0, at) + character + text.slice(at + removed);
    };
    // The store, not the signature, holds a header to its access key. Names of headers may come in either case.
    const { authorization } = signed.headers;
    const header = changed(authorization, authorization.indexOf("/") + 1);
    if (unlessRefused(() => verified(signed.url, { ...signed.headers, authorization: header }))) {
      const said = (text) =>
        text.split(/[ ,]+/).filter((field) => /^(Credential|SignedHeaders|Signature)=/.test(field));
      expect(said(header).join().toLowerCase()).toBe(said(authorization).join().toLowerCase());
    }
    const request = unlessRefused(() => verified(changed(presigned.url, presigned.url.indexOf("/bin") + 1), {}));
    if (request)
      expect([request.sentPath, request.pairs]).toEqual(["/bin/a", [...new URL(presigned.url).searchParams]]);
  });
});

function decoded(bytes, sizes) {
  const decoder = new ChunkedDecoder(undefined);
  const data = [];
  for (let at = 0, turn = 0; at < bytes.length; ) {
    const size = sizes[turn++ % sizes.length];
    data.push(decoder.push(bytes.slice(at, at + size)));
    at += size;
  }
  return { data: bytesOf(...data), trailers: [...decoder.end()] };
}

const READS = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1, maxLength: 4 });

test("chunks give the same data however their bytes arrive, and bad framing is refused", async () => {
  const framing = salad(
    "\r\n",
    "\n",
    "0",
    "0\r\n",
    "2\r\n",
    "ab\r\n",
    "ffffffffffff\r\n",
    ";chunk-signature=",
    "a:b\r\n",
    "-1",
  );
  await check(fc.tuple(fc.array(framing.filter(Boolean), { maxLength: 4 }), READS), 200, async ([chunks, sizes]) => {
    const framed = chunks.map((chunk) => `${chunk.length.toString(16)}\r\n${chunk}\r\n`).join("");
    expect(decoded(bytesOf(framed, "0\r\na:b\r\n\r\n"), sizes)).toEqual({
      data: bytesOf(...chunks),
      trailers: [["a", "b"]],
    });
    const raw = bytesOf(...chunks);
    expect(unlessRefused(() => decoded(raw, sizes))).toEqual(unlessRefused(() => decoded(raw, [1000])));
  });
});

test("a changed byte anywhere in a signed, chunked body stores nothing", async () => {
  const s3 = await S3Client.withBucket();
  const trailer = `x-amz-checksum-sha1:${digest("one two", "sha1")}`;
  const { body, send } = await s3.chunked("/bin/a", ["one", " two"], { signed: true, trailer });
  await check(fc.tuple(fc.nat(body.length - 1), fc.constantFrom(1, 2, 64, 128)), 60, async ([at, bits]) => {
    expect([400, 403]).toContain((await send(body.with(at, body[at] ^ bits))).status);
  });
  await vault.expectEmpty();
  await ok(send());
});

test("the CRCs of parts join into that of the whole", async () => {
  const cases = fc.tuple(
    fc.constantFrom("CRC32", "CRC32C", "CRC64NVME"),
    fc.array(fc.uint8Array({ maxLength: 300, size: "max" }), { minLength: 1, maxLength: 4 }),
  );
  await check(cases, 40, async ([algorithm, parts]) => {
    const summed = await Promise.all(
      parts.map(async (part) => ({ size: part.length, checksum: await checksumOf(algorithm, part) })),
    );
    expect(joinCrcs(algorithm, summed)).toBe(await checksumOf(algorithm, bytesOf(...parts)));
  });
});

test("signed nonsense gets a success or a clear refusal that changes nothing", async () => {
  const s3 = await S3Client.withBucket();
  const upload = await s3.begin("a");
  await upload.part(1, "part");
  const values = salad(
    "bin/a",
    "/",
    "?versionId=",
    "null",
    "%",
    "bytes=",
    "0",
    "1",
    "-",
    "*",
    "=",
    "&",
    "REPLACE",
    "CRC32",
    "AES256",
    '"',
  );
  const names = [
    "copy-source",
    "copy-source-range",
    "tagging",
    "metadata-directive",
    "checksum-algorithm",
    "checksum-type",
    "checksum-crc32",
    "trailer",
    "object-attributes",
    "max-parts",
    "meta-mtime",
  ];
  const tags = [
    "Delete",
    "Object",
    "Key",
    "Tagging",
    "TagSet",
    "Tag",
    "Value",
    "CompleteMultipartUpload",
    "Part",
    "PartNumber",
    "ETag",
  ];
  const { tree } = fc.letrec((tie) => ({
    tree: fc
      .tuple(fc.constantFrom(...tags), fc.oneof({ maxDepth: 3 }, values, fc.array(tie("tree"), { maxLength: 3 })))
      .map(([tag, inner]) => `<${tag}>${[inner].flat().join("")}</${tag}>`),
  }));
  const request = fc.record({
    target: fc.constantFrom(
      ...[
        "PUT /bin/a",
        "PUT /bin/b/",
        "GET /bin/a",
        "GET /bin/a?attributes",
        "GET /bin/a?partNumber=1",
        "PUT /bin/a?tagging",
      ],
      ...[
        "POST /bin?delete",
        "POST /bin/a?uploads",
        `POST ${upload.url}`,
        `PUT ${upload.url}&partNumber=1`,
        "GET /bin?uploads",
      ],
    ),
    headers: fc.dictionary(
      fc.constantFrom(...names.map((name) => `x-amz-${name}`), "range", "if-match", "content-type"),
      values,
      { maxKeys: 2 },
    ),
    body: tree,
  });
  await s3.put("a");
  await check(request, 80, async ({ target, headers, body }) => {
    const [method, path] = target.split(" ");
    const { files, attributes, uploads } = await allRows();
    const response = await s3.fetch(method, path, { headers, body: method === "GET" ? undefined : body });
    const text = await response.text();
    if (response.ok) return;
    expect(response.status < 500 || response.status === 501, text).toBe(true);
    expect(one(text, "Message")).toMatch(/\w+ \w+/);
    expect(await allRows()).toMatchObject({ files, attributes, uploads });
  });
});
