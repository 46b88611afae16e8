// Every S3 operation against every kind of caller that must not have it. A new operation fails here until it is listed.
import { Hono } from "hono";
import { describe, expect, test } from "vitest";
import { OPERATIONS } from "../../src/http/s3/operations.ts";
import { createSeekvault } from "../../src/index.ts";
import { noise, streamOf } from "./support/bytes.ts";
import { platform } from "./support/platform.ts";
import { all, completion, deletion, denied, md5Tag, one, S3Client } from "./support/s3.ts";
import { allRows } from "./support/snapshot.ts";
import { at, put, transfer, trash } from "./support/tree.ts";
import { HOUR_MS, masterKey, ok, rows, useVault, vault } from "./support/vault.ts";

useVault();

/** By the scopes that they need. Those of the first group tell only that the bucket exists. */
const NEEDS = {
  "": /^(HeadBucket|GetBucket\w+|GetObjectLockConfiguration|GetPublicAccessBlock)$/,
  read: /^(List(Buckets|Objects|ObjectsV2|ObjectVersions|MultipartUploads)|HeadObject|GetObject(Attributes|Tagging|Acl)?)$/,
  add: /^(CreateBucket|PutObject|UploadPart|ListParts|(Create|Complete|Abort)MultipartUpload)$/,
  "read add": /^(CopyObject|UploadPartCopy)$/,
  write: /^((Put|Delete)ObjectTagging|Put(Bucket|Object)Acl)$/,
  delete: /^Delete(Bucket|Objects?)$/,
};
const needsOf = (name) =>
  Object.keys(NEEDS)
    .find((scopes) => NEEDS[scopes].test(name))
    .match(/\w+/g) ?? [];
const WITHOUT = {
  read: ["write", "delete"],
  add: ["read", "delete"],
  write: ["read", "add", "delete"],
  delete: ["read", "write"],
};

/** The owner's object and open upload at "in2/private", and a sound request for each operation on them. */
async function setUp() {
  const ann = await S3Client.withBucket();
  await ann.put("in2/private", "content", { "x-amz-tagging": "t=1" });
  const upload = await ann.begin("in2/private");
  const bodies = {
    CompleteMultipartUpload: completion([await upload.part(1, "part")]),
    DeleteObjects: deletion(["in2/private"]),
    PutObjectTagging: "<Tagging><TagSet/></Tagging>",
  };
  const values = { uploadId: upload.id, partNumber: 1, "list-type": 2 };
  function send(s3, { name, method, on, pickedBy = [], copies }) {
    const query = pickedBy.map((parameter) => `${parameter}=${values[parameter] ?? ""}`).join("&");
    const headers = {
      ...(copies && { "x-amz-copy-source": "bin/in2/private", "x-amz-metadata-directive": "REPLACE" }),
      ...(name === "GetObjectAttributes" && { "x-amz-object-attributes": "ETag" }),
    };
    const path = { service: "/", bucket: "/bin", object: "/bin/in2/private" }[on];
    return s3.fetch(method, `${path}?${query}`, { headers, body: bodies[name] });
  }
  return { ann, send };
}

async function state() {
  const { files, folders, uploads, attributes, trash } = await allRows();
  return { files, uploads, attributes, trash, folders: folders.filter(({ owner }) => owner === "ann") };
}

test("each operation needs its scopes, a live key, and the owner's", async () => {
  const { ann, send } = await setUp();
  const lacking = {};
  for (const [scope, scopes] of Object.entries(WITHOUT)) lacking[scope] = await S3Client.of({ scopes });
  const [revoked, expired, bob] = [
    await S3Client.of(),
    await S3Client.of({ expiresIn: 60 }),
    await S3Client.withBucket({ name: "bob" }),
  ];
  await ok(vault.fetch("DELETE", `/tokens/${revoked.id}`), 204);
  const plain = await vault.token();
  const keyless = new S3Client({ s3: { ...ann.keys, accessKeyId: `SVAK${plain.id.toUpperCase()}` } });
  vault.wait(HOUR_MS);
  const before = await state();

  for (const operation of OPERATIONS) {
    const { name } = operation;
    for (const s3 of [revoked, expired, keyless, ...needsOf(name).map((scope) => lacking[scope])]) {
      expect((await send(s3, operation)).status, name).toBe(403);
    }
    if (operation.method !== "GET" && operation.method !== "HEAD") continue;
    const response = await send(bob, operation);
    if (operation.on === "object") expect(response.status, name).toBe(404);
    expect(await response.text(), name).not.toContain("private");
  }
  for (const operation of OPERATIONS.filter(({ method }) => method !== "GET")) await send(bob, operation);
  const own = (found) => found.filter(({ owner }) => owner === "ann");
  const after = await state();
  expect([own(after.files), own(after.uploads), after.folders]).toEqual([before.files, before.uploads, before.folders]);
  expect(await ann.headers("in2/private")).toMatchObject({ etag: md5Tag("content"), "x-amz-tagging-count": "1" });

  // The requests themselves are sound. The completion goes before the abort, which then finds nothing.
  const order = ["GET", "HEAD", "POST", "PUT", "DELETE"];
  for (const operation of OPERATIONS.toSorted((a, b) => order.indexOf(a.method) - order.indexOf(b.method))) {
    expect([200, 204, 404, 409], operation.name).toContain((await send(ann, operation)).status);
  }
});

describe("a folder's key", () => {
  test("can do nothing beside its folder", async () => {
    const { send } = await setUp();
    const held = await S3Client.of({ folder: "bin/in/" });
    const before = await state();
    for (const operation of OPERATIONS) {
      const response = await send(held, operation);
      const text = await response.text();
      if (operation.on === "object") expect([403, 404], operation.name).toContain(response.status);
      else if (operation.name === "DeleteObjects") expect(all(text, "Code")).toEqual(["AccessDenied"]);
      else expect(text, operation.name).not.toContain("in2");
    }
    await denied(
      held.fetch("PUT", "/bin/in/copy", { headers: { "x-amz-copy-source": "bin/in2/private" } }),
      404,
      "NoSuchKey",
    );
    await denied(
      held.fetch("PUT", "/bin/in/copy", { headers: { "x-amz-copy-source": "bin/in/../in2/private" } }),
      404,
      "NoSuchKey",
    );
    await denied(held.fetch("GET", "/bin/in%2F..%2Fin2%2Fprivate"), 403, "SignatureDoesNotMatch");
    await denied(held.fetch("PUT", "/other"), 403, "AccessDenied");
    await denied(held.fetch("DELETE", "/bin/in/"), 403, "AccessDenied");
    expect(await state()).toEqual(before);
  });

  test("works inside it, sees only the way there, and follows it", async () => {
    const { ann } = await setUp();
    await ok(ann.fetch("PUT", "/other"));
    const held = await S3Client.of({ folder: "bin/in/deep/" });
    await ok(held.fetch("PUT", "/bin"));
    await held.put("in/deep/", "");
    await held.put("in/deep/a");
    await ann.put("in/beside");
    expect([all(await held.text("GET", "/"), "Name"), await held.keysOf()]).toEqual([
      ["bin"],
      ["in/deep/", "in/deep/a"],
    ]);
    await denied(held.fetch("GET", "/other"), 404, "NoSuchBucket");
    expect(all(await held.text("GET", "/bin?delimiter=/"), "Prefix")).toEqual(["", "in/"]);
    expect(all(await held.text("GET", "/bin?delimiter=/&marker=in/"), "Prefix")).toEqual([""]);

    // Its folder outlives the marker and the last object.
    await ok(ann.fetch("DELETE", "/bin/in/deep/"), 204);
    await ok(held.fetch("DELETE", "/bin/in/deep/a"), 204);
    await held.put("in/deep/b");
    await ok(transfer("move", "bin/in/deep/", "bin/moved/", ann));
    expect(await held.read("moved/b")).toBe("in/deep/b");
    await trash("bin/moved/", ann);
    await denied(held.get("moved/b"), 404, "NoSuchBucket");
  });
});

test("a key that can only add replaces nothing, learns no hash, and keeps to its own uploads", async () => {
  const { ann } = await setUp();
  const adder = await S3Client.of({ scopes: ["add"] });
  const replace = (headers) => adder.fetch("PUT", "/bin/in2/private", { body: "x", headers });
  await denied(replace(), 403, "AccessDenied");
  for (const guess of ["content", "wrong"])
    await denied(replace({ "if-match": md5Tag(guess) }), 412, "PreconditionFailed");
  await denied(adder.fetch("DELETE", (await ann.begin("new")).url), 404, "NoSuchUpload");
  const upload = await adder.begin("new");
  await ok(upload.complete([await upload.part(1, "added")]));
  expect([await ann.read("new"), await ann.read("in2/private")]).toEqual(["added", "content"]);
});

test("quotas, size limits and locks hold, in S3's words", async () => {
  const s3 = await S3Client.withBucket({ maxFileSize: 80 });
  await vault.json("PUT", "/admin/quotas/ann", { json: { maxBytes: 100 } });
  await denied(s3.fetch("PUT", "/bin/a", { body: noise(81) }), 400, "EntityTooLarge");
  await s3.put("a", noise(60));
  const unsized = { body: streamOf(noise(41)), headers: { "x-amz-content-sha256": "UNSIGNED-PAYLOAD" } };
  const upload = await s3.begin("b");
  for (const request of [
    () => s3.fetch("PUT", "/bin/b", { body: noise(41) }),
    () => s3.fetch("PUT", "/bin/b", unsized),
    () => s3.fetch("PUT", "/bin/b", { headers: { "x-amz-copy-source": "bin/a" } }),
    () => upload.send(1, noise(41)),
  ]) {
    await denied(request(), 403, "QuotaExceeded");
  }
  // Of two parts that race for the last room, the one that commits second is refused.
  const intercept = (call, run) => (call.to === "put" ? upload.part(1, noise(40)).then(run) : run());
  await denied(upload.send(2, noise(40), { intercept }), 403, "QuotaExceeded");
  await ok(upload.complete([await upload.part(1, noise(40, 1))]));
  expect((await vault.json("GET", "/whoami", s3)).usedBytes).toBe(100);

  await rows("INSERT INTO locks VALUES ('lock', 'ann', 'bin/a', 0, 0, NULL, 'editor', ?)", Date.now() + HOUR_MS);
  for (const [method, path] of [
    ["PUT", "/bin/a"],
    ["DELETE", "/bin/a"],
    ["DELETE", "/bin/a?tagging"],
    ["POST", "/bin/a?uploads"],
  ]) {
    await denied(s3.fetch(method, path), 409, "OperationAborted");
  }
  expect(all(await s3.text("POST", "/bin?delete", { body: deletion(["a", "b"]) }), "Code")).toEqual([
    "OperationAborted",
  ]);
  expect(await s3.keysOf()).toEqual(["a"]);
  await vault.expectNoGarbage();
});

test("a key, its objects' hashes and an open upload survive rotation, and status counts what is left to do", async () => {
  const s3 = await S3Client.of();
  const usesOf = async (id) => (await vault.status()).masterKeys.find((key) => key.id === id);
  vault.vars.MASTER_KEYS = masterKey("k2");
  expect(await usesOf("k1")).toMatchObject({ state: "missing", s3Keys: 1 });
  expect(await denied(s3.fetch("GET", "/"), 503, "ServiceUnavailable")).toMatch('The S3 key needs the master key "k1"');
  expect((await vault.upkeep("rotate"))[0].failed).toMatchObject([{ name: "ann", code: "master_key_unavailable" }]);

  vault.vars.MASTER_KEYS = masterKey("k1");
  await ok(s3.fetch("PUT", "/bin"));
  await s3.put("a", "content");
  const upload = await s3.begin("b", { "x-amz-meta-k": "v" });
  const part = await upload.part(1, "part");
  vault.vars.MASTER_KEYS = `${masterKey("k2")},${masterKey("k1")}`;
  expect(await usesOf("k1")).toMatchObject({ state: "old", s3Keys: 1 });
  await vault.upkeep("rotate");
  expect([(await usesOf("k1")).s3Keys, (await usesOf("k2")).s3Keys]).toEqual([undefined, 1]);
  vault.vars.MASTER_KEYS = masterKey("k2");
  await ok(upload.complete([part]));
  expect([(await s3.headers("a")).etag, (await s3.headers("b"))["x-amz-meta-k"]]).toEqual([md5Tag("content"), "v"]);
});

test("a sealed secret does not open in another token's row", async () => {
  const [own, other] = [await S3Client.of({ name: "bob" }), await S3Client.of()];
  await rows("UPDATE tokens SET s3_secret = (SELECT s3_secret FROM tokens WHERE id = ?)", own.id);
  await denied(own.fetch("GET", "/", { accessKeyId: other.keys.accessKeyId }), 403, "AccessDenied");
});

describe("the store's address", () => {
  test("may be another behind a proxy, but a forwarded prefix cannot move a signature to another object", async () => {
    const s3 = await S3Client.withBucket();
    await put("bin/other/a", "shared", s3);
    await put("other/a", "private", s3);
    const { url } = await s3.sign("GET", "/bin/other/a", { presign: true });
    const inner = url.replace("https://vault.example", "http://inner.example");
    const get = (to, headers) => vault.fetch("GET", to, { token: null, headers });
    await ok(get(inner, { "X-Forwarded-Host": "vault.example" }));
    await denied(get(url.replace("/bin", ""), { "X-Forwarded-Prefix": "/bin" }), 403, "SignatureDoesNotMatch");

    vault.vars.PUBLIC_URL = "https://vault.example/files";
    const prefixed = await s3.sign("GET", "/files/bin/other/a", { presign: true });
    expect(await (await ok(get(prefixed.url.replace("vault.example/files", "inner.example")))).text()).toBe("shared");
    await denied(get(prefixed.url), 403, "SignatureDoesNotMatch");
  });

  test("may be below a host app's root, which keeps its own routes", async () => {
    const s3 = await S3Client.withBucket();
    await ok(vault.fetch("PUT", at("bin/a"), { body: "stored", token: s3.token }), 201);
    const host = new Hono().route("/vault", createSeekvault().routes).all("*", (c) => c.text("the host's"));
    async function text(path, signed) {
      const { url, headers } = await s3.sign("GET", path);
      const bindings = { ...platform(), ...vault.vars };
      return (await host.fetch(new Request(url, signed && { headers }), bindings, vault.lifetime)).text();
    }
    expect([await text("/vault/bin/a", true), one(await text("/vault", true), "Name")]).toEqual(["stored", "bin"]);
    expect([await text("/bin/a", true), await text("/vault/bin/a")]).toEqual(["the host's", "the host's"]);
  });
});
